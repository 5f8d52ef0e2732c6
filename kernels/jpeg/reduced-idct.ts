// The IDCT of a block shrunk to 4, 2 or 1 samples a side. A sample is the mean of those it replaces, with the
// frequencies above 3 left out: they would only alias.
import { COLUMN_SHIFT, LEFT_BIAS, ROW_SHIFT, take } from "./idct";

// The first two lines of the full IDCT's matrix, averaged over neighbouring outputs.
// biome-ignore format: a matrix
const WEIGHTS: usize = memory.data<i16>([
  8192, 7568,    8192, -7568,    8192, -7568,   8192, 7568, // size 4
  10498, 3687,   4348, -8899,    -4348, 8899,   -10498, -3687,
  8192, 0,       8192, 0,        0, 0,          0, 0, // size 2
  7423, -2606,   -7423, 2606,    0, 0,          0, 0,
], 16);

function weigh(a: v128, aWeights: v128, b: v128, bWeights: v128): v128 {
  return i32x4.add(i32x4.dot_i16x8_s(a, aWeights), i32x4.dot_i16x8_s(b, bWeights));
}

/** Turns a block into `size` × `size` samples, and clears it. May write two samples too many in each row. */
export function reducedInverseDct(
  block: usize,
  quantizer: usize,
  target: usize,
  stride: usize,
  size: u32,
): void {
  if (size === 1) {
    const mean = ((i32(load<i16>(block)) * i32(load<i16>(quantizer)) + 4) >> 3) + 128;
    store<u8>(target, min(max(mean, 0), 255));
    store<i16>(block, 0);
    return;
  }
  const weights = size === 4 ? WEIGHTS : WEIGHTS + 32;
  const even = take(block, quantizer, 0);
  const odd = take(block, quantizer, 16);
  for (let offset: usize = 32; offset < 128; offset += 16) v128.store(block + offset, i32x4.splat(0));
  for (let y: usize = 0; y < size; y++) {
    const sums = weigh(even, v128.load32_splat(weights + y * 4), odd, v128.load32_splat(weights + y * 4, 16));
    const columns = i32x4.shr_s(i32x4.add(sums, v128.load(LEFT_BIAS)), COLUMN_SHIFT);
    const pairs = i16x8.narrow_i32x4_s(columns, columns);
    const evenPair = i32x4.shuffle(pairs, pairs, 0, 0, 0, 0);
    const oddPair = i32x4.shuffle(pairs, pairs, 1, 1, 1, 1);
    const row = i32x4.shr_s(weigh(evenPair, v128.load(weights), oddPair, v128.load(weights, 16)), ROW_SHIFT);
    const words = i16x8.narrow_i32x4_s(row, row);
    v128.store32_lane(target + y * stride, i8x16.narrow_i16x8_u(words, words), 0);
  }
}
