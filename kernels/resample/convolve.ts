// The two passes of a resize, over one plane. `source` points at the first input pixel that the table reads.
// Targets are written in whole vectors.
import { HEADER_BYTES, WEIGHTS_OFFSET } from "./taps";
import { transposeBlock } from "./transpose";
import { weightedSum } from "./weighted-sum";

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
    // Pointers that step, because V8 would move an invariant product back into the loop.
    let pixels = origin + load<u32>(entry) * sourceStride;
    let output = target + y * targetStride;
    const rowEnd = output + width;
    const weights = entry + WEIGHTS_OFFSET;
    entry = weights + load<u32>(entry, 4) * 4;
    do {
      v128.store(output, inline.always(weightedSum(pixels, sourceStride, weights, entry)));
      pixels += 16;
      output += 16;
    } while (output < rowEnd);
  }
}

/**
 * Changes the width. A strip of 16 rows is transposed, so that a column is one vector and the sums are
 * those of the other pass. It reads and writes whole strips. `scratch` holds a vector per target column
 * and then one per source column, both rounded up to 16.
 */
export function resampleColumns(
  source: usize,
  sourceStride: usize,
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
  table: usize,
  scratch: usize,
): void {
  const sums = scratch;
  const columns = sums + ((width + 15) & ~15) * 16;
  const sourceWidth = load<u32>(table, 4) - load<u32>(table);
  const origin = columns - load<u32>(table) * 16;
  for (let y: usize = 0; y < height; y += 16) {
    for (let x: usize = 0; x < sourceWidth; x += 16) {
      const from = source + y * sourceStride + x;
      const to = columns + x * 16;
      inline.always(transposeBlock(from, sourceStride, to, 16));
    }
    let entry = table + HEADER_BYTES;
    let sum = sums;
    do {
      const column = origin + load<u32>(entry) * 16;
      const weights = entry + WEIGHTS_OFFSET;
      entry = weights + load<u32>(entry, 4) * 4;
      v128.store(sum, inline.always(weightedSum(column, 16, weights, entry)));
      sum += 16;
    } while (sum < sums + width * 16);
    for (let x: usize = 0; x < width; x += 16) {
      const from = sums + x * 16;
      const to = target + y * targetStride + x;
      inline.always(transposeBlock(from, 16, to, targetStride));
    }
  }
}
