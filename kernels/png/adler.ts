const MODULUS: u64 = 65_521;
/** Sums of this many bytes fit their 32-bit lanes. */
const RUN_BYTES: usize = 4096;
const WEIGHTS: usize = memory.data<i16>([16, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1], 16);

function total(lanes: v128): u64 {
  const pairs = i64x2.add(i64x2.extend_low_i32x4_u(lanes), i64x2.extend_high_i32x4_u(lanes));
  return i64x2.extract_lane(pairs, 0) + i64x2.extract_lane(pairs, 1);
}

/** zlib's checksum: the sum of the bytes, and the sum of that sum after each byte. */
export function adler32(at: usize, end: usize): u32 {
  let sum: u64 = 1;
  let sumOfSums: u64 = 0;
  while (end - at >= 16) {
    const length = min(RUN_BYTES, (end - at) & ~15);
    let sums = i32x4.splat(0);
    let earlier = sums;
    let weighted = sums;
    for (const stop = at + length; at < stop; at += 16) {
      const low = v128.load8x8_u(at);
      const high = v128.load8x8_u(at, 8);
      earlier = i32x4.add(earlier, sums);
      sums = i32x4.add(sums, i32x4.extadd_pairwise_i16x8_u(i16x8.add(low, high)));
      weighted = i32x4.add(weighted, i32x4.dot_i16x8_s(low, v128.load(WEIGHTS)));
      weighted = i32x4.add(weighted, i32x4.dot_i16x8_s(high, v128.load(WEIGHTS + 16)));
    }
    sumOfSums = (sumOfSums + sum * length + 16 * total(earlier) + total(weighted)) % MODULUS;
    sum = (sum + total(sums)) % MODULUS;
  }
  for (; at < end; at++) {
    sum += load<u8>(at);
    sumOfSums += sum;
  }
  return u32(((sumOfSums % MODULUS) << 16) | (sum % MODULUS));
}
