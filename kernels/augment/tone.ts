// Maps each level of a plane to another.

export function posterizePlane(
  source: usize,
  sourceStride: usize,
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
  bits: i32,
): void {
  const kept = i8x16.splat((0xff00 >> bits) as i8);
  for (let y: usize = 0; y < height; y++) {
    for (let x: usize = 0; x < width; x += 16) v128.store(target + x, v128.and(v128.load(source + x), kept));
    source += sourceStride;
    target += targetStride;
  }
}

/** Inverts the levels from `threshold` (0 to 255) up. */
export function solarizePlane(
  source: usize,
  sourceStride: usize,
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
  threshold: i32,
): void {
  const thresholds = i8x16.splat(threshold as i8);
  for (let y: usize = 0; y < height; y++) {
    for (let x: usize = 0; x < width; x += 16) {
      const levels = v128.load(source + x);
      v128.store(target + x, v128.xor(levels, i8x16.ge_u(levels, thresholds)));
    }
    source += sourceStride;
    target += targetStride;
  }
}

/** Replaces each level with its entry in a table of 256 bytes. */
export function lookUpPlane(
  source: usize,
  sourceStride: usize,
  target: usize,
  targetStride: usize,
  width: usize,
  height: usize,
  table: usize,
): void {
  for (let y: usize = 0; y < height; y++) {
    for (let x: usize = 0; x < width; x += 8) {
      store<u32>(target + x, lookUpFour(table, load<u32>(source + x)));
      store<u32>(target + x, lookUpFour(table, load<u32>(source + x, 4)), 4);
    }
    source += sourceStride;
    target += targetStride;
  }
}

function lookUpFour(table: usize, four: u32): u32 {
  return (
    (load<u8>(table + (four & 255)) as u32) |
    ((load<u8>(table + ((four >> 8) & 255)) as u32) << 8) |
    ((load<u8>(table + ((four >> 16) & 255)) as u32) << 16) |
    ((load<u8>(table + (four >> 24)) as u32) << 24)
  );
}
