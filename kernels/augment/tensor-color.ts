// Colour operations on bytes with the results of torchvision's tensor code, which works in float32 and truncates.
// Where torch fuses a multiplication and an addition, these do both in float64 and round once.
import { roundToInts } from "./lanes";

/** What torchvision multiplies by before it truncates a fraction to a byte. */
const BYTE_SCALE: f32 = 255.999;

function loadFour(source: usize): v128 {
  return f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(source))));
}

/** Truncates and clips. */
function storeFour(target: usize, floats: v128): void {
  const ints = roundToInts(f32x4.floor(clip(floats, 255)));
  const shorts = i16x8.narrow_i32x4_s(ints, ints);
  v128.store32_lane(target, i8x16.narrow_i16x8_u(shorts, shorts), 0);
}

function clip(floats: v128, highest: f32): v128 {
  return f32x4.pmin(f32x4.pmax(floats, f32x4.splat(0)), f32x4.splat(highest));
}

function fuseLow(sum: v128, values: v128, factor: v128): v128 {
  const product = f64x2.mul(f64x2.promote_low_f32x4(values), factor);
  return f32x4.demote_f64x2_zero(f64x2.add(f64x2.promote_low_f32x4(sum), product));
}

function highHalf(floats: v128): v128 {
  return i64x2.shuffle(floats, floats, 1, 1);
}

/** sum + values·factor, rounded once. */
function fuse(sum: v128, values: v128, factor: f32): v128 {
  const factors = f64x2.splat(f64(factor));
  return i64x2.shuffle(
    fuseLow(sum, values, factors),
    fuseLow(highHalf(sum), highHalf(values), factors),
    0,
    2,
  );
}

export function tensorLuma(
  source: usize,
  sourceStride: usize,
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
  sourcePlaneStride: usize,
): void {
  for (let y: usize = 0; y < height; y++, source += sourceStride, target += targetStride) {
    for (let x: usize = 0; x < width; x += 4) {
      const red = f32x4.mul(loadFour(source + x), f32x4.splat(0.2989));
      const redAndGreen = fuse(red, loadFour(source + x + sourcePlaneStride), 0.587);
      storeFour(target + x, fuse(redAndGreen, loadFour(source + x + 2 * sourcePlaneStride), 0.114));
    }
  }
}

/** own·source + other·base; or, if `isRelative`, with the base less the source in place of the base. */
export function tensorBlend(
  source: usize,
  sourceStride: usize,
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
  base: usize,
  baseStride: usize,
  own: f32,
  other: f32,
  isRelative: bool,
): void {
  for (
    let y: usize = 0;
    y < height;
    y++, source += sourceStride, target += targetStride, base += baseStride
  ) {
    for (let x: usize = 0; x < width; x += 4) {
      const levels = loadFour(source + x);
      const bases = isRelative ? f32x4.sub(loadFour(base + x), levels) : loadFour(base + x);
      storeFour(target + x, fuse(f32x4.mul(levels, f32x4.splat(own)), bases, other));
    }
  }
}

export function tensorHue(
  source: usize,
  sourceStride: usize,
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
  sourcePlaneStride: usize,
  targetPlaneStride: usize,
  turns: f32,
): void {
  const unit = f32x4.splat(f32(1.0 / 255.0));
  const one = f32x4.splat(1);
  for (let y: usize = 0; y < height; y++, source += sourceStride, target += targetStride) {
    for (let x: usize = 0; x < width; x += 4) {
      const red = f32x4.mul(loadFour(source + x), unit);
      const green = f32x4.mul(loadFour(source + x + sourcePlaneStride), unit);
      const blue = f32x4.mul(loadFour(source + x + 2 * sourcePlaneStride), unit);
      const value = f32x4.pmax(red, f32x4.pmax(green, blue));
      const chroma = f32x4.sub(value, f32x4.pmin(red, f32x4.pmin(green, blue)));
      // Grey pixels divide by zero, and get a hue and saturation of zero instead.
      const hasHue = f32x4.gt(chroma, f32x4.splat(0));
      const saturation = v128.and(f32x4.div(chroma, value), hasHue);
      const hue = v128.and(inline.always(hueOf(red, green, blue, value, chroma)), hasHue);
      const sixths = f32x4.mul(f32x4.splat(6), fraction(f32x4.add(hue, f32x4.splat(turns))));
      const sector = f32x4.floor(sixths);
      const drop = f32x4.mul(saturation, f32x4.sub(sixths, sector));
      const floor = f32x4.sub(one, saturation);
      const rising = f32x4.mul(f32x4.add(drop, floor), value);
      const falling = f32x4.mul(f32x4.sub(one, drop), value);
      const lowest = f32x4.mul(floor, value);
      // Bit n is set in sector n; a hue that rounds up to a whole turn is in sector 0 again.
      const bit = roundToInts(i32x4.shl(i32x4.add(roundToInts(sector), i32x4.splat(127)), 23));
      const at = target + x;
      storeChannel(at, bit, 0b1100001, value, 0b10, falling, 0b10000, rising, lowest);
      storeChannel(at + targetPlaneStride, bit, 0b110, value, 0b1000, falling, 0b1000001, rising, lowest);
      storeChannel(at + 2 * targetPlaneStride, bit, 0b11000, value, 0b100000, falling, 0b100, rising, lowest);
    }
  }
}

function hueOf(red: v128, green: v128, blue: v128, value: v128, chroma: v128): v128 {
  const r = f32x4.div(f32x4.sub(value, red), chroma);
  const g = f32x4.div(f32x4.sub(value, green), chroma);
  const b = f32x4.div(f32x4.sub(value, blue), chroma);
  const ofGreen = f32x4.sub(f32x4.add(r, f32x4.splat(2)), b);
  const ofBlue = f32x4.sub(f32x4.add(g, f32x4.splat(4)), r);
  const ofOthers = v128.bitselect(ofGreen, ofBlue, f32x4.eq(value, green));
  const sixths = v128.bitselect(f32x4.sub(b, g), ofOthers, f32x4.eq(value, red));
  return fraction(f32x4.add(f32x4.mul(sixths, f32x4.splat(f32(1.0 / 6.0))), f32x4.splat(1)));
}

function fraction(values: v128): v128 {
  return f32x4.sub(values, f32x4.floor(values));
}

function unlessIn(bit: v128, sectors: i32, otherwise: v128, level: v128): v128 {
  return v128.bitselect(otherwise, level, i32x4.eq(v128.and(bit, i32x4.splat(sectors)), i32x4.splat(0)));
}

/** Each level follows the sectors in which the channel has it. */
function storeChannel(
  target: usize,
  bit: v128,
  atValue: i32,
  value: v128,
  atFalling: i32,
  falling: v128,
  atRising: i32,
  rising: v128,
  lowest: v128,
): void {
  const sloping = unlessIn(bit, atFalling, unlessIn(bit, atRising, lowest, rising), falling);
  storeFour(target, f32x4.mul(clip(unlessIn(bit, atValue, sloping, value), 1), f32x4.splat(BYTE_SCALE)));
}
