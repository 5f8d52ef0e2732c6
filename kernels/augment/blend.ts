import { highFloats, lowFloats, roundToInts } from "./lanes";

/** Beyond this factor, any difference from the base saturates. */
const MAX_FACTOR: f32 = 256;

/** Pillow's blend: base + factor·(source − base) in float32, truncated and clipped. */
export function blendPlane(
  source: usize,
  sourceStride: usize,
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
  base: usize,
  baseStride: usize,
  factor: f32,
): void {
  const factors = f32x4.splat(min(factor, MAX_FACTOR));
  for (let y: usize = 0; y < height; y++) {
    for (let x: usize = 0; x < width; x += 16) {
      const low = blendEight(v128.load8x8_u(base + x), v128.load8x8_u(source + x), factors);
      const high = blendEight(v128.load8x8_u(base + x, 8), v128.load8x8_u(source + x, 8), factors);
      v128.store(target + x, i8x16.narrow_i16x8_u(low, high));
    }
    source += sourceStride;
    target += targetStride;
    base += baseStride;
  }
}

function blendEight(base: v128, source: v128, factors: v128): v128 {
  const difference = i16x8.sub(source, base);
  const low = f32x4.add(lowFloats(base), f32x4.mul(factors, lowFloats(difference)));
  const high = f32x4.add(highFloats(base), f32x4.mul(factors, highFloats(difference)));
  return i16x8.narrow_i32x4_s(roundToInts(f32x4.floor(low)), roundToInts(f32x4.floor(high)));
}
