// Predicts pixels from their neighbours above and to the left, which are not yet filtered.
import { GRADIENT, HORIZONTAL, MEAN, VERTICAL } from "./modes";

// A block's edge runs up its left side, through the corner, and along eight pixels above, with both ends
// repeated. Each directional mode, from VERTICAL on, picks from the edge's means of three (0 to 12) or two (16 on).
// biome-ignore format: a table
const PICKS: usize = memory.data<u8>([
  5, 6, 7, 8,      5, 6, 7, 8,     5, 6, 7, 8,      5, 6, 7, 8,
  3, 3, 3, 3,      2, 2, 2, 2,     1, 1, 1, 1,      0, 0, 0, 0,
  4, 5, 6, 7,      3, 4, 5, 6,     2, 3, 4, 5,      1, 2, 3, 4,
  21, 22, 23, 24,  4, 5, 6, 7,     3, 21, 22, 23,   2, 4, 5, 6,
  6, 7, 8, 9,      7, 8, 9, 10,    8, 9, 10, 11,    9, 10, 11, 12,
  22, 23, 24, 25,  6, 7, 8, 9,     23, 24, 25, 10,  7, 8, 9, 11,
  20, 4, 5, 6,     19, 3, 20, 4,   18, 2, 19, 3,    17, 1, 18, 2,
  19, 2, 18, 1,    18, 1, 17, 0,   17, 0, 16, 16,   16, 16, 16, 16,
], 16);
// From the left side, the corner and the row above as they are gathered, to the edge and its two shifts; and
// to each pixel's neighbour above and to the left.
// biome-ignore format: a table
const ARRANGEMENTS: usize = memory.data<u8>([
  3, 3, 2, 1, 0, 4, 8, 9, 10, 11, 12, 13, 14, 15, 15, 15,
  3, 2, 1, 0, 4, 8, 9, 10, 11, 12, 13, 14, 15, 15, 15, 15,
  2, 1, 0, 4, 8, 9, 10, 11, 12, 13, 14, 15, 15, 15, 15, 15,
  8, 9, 10, 11, 8, 9, 10, 11, 8, 9, 10, 11, 8, 9, 10, 11,
  0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3,
], 16);

function arranged(neighbours: v128, index: usize): v128 {
  return i8x16.swizzle(neighbours, v128.load(ARRANGEMENTS + index * 16));
}

/** above + left - corner, clamped. One of the two differences is always zero. */
function gradient(above: v128, left: v128, corner: v128): v128 {
  return i8x16.sub_sat_u(
    i8x16.add_sat_u(above, i8x16.sub_sat_u(left, corner)),
    i8x16.sub_sat_u(corner, left),
  );
}

function sumOf(start: usize, step: usize, count: u32): u32 {
  let sum: u32 = 0;
  for (let i: u32 = 0; i < count; i++) sum += load<u8>(start + i * step);
  return sum;
}

/** The 16 pixels of a block of 4 × 4. The four that continue the row above it are at `aboveRight`. */
export function predictBlock(mode: u32, block: usize, stride: usize, aboveRight: usize): v128 {
  let neighbours = v128.load8_splat(block - stride - 1);
  neighbours = v128.load8_lane(block - 1, neighbours, 0);
  neighbours = v128.load8_lane(block + stride - 1, neighbours, 1);
  neighbours = v128.load8_lane(block + 2 * stride - 1, neighbours, 2);
  neighbours = v128.load8_lane(block + 3 * stride - 1, neighbours, 3);
  neighbours = v128.load32_lane(block - stride, neighbours, 2);
  neighbours = v128.load32_lane(aboveRight, neighbours, 3);
  if (mode === MEAN) {
    const sums = i32x4.extadd_pairwise_i16x8_u(i16x8.extadd_pairwise_i8x16_u(neighbours));
    return i8x16.splat(i8((i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 2) + 4) >> 3));
  }
  if (mode === GRADIENT) {
    return gradient(arranged(neighbours, 3), arranged(neighbours, 4), v128.load8_splat(block - stride - 1));
  }
  const first = arranged(neighbours, 0);
  const second = arranged(neighbours, 1);
  const third = arranged(neighbours, 2);
  const outer = i8x16.sub(i8x16.avgr_u(first, third), v128.and(v128.xor(first, third), i8x16.splat(1)));
  const picks = v128.load(PICKS + (mode - VERTICAL) * 16);
  return v128.or(
    i8x16.swizzle(i8x16.avgr_u(outer, second), picks),
    i8x16.swizzle(i8x16.avgr_u(first, second), i8x16.sub(picks, i8x16.splat(16))),
  );
}

/** Writes a square of 16 or 8, as 16 bytes a row. Its mean leaves out a side that is outside the image. */
export function predictSquare(
  mode: u32,
  square: usize,
  stride: usize,
  size: u32,
  hasAbove: bool,
  hasLeft: bool,
): void {
  let above = v128.load(square - stride);
  if (mode === MEAN) {
    const sum =
      (hasAbove ? sumOf(square - stride, 1, size) : 0) + (hasLeft ? sumOf(square - 1, stride, size) : 0);
    const count = size * (u32(hasAbove) + u32(hasLeft));
    above = i8x16.splat(i8(count > 0 ? (sum + (count >> 1)) >> ctz(count) : 128));
  }
  const corner = v128.load8_splat(square - stride - 1);
  for (let row = square; row < square + size * stride; row += stride) {
    const left = v128.load8_splat(row - 1);
    v128.store(row, mode === GRADIENT ? gradient(above, left, corner) : mode === HORIZONTAL ? left : above);
  }
}
