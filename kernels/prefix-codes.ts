// Canonical Huffman codes whose bits come lowest first, as in deflate and lossless WebP. A cursor is the address
// of a bit. A table is the number of codes of each length, an entry for each value of the next `indexBits` bits,
// and the entries of all codes in order. An entry is 32 bits:
//
//   bits 0-5: how many bits it consumes; 6-7: how many literals it holds, which are bits 8 and up
//   with no literals, bits 8-11: the length of its code; 12-15: flags; 16-31: what its extra bits are added to

export const BIT_COUNT: u32 = 63;
export const LITERALS: u32 = 0xc0;
export const ONE_LITERAL: u32 = 0x40;
/** The code is longer than the index. */
export const LONG: u32 = 0x2000;
export const INVALID: u32 = 0x4000;

const MAX_LENGTH: u32 = 15;
export const INDEXED: usize = 4 * (MAX_LENGTH + 1);
const NEXT_PLACES: usize = memory.data(i32(INDEXED));

/** At least 57 bits from the cursor on. */
export function peek(cursor: u64): u64 {
  return load<u64>(usize(cursor >> 3)) >> (cursor & 7);
}

export function lookUp(table: usize, bits: u64, indexBits: u32): u32 {
  return load<u32>(table + ((u32(bits) & ((1 << indexBits) - 1)) << 2), INDEXED);
}

export function literal(symbol: u32): u32 {
  return (symbol << 8) | ONE_LITERAL;
}

function withLength(entry: u32, length: u32): u32 {
  return entry + (entry & LITERALS ? length : length * 0x101);
}

function sortedOf(table: usize, indexBits: u32): usize {
  return table + INDEXED + (usize(4) << indexBits);
}

/** The entry of a code of any length, found a bit at a time. */
export function search(table: usize, bits: u64, indexBits: u32): u32 {
  let offset: u32 = 0;
  let sorted = sortedOf(table, indexBits);
  for (let length: u32 = 1; length <= MAX_LENGTH; length++, bits >>= 1) {
    const count = load<u32>(table + length * 4);
    offset = offset * 2 + u32(bits & 1);
    if (offset < count) return load<u32>(sorted + offset * 4);
    offset -= count;
    sorted += count * 4;
  }
  return withLength(INVALID, MAX_LENGTH);
}

/** How many symbols had a code in the last table that was built. */
export let codeCount: u32 = 0;

/**
 * Builds a table from a byte for each symbol, the length of its code. `meanings` are the symbols' entries without
 * their codes, or 0 if all are literals. Tells whether the code is complete. One with too many codes is not built.
 */
export function buildCodes(table: usize, lengths: usize, count: u32, indexBits: u32, meanings: usize): bool {
  memory.fill(table, 0, INDEXED);
  for (let symbol: u32 = 0; symbol < count; symbol++) {
    const counter = table + u32(load<u8>(lengths + symbol)) * 4;
    store<u32>(counter, load<u32>(counter) + 1);
  }
  let unused = 1;
  codeCount = 0;
  for (let length: u32 = 1; length <= MAX_LENGTH; length++) {
    store<u32>(length * 4, codeCount, NEXT_PLACES);
    codeCount += load<u32>(table + length * 4);
    unused = unused * 2 - load<i32>(table + length * 4);
  }
  if (unused < 0) return false;
  const sorted = sortedOf(table, indexBits);
  for (let symbol: u32 = 0; symbol < count; symbol++) {
    const length = u32(load<u8>(lengths + symbol));
    if (length === 0) continue;
    const place = load<u32>(length * 4, NEXT_PLACES);
    store<u32>(length * 4, place + 1, NEXT_PLACES);
    store<u32>(
      sorted + place * 4,
      withLength(meanings ? load<u32>(meanings + symbol * 4) : literal(symbol), length),
    );
  }
  fillIndex(table, indexBits);
  return unused === 0;
}

function fillIndex(table: usize, indexBits: u32): void {
  const indexed = table + INDEXED;
  let sorted = sortedOf(table, indexBits);
  // The stream has a code's first bit lowest, so this counts with its bits reversed.
  let code: u32 = 0;
  store<u32>(indexed, LONG);
  for (let length: u32 = 1; length <= indexBits; length++) {
    const half: u32 = 1 << (length - 1);
    memory.copy(indexed + half * 4, indexed, half * 4);
    for (let left = load<u32>(table + length * 4); left > 0; left--, sorted += 4) {
      store<u32>(indexed + code * 4, load<u32>(sorted));
      const carry = u32(0x80000000) >> clz(code ^ (half * 2 - 1));
      code = (code & (carry - 1)) | carry;
    }
  }
}

/** Makes the only symbol of a table take no bits. */
export function dropCode(table: usize, indexBits: u32): void {
  const sorted = sortedOf(table, indexBits);
  const entries = i32x4.splat(load<u32>(sorted) & ~BIT_COUNT);
  for (let at = table + INDEXED; at < sorted; at += 16) v128.store(at, entries);
}
