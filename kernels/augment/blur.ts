// A separable, symmetric blur in float32. Each row is first summed down into a line of floats, then across.
// An axis is described by i32 and f32 fields:
//
//   the radius r, then r + 1 weights from the middle outwards, then the pixel at each position from −r to length + r
//
// The middle pixel is met as both of a pair, so it has half its weight.
import { highFloats, lowFloats, roundToInts } from "./lanes";

const WEIGHTS_OFFSET = 4;

/**
 * Blurs a plane of bytes, or of float32 if `isFloat`. Strides are in bytes, and rows are written in whole groups
 * of 16 pixels. `line` has room for that many floats and the radius on each side.
 */
export function blurPlane(
  source: usize,
  sourceStride: usize,
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
  isFloat: bool,
  vertical: usize,
  horizontal: usize,
  line: usize,
): void {
  const radius = load<u32>(horizontal);
  const middle = line + radius * 4;
  const columns = picksOf(horizontal);
  for (let y: usize = 0; y < height; y++, target += targetStride) {
    const row = picksOf(vertical) + y * 4;
    if (isFloat) sumFloatsDown(source, sourceStride, row, vertical, middle, width);
    else sumBytesDown(source, sourceStride, row, vertical, middle, width);
    for (let reach: usize = 4; reach <= radius * 4; reach += 4) {
      const after = (width - 1) * 4 + reach;
      store<f32>(middle - reach, load<f32>(middle + load<u32>(columns - reach) * 4));
      store<f32>(middle + after, load<f32>(middle + load<u32>(columns + after) * 4));
    }
    sumAcross(middle, horizontal, target, width, isFloat);
  }
}

/** The address of the pick for position 0. */
function picksOf(axis: usize): usize {
  return axis + WEIGHTS_OFFSET + (2 * load<u32>(axis) + 1) * 4;
}

function weightAt(axis: usize, reach: usize): v128 {
  return v128.load32_splat(axis + reach, WEIGHTS_OFFSET);
}

function sumBytesDown(
  source: usize,
  stride: usize,
  row: usize,
  axis: usize,
  line: usize,
  width: usize,
): void {
  const farthest = load<i32>(axis) * 4;
  for (let x: usize = 0; x < width; x += 16, line += 64) {
    let a = f32x4.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let reach = farthest; reach >= 0; reach -= 4) {
      const above = source + load<u32>(row - reach) * stride + x;
      const below = source + load<u32>(row + reach) * stride + x;
      const left = i16x8.add(v128.load8x8_u(above), v128.load8x8_u(below));
      const right = i16x8.add(v128.load8x8_u(above, 8), v128.load8x8_u(below, 8));
      const weight = weightAt(axis, reach);
      a = f32x4.add(a, f32x4.mul(weight, lowFloats(left)));
      b = f32x4.add(b, f32x4.mul(weight, highFloats(left)));
      c = f32x4.add(c, f32x4.mul(weight, lowFloats(right)));
      d = f32x4.add(d, f32x4.mul(weight, highFloats(right)));
    }
    storeFloats(line, a, b, c, d);
  }
}

function sumFloatsDown(
  source: usize,
  stride: usize,
  row: usize,
  axis: usize,
  line: usize,
  width: usize,
): void {
  const farthest = load<i32>(axis) * 4;
  for (let x: usize = 0; x < width * 4; x += 16) {
    let sum = f32x4.splat(0);
    for (let reach = farthest; reach >= 0; reach -= 4) {
      const above = source + load<u32>(row - reach) * stride + x;
      sum = addPair(sum, weightAt(axis, reach), above, source + load<u32>(row + reach) * stride + x);
    }
    v128.store(line + x, sum);
  }
}

function sumAcross(line: usize, axis: usize, target: usize, width: usize, isFloat: bool): void {
  const farthest = load<i32>(axis) * 4;
  for (let x: usize = 0; x < width; x += 16, line += 64) {
    let a = f32x4.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let reach = farthest; reach >= 0; reach -= 4) {
      const left = line - reach;
      const right = line + reach;
      const weight = weightAt(axis, reach);
      a = addPair(a, weight, left, right);
      b = addPair(b, weight, left + 16, right + 16);
      c = addPair(c, weight, left + 32, right + 32);
      d = addPair(d, weight, left + 48, right + 48);
    }
    if (isFloat) storeFloats(target + x * 4, a, b, c, d);
    else v128.store(target + x, i8x16.narrow_i16x8_u(toShorts(a, b), toShorts(c, d)));
  }
}

function addPair(sum: v128, weight: v128, first: usize, second: usize): v128 {
  return f32x4.add(sum, f32x4.mul(weight, f32x4.add(v128.load(first), v128.load(second))));
}

function toShorts(low: v128, high: v128): v128 {
  return i16x8.narrow_i32x4_s(roundToInts(low), roundToInts(high));
}

function storeFloats(target: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(target, a);
  v128.store(target, b, 16);
  v128.store(target, c, 32);
  v128.store(target, d, 48);
}
