// The LZW of GIF and TIFF. Every string in the dictionary was output before, so it is kept as a span of the output.

const MAX_CODE_BITS: u32 = 12;
const MAX_CODES: u32 = 1 << MAX_CODE_BITS;
/** For each code, its string's address and length. */
const STRINGS: usize = memory.data(i32(MAX_CODES * 8));
/** The strings of one byte. */
const ROOTS: usize = memory.data(i32(MAX_CODES / 2 + 16));

function define(code: u32, start: usize, length: u32): void {
  store<u32>(code * 8, start, STRINGS);
  store<u32>(code * 8, length, STRINGS + 4);
}

/**
 * Gives the number of bytes written, or -1 for a code that is not defined. Stops once there are `count`, and may
 * write 4 KiB more. TIFF packs its codes from the highest bit, and widens them one code earlier than GIF.
 */
export function expandLzw(
  codes: usize,
  size: u32,
  rootBits: u32,
  target: usize,
  count: u32,
  isTiff: bool,
): i32 {
  const clear: u32 = 1 << rootBits;
  const stop = clear + 1;
  for (let code: u32 = 0; code < clear; code++) {
    store<u8>(ROOTS + code, code);
    define(code, ROOTS + code, 1);
  }
  // The newest entry: the last string and one byte more, which the next code supplies.
  let newest = stop;
  let codeBits = rootBits + 1;
  let written: u32 = 0;
  for (let bit: u64 = 0; written < count && bit + codeBits <= u64(size) * 8;) {
    const word = load<u32>(codes + usize(bit >> 3));
    const skipped = u32(bit) & 7;
    const code =
      (isTiff ? bswap(word) >> (32 - codeBits - skipped) : word >> skipped) & ((1 << codeBits) - 1);
    bit += codeBits;
    if (code === stop) break;
    if (code === clear) {
      newest = stop;
      codeBits = rootBits + 1;
      continue;
    }
    if (code > newest) return -1;
    const start = usize(load<u32>(code * 8, STRINGS));
    const length = load<u32>(code * 8, STRINGS + 4);
    const at = target + written;
    for (let i: u32 = 0; i < length; i += 16) v128.store(at + i, v128.load(start + i));
    // The newest string may end on the first byte that was just written, which a vector read too early.
    if (code === newest) store<u8>(at + length - 1, load<u8>(start + length - 1));
    if (newest < MAX_CODES - 1) {
      define(++newest, at, length + 1);
      if (newest + u32(isTiff) >= u32(1) << codeBits && codeBits < MAX_CODE_BITS) codeBits++;
    }
    written += length;
  }
  return min(written, count);
}
