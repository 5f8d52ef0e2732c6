// What JPEG loses of one component: libjpeg's accurate integer DCT, quantization, and the way back. Between their
// roundings both transforms are exact integer arithmetic, so products of matrices give the same numbers.

const ROW_BYTES: usize = 32;
const BLOCK_BYTES: usize = 256;
/** Row u holds the weights of frequency u, scaled by 2^13. */
// biome-ignore format: a matrix
const BASIS = memory.data<i32>([
  8192, 8192, 8192, 8192, 8192, 8192, 8192, 8192,
  11363, 9633, 6437, 2260, -2260, -6437, -9633, -11363,
  10703, 4433, -4433, -10703, -10703, -4433, 4433, 10703,
  9633, -2259, -11362, -6436, 6436, 11362, 2259, -9633,
  8192, -8192, -8192, 8192, 8192, -8192, -8192, 8192,
  6437, -11362, 2261, 9633, -9633, -2261, 11362, -6437,
  4433, -10704, 10704, -4433, -4433, 10704, -10704, 4433,
  2260, -6436, 9633, -11363, 11363, -9633, 6436, -2260,
], 16);
const TRANSPOSED = memory.data(i32(BLOCK_BYTES), 16);
const BLOCK = memory.data(i32(BLOCK_BYTES), 16);
const HALF_DONE = memory.data(i32(BLOCK_BYTES), 16);

for (let at = 0; at < 64; at++)
  store<i32>(TRANSPOSED + at * 4, load<i32>(BASIS + (((at & 7) << 3) + (at >> 3)) * 4));

/** Compresses and restores a plane of whole blocks, in place. `steps` holds 64 quantization steps, as float32. */
export function quantizeBlocks(plane: usize, stride: usize, width: usize, height: usize, steps: usize): void {
  const centre = i16x8.splat(128);
  for (let top: usize = 0; top < height; top += 8) {
    for (let left: usize = 0; left < width; left += 8) {
      const corner = plane + top * stride + left;
      for (let y: usize = 0; y < 8; y++) {
        const levels = i16x8.sub(v128.load8x8_u(corner + y * stride), centre);
        v128.store(BLOCK + y * ROW_BYTES, i32x4.extend_low_i16x8_s(levels));
        v128.store(BLOCK + y * ROW_BYTES, i32x4.extend_high_i16x8_s(levels), 16);
      }
      multiply(BLOCK, TRANSPOSED, HALF_DONE, 11);
      multiply(BASIS, HALF_DONE, BLOCK, 15);
      quantize(steps);
      multiply(TRANSPOSED, BLOCK, HALF_DONE, 11);
      multiply(HALF_DONE, BASIS, BLOCK, 18);
      for (let y: usize = 0; y < 8; y++) {
        const row = BLOCK + y * ROW_BYTES;
        const levels = i16x8.add(i16x8.narrow_i32x4_s(v128.load(row), v128.load(row, 16)), centre);
        v128.store64_lane(corner + y * stride, i8x16.narrow_i16x8_u(levels, levels), 0);
      }
    }
  }
}

/** The product of two matrices, with `shift` bits rounded off. */
function multiply(first: usize, second: usize, product: usize, shift: i32): void {
  for (let row: usize = 0; row < BLOCK_BYTES; row += ROW_BYTES) {
    let left = i32x4.splat(1 << (shift - 1));
    let right = left;
    for (let k: usize = 0; k < 8; k++) {
      const factor = v128.load32_splat(first + row + k * 4);
      left = i32x4.add(left, i32x4.mul(factor, v128.load(second + k * ROW_BYTES)));
      right = i32x4.add(right, i32x4.mul(factor, v128.load(second + k * ROW_BYTES, 16)));
    }
    v128.store(product + row, i32x4.shr_s(left, shift));
    v128.store(product + row, i32x4.shr_s(right, shift), 16);
  }
}

/** Rounds each coefficient, which the transform left 8 times too large, to a multiple of its step. */
function quantize(steps: usize): void {
  for (let at: usize = 0; at < BLOCK_BYTES; at += 16) {
    const coefficients = v128.load(BLOCK + at);
    const step = v128.load(steps + at);
    const exact = f32x4.div(f32x4.convert_i32x4_s(i32x4.abs(coefficients)), f32x4.mul(step, f32x4.splat(8)));
    const size = i32x4.trunc_sat_f32x4_s(f32x4.mul(f32x4.floor(f32x4.add(exact, f32x4.splat(0.5))), step));
    v128.store(BLOCK + at, v128.bitselect(i32x4.neg(size), size, i32x4.shr_s(coefficients, 31)));
  }
}
