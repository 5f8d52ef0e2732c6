// FLAC is big-endian, and WebAssembly has no byte swap. So the input is turned end to end once, after which
// a plain load gives eight bytes in the stream's order.

/** Bits that `peekAt` is sure to give. */
export const PEEK_BITS: u32 = 57;

/** The address just past the stream's first byte. Later bytes lie below it. */
export let origin: usize = 0;
/** In bits. Reading may go a few bytes past it before `isOverrun` is asked. */
export let limit: u32 = 0;
export let position: u32 = 0;

/** Makes `length` bytes the stream, reversing them in place. */
export function openFlacStream(bytes: usize, length: u32): void {
  origin = bytes + length;
  limit = length << 3;
  let low = bytes;
  let high = origin;
  for (; high - low >= 32; low += 16) {
    high -= 16;
    const first = v128.load(low);
    v128.store(low, reversed(v128.load(high)));
    v128.store(high, reversed(first));
  }
  for (; high - low >= 2; low++) {
    high--;
    const first = load<u8>(low);
    store<u8>(low, load<u8>(high));
    store<u8>(high, first);
  }
}

function reversed(bytes: v128): v128 {
  return i8x16.shuffle(bytes, bytes, 15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
}

export function moveTo(bit: u32): void {
  position = bit;
}

export function isOverrun(): bool {
  return position > limit;
}

/** The bits from `bit` on, at the top of the word. */
export function peekAt(start: usize, bit: u32): u64 {
  return load<u64>(start - 8 - (bit >> 3)) << (bit & 7);
}

/** Past the end it gives nonsense, from inside the allocation's margin. */
export function readSigned(count: u32): i64 {
  const word = peekAt(origin, min(position, limit)) as i64;
  position += count;
  return count ? word >> (64 - count) : 0;
}

export function readUnsigned(count: u32): u32 {
  return (readSigned(count) & (((1 as i64) << count) - 1)) as u32;
}

/** The number of zeros before the next one. */
export function readUnary(): u32 {
  const start = position;
  while (!isOverrun()) {
    const zeros = clz(peekAt(origin, position)) as u32;
    position += min(zeros + 1, PEEK_BITS);
    if (zeros < PEEK_BITS) break;
  }
  return position - start - 1;
}
