import { add, mul, sub } from "./complex";

const BITS_OF_ROOT_HALF = 0x3f3504f3;
const MANTISSA_BITS = 23;

/** The largest of `count` floats, or zero. */
export function largest(values: usize, count: u32): f32 {
  let lanes = f32x4.splat(0);
  let i: u32 = 0;
  for (; i + 4 <= count; i += 4) lanes = f32x4.pmax(lanes, v128.load(values + (i << 2)));
  for (; i < count; i++) lanes = f32x4.pmax(lanes, v128.load32_splat(values + (i << 2)));
  lanes = f32x4.pmax(lanes, f32x4.shuffle(lanes, lanes, 2, 3, 0, 1));
  return max(f32x4.extract_lane(lanes, 0), f32x4.extract_lane(lanes, 1));
}

/** In place: scale · ln(max(value, floor)) + offset. `floor` is a positive, normal float. */
export function logScale(values: usize, count: u32, floor: f32, scale: f32, offset: f32): void {
  const one = f32x4.splat(1);
  for (let at = values; at < values + (count << 2); at += 16) {
    const value = f32x4.pmax(v128.load(at), f32x4.splat(floor));
    // value = m · 2^exponent with m from √½ to √2, where ln m = 2 atanh((m − 1) / (m + 1)) converges fast.
    const exponent = i32x4.shr_s(i32x4.sub(value, i32x4.splat(BITS_OF_ROOT_HALF)), MANTISSA_BITS);
    const m = i32x4.sub(value, i32x4.shl(exponent, MANTISSA_BITS));
    const ratio = f32x4.div(sub(m, one), add(m, one));
    const square = mul(ratio, ratio);
    let series = add(f32x4.splat(2.0 / 5), mul(square, f32x4.splat(2.0 / 7)));
    series = add(f32x4.splat(2.0 / 3), mul(square, series));
    series = add(f32x4.splat(2), mul(square, series));
    const log = add(mul(ratio, series), mul(f32x4.convert_i32x4_s(exponent), f32x4.splat(Mathf.LN2)));
    // value − value is zero, except that it keeps a NaN from turning into a number.
    v128.store(at, add(add(mul(log, f32x4.splat(scale)), f32x4.splat(offset)), sub(value, value)));
  }
}
