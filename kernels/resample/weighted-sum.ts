import { PRECISION } from "./taps";

/** Half of the last bit that is kept, in each 16-bit lane. Loaded, because V8 builds a literal at each use. */
const HALF = memory.data<i16>([32, 32, 32, 32, 32, 32, 32, 32], 16);

/**
 * For 16 pixels at once, the sum of vectors `stride` apart times the weights up to `end`, in Pillow's 32-bit
 * arithmetic, rounded and clipped to bytes.
 *
 * A 32-bit lane holds four pixels, and unpacking them would cost more than multiplying. So `a` to `d` sum the
 * whole lane, shifted right by 0 to 3 bytes. Modulo 2^32, each is then one pixel's sum plus 256 times the
 * next of the four, which is taken off once, at the end.
 */
export function weightedSum(first: usize, stride: usize, weights: usize, end: usize): v128 {
  let bytes = v128.load(first);
  let weight = v128.load32_splat(weights);
  let a = i32x4.mul(weight, bytes);
  let b = i32x4.mul(weight, i32x4.shr_u(bytes, 8));
  let c = i32x4.mul(weight, i32x4.shr_u(bytes, 16));
  let d = i32x4.mul(weight, i32x4.shr_u(bytes, 24));
  let pixels = first + stride;
  let next = weights + 4;
  // A test at the loop's foot, not its head, saves a jump and V8's stack check for each vector.
  if (next < end) {
    do {
      bytes = v128.load(pixels);
      weight = v128.load32_splat(next);
      a = i32x4.add(a, i32x4.mul(weight, bytes));
      b = i32x4.add(b, i32x4.mul(weight, i32x4.shr_u(bytes, 8)));
      c = i32x4.add(c, i32x4.mul(weight, i32x4.shr_u(bytes, 16)));
      d = i32x4.add(d, i32x4.mul(weight, i32x4.shr_u(bytes, 24)));
      pixels += stride;
      next += 4;
    } while (next < end);
  }
  const even = rounded(i32x4.sub(a, i32x4.shl(b, 8)), i32x4.sub(c, i32x4.shl(d, 8)));
  const odd = rounded(i32x4.sub(b, i32x4.shl(c, 8)), d);
  return i8x16.narrow_i16x8_u(
    i16x8.shuffle(even, odd, 0, 8, 1, 9, 2, 10, 3, 11),
    i16x8.shuffle(even, odd, 4, 12, 5, 13, 6, 14, 7, 15),
  );
}

/** Two vectors of fixed-point sums as 16-bit integers, alternating. The low halves cannot affect the rounding. */
function rounded(first: v128, second: v128): v128 {
  const highHalves = i16x8.shuffle(i32x4.shr_u(first, 16), second, 0, 9, 2, 11, 4, 13, 6, 15);
  return i16x8.shr_s(i16x8.add(highHalves, v128.load(HALF)), PRECISION - 16);
}
