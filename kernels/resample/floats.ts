// 1/255 in two parts. A byte times the first is exact, so the sum of the two products is byte / 255
// correctly rounded, without a division.
const UNIT_HIGH: f32 = 257.0 / 65536.0;
const UNIT_LOW = f32(f64(1) / 255 - f64(UNIT_HIGH));

/**
 * Writes (byte / 255 - mean) / deviation as float32, rounded at each step as PyTorch does. `pattern` holds
 * 12 means, then 12 deviations, which repeat: that fits 1 to 4 interleaved channels. Writes 12 at a time.
 */
export function bytesToFloats(source: usize, target: usize, count: usize, pattern: usize): void {
  const meanA = v128.load(pattern);
  const meanB = v128.load(pattern, 16);
  const meanC = v128.load(pattern, 32);
  const deviationA = v128.load(pattern, 48);
  const deviationB = v128.load(pattern, 64);
  const deviationC = v128.load(pattern, 80);
  const end = source + count;
  do {
    // An index of -256 + n takes byte n and three zeros.
    const bytes = v128.load(source);
    v128.store(target, normalized(i8x16.swizzle(bytes, i32x4(-256, -255, -254, -253)), meanA, deviationA));
    v128.store(
      target,
      normalized(i8x16.swizzle(bytes, i32x4(-252, -251, -250, -249)), meanB, deviationB),
      16,
    );
    v128.store(
      target,
      normalized(i8x16.swizzle(bytes, i32x4(-248, -247, -246, -245)), meanC, deviationC),
      32,
    );
    source += 12;
    target += 48;
  } while (source < end);
}

function normalized(integers: v128, mean: v128, deviation: v128): v128 {
  const values = f32x4.convert_i32x4_s(integers);
  const scaled = f32x4.add(
    f32x4.mul(values, f32x4.splat(UNIT_HIGH)),
    f32x4.mul(values, f32x4.splat(UNIT_LOW)),
  );
  return f32x4.div(f32x4.sub(scaled, mean), deviation);
}
