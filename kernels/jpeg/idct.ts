// The accurate integer IDCT of libjpeg. Between its two roundings that algorithm is exact integer
// arithmetic, so multiplying by its matrix, as here, gives the same bytes. Columns go first, then rows.
import { HALF_BYTES } from "./coefficients";

// The matrix, scaled by 2^13. A line is a pair of frequencies, with their weights in outputs 0 to 3.
// Outputs 7 to 4 have the same weights, negated for odd frequencies.
// biome-ignore format: a matrix
const WEIGHTS: usize = memory.data<i16>([
  8192, 10703,   8192, 4433,      8192, -4433,    8192, -10703, // 0, 2
  11363, 9633,   9633, -2259,     6437, -11362,   2260, -6436, // 1, 3
  8192, 4433,    -8192, -10704,   -8192, 10704,   8192, -4433, // 4, 6
  6437, 2260,    -11362, -6436,   2261, 9633,     9633, -11363, // 5, 7
], 16);
export const COLUMN_SHIFT = 11;
export const ROW_SHIFT = 18;
const HALF_UNIT = 1 << (COLUMN_SHIFT - 1);
/** Added to column 0, this reaches every output: the second rounding, and the level shift of 128. */
const LEVEL = (16 + 128 * 32) << COLUMN_SHIFT;
// Constants are loaded from memory, because V8 builds a literal vector anew at each use.
export const LEFT_BIAS: usize = memory.data<i32>([HALF_UNIT + LEVEL, HALF_UNIT, HALF_UNIT, HALF_UNIT], 16);
const RIGHT_BIAS: usize = memory.data<i32>([HALF_UNIT, HALF_UNIT, HALF_UNIT, HALF_UNIT], 16);
const MIRROR: usize = memory.data<u8>([0, 1, 2, 3, 7, 6, 5, 4, 8, 9, 10, 11, 15, 14, 13, 12], 16);
/** Between the passes: for each half, and each y from 0 to 3, four columns of row y and then of row 7 - y. */
const WORK: usize = memory.data(128, 16);

/** Dequantizes a vector of coefficients, and leaves zeros for the next block. */
export function take(block: usize, quantizer: usize, offset: usize): v128 {
  const values = i16x8.mul(v128.load(block + offset), v128.load(quantizer + offset));
  v128.store(block + offset, i32x4.splat(0));
  return values;
}

function weigh(pairs: v128, line: usize, output: usize): v128 {
  return i32x4.dot_i16x8_s(pairs, v128.load32_splat(WEIGHTS + line * 16 + output * 4));
}

/** Four outputs, and then their mirror images. */
function butterfly(even: v128, odd: v128, shift: i32): v128 {
  return i16x8.narrow_i32x4_s(
    i32x4.shr_s(i32x4.add(even, odd), shift),
    i32x4.shr_s(i32x4.sub(even, odd), shift),
  );
}

function columnOutput(y: usize, a: v128, b: v128, c: v128, d: v128, bias: v128): v128 {
  const even = i32x4.add(i32x4.add(weigh(a, 0, y), weigh(c, 2, y)), bias);
  return butterfly(even, i32x4.add(weigh(b, 1, y), weigh(d, 3, y)), COLUMN_SHIFT);
}

function transformColumns(block: usize, quantizer: usize, work: usize, bias: v128): void {
  const a = take(block, quantizer, 0);
  const b = take(block, quantizer, 16);
  const c = take(block, quantizer, 32);
  const d = take(block, quantizer, 48);
  v128.store(work, inline.always(columnOutput(0, a, b, c, d, bias)));
  v128.store(work + 16, inline.always(columnOutput(1, a, b, c, d, bias)));
  v128.store(work + 32, inline.always(columnOutput(2, a, b, c, d, bias)));
  v128.store(work + 48, inline.always(columnOutput(3, a, b, c, d, bias)));
}

/** Unless `isWide`, columns 4 to 7 are zeros. */
function transformRow(work: usize, isWide: bool): v128 {
  let even = i32x4.dot_i16x8_s(v128.load32_splat(work), v128.load(WEIGHTS));
  let odd = i32x4.dot_i16x8_s(v128.load32_splat(work + 4), v128.load(WEIGHTS + 16));
  if (isWide) {
    even = i32x4.add(even, i32x4.dot_i16x8_s(v128.load32_splat(work + HALF_BYTES), v128.load(WEIGHTS + 32)));
    odd = i32x4.add(
      odd,
      i32x4.dot_i16x8_s(v128.load32_splat(work + HALF_BYTES + 4), v128.load(WEIGHTS + 48)),
    );
  }
  return butterfly(even, odd, ROW_SHIFT);
}

function writeRowPair(y: usize, target: usize, stride: usize, isWide: bool): void {
  const upper = inline.always(transformRow(WORK + y * 16, isWide));
  const lower = inline.always(transformRow(WORK + y * 16 + 8, isWide));
  const rows = i8x16.swizzle(i8x16.narrow_i16x8_u(upper, lower), v128.load(MIRROR));
  v128.store64_lane(target + y * stride, rows, 0);
  v128.store64_lane(target + (7 - y) * stride, rows, 1);
}

function writeRows(target: usize, stride: usize, isWide: bool): void {
  inline.always(writeRowPair(0, target, stride, isWide));
  inline.always(writeRowPair(1, target, stride, isWide));
  inline.always(writeRowPair(2, target, stride, isWide));
  inline.always(writeRowPair(3, target, stride, isWide));
}

function hasRightHalf(block: usize): bool {
  const right = block + HALF_BYTES;
  const upper = v128.or(v128.load(right), v128.load(right + 16));
  return v128.any_true(v128.or(upper, v128.or(v128.load(right + 32), v128.load(right + 48))));
}

/** Turns a block into 8 × 8 samples, and clears it. */
export function inverseDct(block: usize, quantizer: usize, target: usize, stride: usize): void {
  inline.always(transformColumns(block, quantizer, WORK, v128.load(LEFT_BIAS)));
  if (hasRightHalf(block)) {
    inline.always(
      transformColumns(block + HALF_BYTES, quantizer + HALF_BYTES, WORK + HALF_BYTES, v128.load(RIGHT_BIAS)),
    );
    inline.always(writeRows(target, stride, true));
  } else {
    inline.always(writeRows(target, stride, false));
  }
}
