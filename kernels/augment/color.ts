// Operations that read red, green and blue together.
import { highFloats, lowFloats, roundToInts, storeEight } from "./lanes";

// ITU-R 601 weights in 16.16. With green's they sum to one, so luma is green plus two weighted differences.
const RED_WEIGHT = 19595;
const BLUE_WEIGHT = 7471;
/** A sixth of the colour wheel, in half levels of hue. */
const SECTOR: i16 = 85;

/** Pillow's conversion to mode L. */
export function lumaPlane(
  source: usize,
  sourceStride: usize,
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
  sourcePlaneStride: usize,
): void {
  const weights = i32x4.splat(RED_WEIGHT | (BLUE_WEIGHT << 16));
  const half = i32x4.splat(1 << 15);
  for (let y: usize = 0; y < height; y++) {
    for (let x: usize = 0; x < width; x += 8) {
      const green = v128.load8x8_u(source + x + sourcePlaneStride);
      const red = i16x8.sub(v128.load8x8_u(source + x), green);
      const blue = i16x8.sub(v128.load8x8_u(source + x + 2 * sourcePlaneStride), green);
      const low = i32x4.dot_i16x8_s(i16x8.shuffle(red, blue, 0, 8, 1, 9, 2, 10, 3, 11), weights);
      const high = i32x4.dot_i16x8_s(i16x8.shuffle(red, blue, 4, 12, 5, 13, 6, 14, 7, 15), weights);
      const rest = i16x8.narrow_i32x4_s(
        i32x4.shr_s(i32x4.add(low, half), 16),
        i32x4.shr_s(i32x4.add(high, half), 16),
      );
      storeEight(target + x, i16x8.add(green, rest));
    }
    source += sourceStride;
    target += targetStride;
  }
}

/** Converts to Pillow's 8-bit HSV, adds `shift` to the hue modulo 256, and converts back. */
export function shiftHue(
  source: usize,
  sourceStride: usize,
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
  sourcePlaneStride: usize,
  targetPlaneStride: usize,
  shift: i32,
): void {
  for (let y: usize = 0; y < height; y++) {
    rowToHsv(source, sourcePlaneStride, target, targetPlaneStride, width, shift);
    rowToRgb(target, targetPlaneStride, width);
    source += sourceStride;
    target += targetStride;
  }
}

function rowToHsv(
  source: usize,
  sourceStep: usize,
  target: usize,
  step: usize,
  width: usize,
  shift: i32,
): void {
  const one = i16x8.splat(1);
  for (let x: usize = 0; x < width; x += 8) {
    const red = v128.load8x8_u(source + x);
    const green = v128.load8x8_u(source + x + sourceStep);
    const blue = v128.load8x8_u(source + x + 2 * sourceStep);
    const value = i16x8.max_s(red, i16x8.max_s(green, blue));
    const least = i16x8.min_s(red, i16x8.min_s(green, blue));
    const chroma = i16x8.sub(value, least);

    // In sixths of a turn, hue is a secondary colour's (-1, 1, 3 or 5) plus slope / chroma.
    const redLeads = i16x8.eq(red, value);
    const greenLeads = i16x8.eq(green, value);
    const next = v128.bitselect(green, v128.bitselect(blue, red, greenLeads), redLeads);
    const previous = v128.bitselect(blue, v128.bitselect(red, green, greenLeads), redLeads);
    const primary = v128.andnot(v128.bitselect(i16x8.splat(2), i16x8.splat(4), greenLeads), redLeads);
    const backwards = i16x8.lt_s(next, previous);
    const secondary = i16x8.add(primary, v128.or(backwards, one));
    const slope = v128.bitselect(i16x8.sub(value, previous), i16x8.sub(next, value), backwards);

    // A grey pixel gets saturation 0, and then its hue is of no consequence.
    const divisor = i16x8.max_s(chroma, one);
    const hue = i16x8.narrow_i32x4_s(
      hueLevels(lowFloats(secondary), lowFloats(slope), lowFloats(divisor)),
      hueLevels(highFloats(secondary), highFloats(slope), highFloats(divisor)),
    );
    const brightest = i16x8.max_s(value, one);
    const saturation = i16x8.narrow_i32x4_s(
      toLevels(f32x4.div(lowFloats(chroma), lowFloats(brightest))),
      toLevels(f32x4.div(highFloats(chroma), highFloats(brightest))),
    );
    storeEight(target + x, v128.and(i16x8.add(hue, i16x8.splat(shift as i16)), i16x8.splat(255)));
    storeEight(target + x + step, saturation);
    storeEight(target + x + 2 * step, value);
  }
}

function hueLevels(secondary: v128, slope: v128, chroma: v128): v128 {
  const turns = f32x4.div(f32x4.add(secondary, f32x4.div(slope, chroma)), f32x4.splat(6));
  return toLevels(f32x4.sub(turns, f32x4.floor(turns)));
}

/** floor(255·x) without rounding the product, as Pillow gets by multiplying in float64. */
function toLevels(fraction: v128): v128 {
  const scaled = f32x4.mul(fraction, f32x4.splat(256));
  const whole = f32x4.floor(scaled);
  return i32x4.add(roundToInts(whole), f32x4.lt(f32x4.sub(scaled, whole), fraction));
}

function rowToRgb(row: usize, step: usize, width: usize): void {
  for (let x: usize = 0; x < width; x += 8) {
    const halves = i16x8.shl(v128.load8x8_u(row + x), 1);
    const value = v128.load8x8_u(row + x + 2 * step);
    const chroma = i16x8.mul(value, v128.load8x8_u(row + x + step));
    const low = f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(chroma));
    const high = f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_u(chroma));
    const fromRed = i16x8.min_s(halves, i16x8.sub(i16x8.splat(6 * SECTOR), halves));
    const fromGreen = i16x8.abs(i16x8.sub(halves, i16x8.splat(2 * SECTOR)));
    const fromBlue = i16x8.abs(i16x8.sub(halves, i16x8.splat(4 * SECTOR)));
    storeEight(row + x, i16x8.sub(value, falloff(fromRed, low, high)));
    storeEight(row + x + step, i16x8.sub(value, falloff(fromGreen, low, high)));
    storeEight(row + x + 2 * step, i16x8.sub(value, falloff(fromBlue, low, high)));
  }
}

/** How far a channel lies below the value: not at all within a sector of its own hue, fully beyond two. */
function falloff(distance: v128, lowChroma: v128, highChroma: v128): v128 {
  const sector = i16x8.splat(SECTOR);
  const share = i16x8.min_s(i16x8.sub_sat_u(distance, sector), sector);
  const whole = f32x4.splat(255 * (SECTOR as f32));
  return i16x8.narrow_i32x4_s(
    roundToInts(f32x4.div(f32x4.mul(lowChroma, lowFloats(share)), whole)),
    roundToInts(f32x4.div(f32x4.mul(highChroma, highFloats(share)), whole)),
  );
}
