// Bilinear and bicubic affine maps, by runs as in warp-nearest.ts. Pillow interpolates in float64 and
// truncates, so its bytes need the same operations in the same order; they run two pixels at a time.
import { fillRun } from "./lanes";

/** How many pixels a filter reads beyond an edge. */
const BORDER = 2;

// What a pair of target pixels reads: two int32 source offsets, then the fractions of x and of y as f64x2.
export const PAIR_BYTES = 48;
const X_FRACTIONS = 16;
const Y_FRACTIONS = 32;

/** Adding 1.5·2^52 to a small whole float64 leaves it in the low 32 bits. */
const ROUNDER: f64 = 6755399441055744;

/** Copies a plane into one 4 pixels wider and higher, repeating its edges, so that filters need no tests. */
export function extendPlane(
  source: usize,
  sourceStride: i32,
  target: usize,
  targetStride: usize,
  width: i32,
  height: i32,
): void {
  for (let y = -BORDER; y < height + BORDER; y++) {
    const row = source + max(0, min(y, height - 1)) * sourceStride;
    store<u16>(target, (load<u8>(row) as u16) * 0x101);
    memory.copy(target + BORDER, row, width);
    store<u16>(target + BORDER + width, (load<u8>(row + width - 1) as u16) * 0x101);
    target += targetStride;
  }
}

/**
 * `source` holds extended planes; `sourceWidth` and `sourceHeight` do not count their borders. The matrix
 * maps the centres of target pixels into the source. `pairs` has room for 24 bytes a column.
 */
export function warpFiltered(
  source: usize,
  sourceStride: i32,
  sourcePlaneStride: i32,
  sourceWidth: f64,
  sourceHeight: f64,
  target: usize,
  targetStride: usize,
  targetPlaneStride: i32,
  width: i32,
  height: i32,
  channels: i32,
  fill: u32,
  pairs: usize,
  xPerColumn: f64,
  xPerRow: f64,
  xShift: f64,
  yPerColumn: f64,
  yPerRow: f64,
  yShift: f64,
  isCubic: bool,
): void {
  const perColumn = f64x2(xPerColumn, yPerColumn);
  const shift = f64x2(xShift, yShift);
  const limits = f64x2(sourceWidth, sourceHeight);
  for (let row = 0; row < height; row++) {
    const ofRow = f64x2.mul(f64x2(xPerRow, yPerRow), f64x2.splat((row as f64) + 0.5));
    let start = 0;
    let end = width;
    while (start < end && !isInside(position(start, perColumn, ofRow, shift), limits)) start++;
    while (start < end && !isInside(position(end - 1, perColumn, ofRow, shift), limits)) end--;

    let pairsEnd = pairs;
    for (let column = start; column < end; column += 2) {
      const first = position(column, perColumn, ofRow, shift);
      const second = position(min(column + 1, end - 1), perColumn, ofRow, shift);
      storePair(pairsEnd, first, second, sourceStride);
      pairsEnd += PAIR_BYTES;
    }

    for (let channel = 0; channel < channels; channel++) {
      const line = target + channel * targetPlaneStride;
      const level = (fill >> (channel << 3)) as u8;
      fillRun(line, start, level);
      interpolateRun(
        source + channel * sourcePlaneStride,
        sourceStride,
        pairs,
        pairsEnd,
        line + start,
        isCubic,
      );
      fillRun(line + end, width - end, level);
    }
    target += targetStride;
  }
}

/** The source's (x, y) for a column of the target. */
function position(column: i32, perColumn: v128, ofRow: v128, shift: v128): v128 {
  return f64x2.add(f64x2.add(f64x2.mul(perColumn, f64x2.splat((column as f64) + 0.5)), ofRow), shift);
}

export function isInside(point: v128, limits: v128): bool {
  return i64x2.all_true(v128.and(f64x2.ge(point, f64x2.splat(0)), f64x2.lt(point, limits)));
}

export function storePair(pair: usize, first: v128, second: v128, stride: i32): void {
  const xs = f64x2.sub(f64x2.shuffle(first, second, 0, 2), f64x2.splat(0.5));
  const ys = f64x2.sub(f64x2.shuffle(first, second, 1, 3), f64x2.splat(0.5));
  const columns = f64x2.floor(xs);
  const rows = f64x2.floor(ys);
  v128.store(pair, toInts(f64x2.add(f64x2.mul(rows, f64x2.splat(stride as f64)), columns)));
  v128.store(pair, f64x2.sub(xs, columns), X_FRACTIONS);
  v128.store(pair, f64x2.sub(ys, rows), Y_FRACTIONS);
}

/** Two whole float64 as the first two int32 lanes. */
function toInts(wholes: v128): v128 {
  const bits = f64x2.add(wholes, f64x2.splat(ROUNDER));
  return i32x4.shuffle(bits, bits, 0, 2, 0, 2);
}

/** Writes two levels for each pair, from an extended plane. */
export function interpolateRun(
  plane: usize,
  stride: usize,
  pairs: usize,
  pairsEnd: usize,
  target: usize,
  isCubic: bool,
): void {
  const origin = plane + BORDER * stride + BORDER;
  if (isCubic) cubicRun(origin - stride - 1, stride, pairs, pairsEnd, target);
  else linearRun(origin, stride, pairs, pairsEnd, target);
}

function linearRun(origin: usize, stride: usize, pair: usize, pairsEnd: usize, target: usize): void {
  const byte = i32x4.splat(255);
  for (; pair < pairsEnd; pair += PAIR_BYTES) {
    const first = origin + load<u32>(pair);
    const second = origin + load<u32>(pair, 4);
    const dx = v128.load(pair, X_FRACTIONS);
    const upper = loadTaps(first, second);
    const lower = loadTaps(first + stride, second + stride);
    const top = linear(tap(upper, 0, byte), tap(upper, 1, byte), dx);
    const bottom = linear(tap(lower, 0, byte), tap(lower, 1, byte), dx);
    storeLevels(target, linear(top, bottom, v128.load(pair, Y_FRACTIONS)));
    target += 2;
  }
}

function cubicRun(origin: usize, stride: usize, pair: usize, pairsEnd: usize, target: usize): void {
  const byte = i32x4.splat(255);
  for (; pair < pairsEnd; pair += PAIR_BYTES) {
    const first = origin + load<u32>(pair);
    const second = origin + load<u32>(pair, 4);
    const dx = v128.load(pair, X_FRACTIONS);
    const a = cubicAcross(loadTaps(first, second), dx, byte);
    const b = cubicAcross(loadTaps(first + stride, second + stride), dx, byte);
    const c = cubicAcross(loadTaps(first + 2 * stride, second + 2 * stride), dx, byte);
    const d = cubicAcross(loadTaps(first + 3 * stride, second + 3 * stride), dx, byte);
    storeLevels(target, cubic(a, b, c, d, v128.load(pair, Y_FRACTIONS)));
    target += 2;
  }
}

/** Four neighbouring levels for each pixel of a pair, in the first two int32 lanes. */
function loadTaps(first: usize, second: usize): v128 {
  return v128.load32_lane(second, v128.load32_zero(first), 1);
}

function tap(taps: v128, index: i32, byte: v128): v128 {
  return f64x2.convert_low_i32x4_s(v128.and(i32x4.shr_u(taps, index << 3), byte));
}

function linear(a: v128, b: v128, t: v128): v128 {
  return f64x2.add(a, f64x2.mul(f64x2.sub(b, a), t));
}

function cubicAcross(taps: v128, t: v128, byte: v128): v128 {
  return cubic(tap(taps, 0, byte), tap(taps, 1, byte), tap(taps, 2, byte), tap(taps, 3, byte), t);
}

/** Cubic convolution with a = −1, between `b` and `c`. */
function cubic(a: v128, b: v128, c: v128, d: v128, t: v128): v128 {
  const fall = f64x2.sub(a, b);
  const second = f64x2.sub(f64x2.add(f64x2.add(fall, fall), c), d);
  const third = f64x2.sub(d, f64x2.add(fall, c));
  const first = f64x2.add(f64x2.sub(c, a), f64x2.mul(t, f64x2.add(second, f64x2.mul(t, third))));
  return f64x2.add(b, f64x2.mul(t, first));
}

function storeLevels(target: usize, values: v128): void {
  const ints = toInts(f64x2.floor(values));
  const shorts = i16x8.narrow_i32x4_s(ints, ints);
  v128.store16_lane(target, i8x16.narrow_i16x8_u(shorts, shorts), 0);
}
