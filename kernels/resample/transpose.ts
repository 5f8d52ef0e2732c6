const HALF_DONE = memory.data(256, 16);

/** Transposes a block of 16×16 bytes, as two rounds of four-way interleaving. */
export function transposeBlock(source: usize, sourceStride: usize, target: usize, targetStride: usize): void {
  const fourRows = sourceStride * 4;
  inline.always(interleave(source, fourRows, HALF_DONE, 16));
  inline.always(interleave(source + sourceStride, fourRows, HALF_DONE + 64, 16));
  inline.always(interleave(source + sourceStride * 2, fourRows, HALF_DONE + 128, 16));
  inline.always(interleave(source + sourceStride * 3, fourRows, HALF_DONE + 192, 16));
  inline.always(interleave(HALF_DONE, 64, target, targetStride));
  inline.always(interleave(HALF_DONE + 16, 64, target + targetStride * 4, targetStride));
  inline.always(interleave(HALF_DONE + 32, 64, target + targetStride * 8, targetStride));
  inline.always(interleave(HALF_DONE + 48, 64, target + targetStride * 12, targetStride));
}

/** Four vectors a, b, c, d become a0 b0 c0 d0 a1 b1 c1 d1 … */
function interleave(source: usize, sourceStride: usize, target: usize, targetStride: usize): void {
  const a = v128.load(source);
  const b = v128.load(source + sourceStride);
  const c = v128.load(source + sourceStride * 2);
  const d = v128.load(source + sourceStride * 3);
  const acLow = zipLow(a, c);
  const bdLow = zipLow(b, d);
  const acHigh = zipHigh(a, c);
  const bdHigh = zipHigh(b, d);
  v128.store(target, zipLow(acLow, bdLow));
  v128.store(target + targetStride, zipHigh(acLow, bdLow));
  v128.store(target + targetStride * 2, zipLow(acHigh, bdHigh));
  v128.store(target + targetStride * 3, zipHigh(acHigh, bdHigh));
}

function zipLow(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
}

function zipHigh(a: v128, b: v128): v128 {
  return i8x16.shuffle(a, b, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
}

/**
 * Transposes a rectangle of `width` by `height` source bytes, writing nothing outside the result. A negative
 * stride walks that side's rows backwards.
 */
export function transposeRows(
  source: usize,
  sourceStride: isize,
  target: usize,
  targetStride: isize,
  width: usize,
  height: usize,
): void {
  const inBlocks = width >= 16 && height >= 16;
  const step: usize = inBlocks ? 16 : 1;
  for (let top: usize = 0; top < height; top += step) {
    for (let left: usize = 0; left < width; left += step) {
      // The last block overlaps the one before it.
      const x = min(left, width - step);
      const y = min(top, height - step);
      const from = source + y * usize(sourceStride) + x;
      const to = target + x * usize(targetStride) + y;
      if (inBlocks) transposeBlock(from, sourceStride, to, targetStride);
      else store<u8>(to, load<u8>(from));
    }
  }
}
