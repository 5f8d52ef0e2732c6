// Moves between byte lanes and float lanes.

/** Adding 1.5·2^23 to a small float leaves its nearest integer in the low bits, faster than a conversion. */
const ROUNDER: f32 = 12582912;

export function lowFloats(shorts: v128): v128 {
  return f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_s(shorts));
}

export function highFloats(shorts: v128): v128 {
  return f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_s(shorts));
}

/** The nearest integers of floats below 2^22. */
export function roundToInts(floats: v128): v128 {
  const rounder = f32x4.splat(ROUNDER);
  return i32x4.sub(f32x4.add(floats, rounder), rounder);
}

/** Writes `level` to `count` bytes and up to 15 more. On short runs, memory.fill costs more in its call. */
export function fillRun(target: usize, count: i32, level: u8): void {
  const levels = i8x16.splat(level);
  for (let x = 0; x < count; x += 16) v128.store(target + x, levels);
}

/** Stores 16-bit lanes as bytes, clipped. */
export function storeEight(target: usize, shorts: v128): void {
  v128.store64_lane(target, i8x16.narrow_i16x8_u(shorts, shorts), 0);
}
