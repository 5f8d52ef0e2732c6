/** Writes whole vectors. For a small image this is much cheaper than `memory.fill`, which leaves WebAssembly. */
export function fillBytes(target: usize, count: usize, value: i32): void {
  const bytes = i8x16.splat(i8(value));
  for (let at: usize = 0; at < count; at += 16) v128.store(target + at, bytes);
}

/** Copies a rectangle, writing nothing outside it. A negative `sourceStride` turns it upside down. */
export function copyRows(
  source: usize,
  sourceStride: isize,
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
  mirrored: bool,
): void {
  for (let y: usize = 0; y < height; y++, source += sourceStride, target += targetStride) {
    if (width < 16) {
      for (let x: usize = 0; x < width; x++)
        store<u8>(target + x, load<u8>(source + (mirrored ? width - 1 - x : x)));
      continue;
    }
    // The last vector overlaps the one before it.
    const last = width - 16;
    if (mirrored) {
      for (let x: usize = 0; x < last; x += 16)
        v128.store(target + x, reversed(v128.load(source + last - x)));
      v128.store(target + last, reversed(v128.load(source)));
    } else {
      for (let x: usize = 0; x < last; x += 16) v128.store(target + x, v128.load(source + x));
      v128.store(target + last, v128.load(source + last));
    }
  }
}

function reversed(bytes: v128): v128 {
  return i8x16.swizzle(bytes, i8x16(15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0));
}
