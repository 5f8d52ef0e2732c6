/** Splits each byte of `count` into its two halves of `bits`, high first. Goes backwards, so it can work in place. */
function split(source: usize, target: usize, count: usize, bits: i32): void {
  const largest = (1 << bits) - 1;
  const mask = i8x16.splat(i8(largest));
  for (let at = isize(count & ~7); at >= 0; at -= 8) {
    const bytes = v128.load8x8_u(source + at);
    v128.store(target + 2 * at, v128.and(v128.or(i16x8.shr_u(bytes, bits), i16x8.shl(bytes, 8)), mask));
  }
}

/** Gives each of `count` samples of 1, 2 or 4 bits a byte, and multiplies it by `scale`. Writes up to 31 more. */
export function pngWiden(source: usize, target: usize, count: usize, depth: i32, scale: i16): void {
  for (let bits = 4; bits >= depth; bits >>= 1, source = target)
    split(source, target, (count * depth) / (2 * bits), bits);
  // No product passes 255, so none carries into its neighbour.
  const scales = i16x8.splat(scale);
  for (let at = target; at < target + count; at += 16) v128.store(at, i16x8.mul(v128.load(at), scales));
}
