import { gatherRun } from "./warp-nearest";

/**
 * Copies the pixels at the int32 `rows` and `columns`, and writes `fill` where either is −1. `columns` is followed
 * by 8 zeros, and `filled` has room for a byte a column. Rows are written in order, and up to 15 bytes too far.
 */
export function pickPixels(
  source: usize,
  sourceStride: usize,
  target: usize,
  targetStride: usize,
  width: i32,
  height: i32,
  rows: usize,
  columns: usize,
  filled: usize,
  fill: i32,
): void {
  const levels = i8x16.splat(i8(fill));
  for (let x = 0; x < width; x++) store<i8>(filled + x, load<i32>(columns + x * 4) >> 31);
  for (let y = 0; y < height; y++, target += targetStride) {
    const row = load<i32>(rows + y * 4);
    if (row < 0) {
      memory.fill(target, u8(fill), width);
    } else if (y > 0 && row === load<i32>(rows + y * 4 - 4)) {
      memory.copy(target, target - targetStride, width);
    } else {
      gatherRun(source + row * sourceStride, columns, target, width);
      for (let x = 0; x < width; x += 16) {
        v128.store(target + x, v128.bitselect(levels, v128.load(target + x), v128.load(filled + x)));
      }
    }
  }
}
