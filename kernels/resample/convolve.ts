// The two passes of a resize, over one plane. `source` points at the first input pixel that the table reads.
// Targets are written in whole vectors.
import { HEADER_BYTES, PRECISION, WEIGHTS_OFFSET } from "./taps";
import { transposeBlock } from "./transpose";

/** Changes the height: each target row is a weighted sum of source rows. */
export function resampleRows(
  source: usize,
  sourceStride: usize,
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
  table: usize,
): void {
  const origin = source - load<u32>(table) * sourceStride;
  let entry = table + HEADER_BYTES;
  for (let y: usize = 0; y < height; y++) {
    const row = origin + load<u32>(entry) * sourceStride;
    const weights = entry + WEIGHTS_OFFSET;
    entry = weights + load<u32>(entry, 4) * 4;
    for (let x: usize = 0; x < width; x += 16) {
      v128.store(target + y * targetStride + x, weightedSum(row + x, sourceStride, weights, entry));
    }
  }
}

/**
 * Changes the width. A strip of 16 rows is transposed, so that a column is one vector and the sums are
 * those of the other pass. It reads and writes whole strips. `columns` holds a vector per source column,
 * and `sums` one per target column, both rounded up to 16.
 */
export function resampleColumns(
  source: usize,
  sourceStride: usize,
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
  table: usize,
  columns: usize,
  sums: usize,
): void {
  const sourceWidth = load<u32>(table, 4) - load<u32>(table);
  const origin = columns - load<u32>(table) * 16;
  for (let y: usize = 0; y < height; y += 16) {
    for (let x: usize = 0; x < sourceWidth; x += 16) {
      transposeBlock(source + y * sourceStride + x, sourceStride, columns + x * 16, 16);
    }
    let entry = table + HEADER_BYTES;
    for (let x: usize = 0; x < width; x++) {
      const column = origin + load<u32>(entry) * 16;
      const weights = entry + WEIGHTS_OFFSET;
      entry = weights + load<u32>(entry, 4) * 4;
      v128.store(sums + x * 16, weightedSum(column, 16, weights, entry));
    }
    for (let x: usize = 0; x < width; x += 16) {
      transposeBlock(sums + x * 16, 16, target + y * targetStride + x, targetStride);
    }
  }
}

/** 16 sums at once, in Pillow's 32-bit arithmetic, rounded and clipped to bytes. */
function weightedSum(pixels: usize, stride: usize, weights: usize, end: usize): v128 {
  let a = i32x4.splat(1 << (PRECISION - 1));
  let b = a;
  let c = a;
  let d = a;
  do {
    const bytes = v128.load(pixels);
    const weight = v128.load32_splat(weights);
    a = i32x4.add(a, i32x4.mul(weight, i8x16.swizzle(bytes, i32x4(-256, -255, -254, -253))));
    b = i32x4.add(b, i32x4.mul(weight, i8x16.swizzle(bytes, i32x4(-252, -251, -250, -249))));
    c = i32x4.add(c, i32x4.mul(weight, i8x16.swizzle(bytes, i32x4(-248, -247, -246, -245))));
    d = i32x4.add(d, i32x4.mul(weight, i8x16.swizzle(bytes, i32x4(-244, -243, -242, -241))));
    pixels += stride;
    weights += 4;
  } while (weights < end);
  return i8x16.narrow_i16x8_u(
    i16x8.narrow_i32x4_s(i32x4.shr_s(a, PRECISION), i32x4.shr_s(b, PRECISION)),
    i16x8.narrow_i32x4_s(i32x4.shr_s(c, PRECISION), i32x4.shr_s(d, PRECISION)),
  );
}
