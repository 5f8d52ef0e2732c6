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

// At a fixed address, a look-up is a single instruction.
const TABLE = memory.data(256);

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
  memory.copy(TABLE, table, 256);
  for (let y: usize = 0; y < height; y++) {
    for (let x: usize = 0; x < width; x += 8) {
      const from = source + x;
      const to = target + x;
      store<u8>(to, lookUp(load<u8>(from)));
      store<u8>(to, lookUp(load<u8>(from, 1)), 1);
      store<u8>(to, lookUp(load<u8>(from, 2)), 2);
      store<u8>(to, lookUp(load<u8>(from, 3)), 3);
      store<u8>(to, lookUp(load<u8>(from, 4)), 4);
      store<u8>(to, lookUp(load<u8>(from, 5)), 5);
      store<u8>(to, lookUp(load<u8>(from, 6)), 6);
      store<u8>(to, lookUp(load<u8>(from, 7)), 7);
    }
    source += sourceStride;
    target += targetStride;
  }
}

function lookUp(level: usize): u8 {
  return load<u8>(level, TABLE);
}
