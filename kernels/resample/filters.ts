// The filters' numbers are their places in INTERPOLATIONS (src/vision/transforms/resample.ts).
export const NEAREST = 0;
const BILINEAR = 1;
const BICUBIC = 2;
const BOX = 3;
const HAMMING = 4;

const CUBIC_A = -0.5;
// Pillow has these two in single precision.
const HAMMING_BASE: f32 = 0.54;
const HAMMING_SWING: f32 = 0.46;

/** The weight of a pixel at signed distance `x` from the centre, before weights are scaled to sum to 1. */
export function filterWeight(filter: i32, x: f64): f64 {
  const d = abs(x);
  if (filter === BILINEAR) return d < 1 ? 1 - d : 0;
  if (filter === BOX) return x > -0.5 && x <= 0.5 ? 1 : 0;
  if (filter === BICUBIC) {
    if (d < 1) return ((CUBIC_A + 2) * d - (CUBIC_A + 3)) * d * d + 1;
    return d < 2 ? (((d - 5) * d + 8) * d - 4) * CUBIC_A : 0;
  }
  if (filter === HAMMING) {
    return d < 1 ? sinc(d) * (f64(HAMMING_BASE) + f64(HAMMING_SWING) * Math.cos(d * Math.PI)) : 0;
  }
  return x >= -3 && x < 3 ? sinc(x) * sinc(x / 3) : 0;
}

function sinc(x: f64): f64 {
  return x === 0 ? 1 : Math.sin(x * Math.PI) / (x * Math.PI);
}
