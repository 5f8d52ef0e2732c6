// Deflate's Huffman codes, as tables indexed by the next bits of the stream. An entry is 32 bits:
//
//   bits 0-5: how many bits it consumes; 6-7: how many literals it holds, which are bits 8 and up
//   with no literals, bits 8-11: the length of its code; 12-15: flags; 16-31: what its extra bits are added to

export const BIT_COUNT: u32 = 63;
export const LITERALS: u32 = 0xc0;
const ONE_LITERAL: u32 = 0x40;
export const END_OF_BLOCK: u32 = 0x1000;
/** The code is longer than the index. */
export const LONG: u32 = 0x2000;
export const INVALID: u32 = 0x4000;

export const MAIN_BITS: u32 = 12;
export const DISTANCE_BITS: u32 = 9;
export const HEADER_BITS: u32 = 7;
const MAX_LENGTH: u32 = 15;
const MAX_SYMBOLS: u32 = 288;

/** A table is the number of codes of each length, their entries in order, and then the indexed entries. */
const SORTED: usize = 4 * (MAX_LENGTH + 1);
const INDEXED: usize = SORTED + 4 * MAX_SYMBOLS;
export const MAIN: usize = memory.data(i32(INDEXED + (4 << MAIN_BITS)), 16);
export const DISTANCES: usize = memory.data(i32(INDEXED + (4 << DISTANCE_BITS)), 16);
/** The code in which a block's header gives the other two. */
export const HEADER: usize = memory.data(i32(INDEXED + (4 << HEADER_BITS)), 16);
const NEXT_PLACES: usize = memory.data(i32(SORTED));

export function lookUp(table: usize, bits: u64, indexBits: u32): u32 {
  return load<u32>(table + ((u32(bits) & ((1 << indexBits) - 1)) << 2), INDEXED);
}

/** The length or distance that an entry and its extra bits stand for. */
export function amountOf(entry: u32, bits: u64): u32 {
  return (entry >> 16) + ((u32(bits) & ((1 << entry) - 1)) >> ((entry >> 8) & 15));
}

/** The entry of a code of any length, found a bit at a time. */
export function search(table: usize, bits: u64): u32 {
  let offset: u32 = 0;
  let sorted = table + SORTED;
  for (let length: u32 = 1; length <= MAX_LENGTH; length++, bits >>= 1) {
    const count = load<u32>(table + length * 4);
    offset = offset * 2 + u32(bits & 1);
    if (offset < count) return load<u32>(sorted + offset * 4);
    offset -= count;
    sorted += count * 4;
  }
  return INVALID | amountEntry(0, 0, MAX_LENGTH);
}

function amountEntry(base: u32, extraBits: u32, length: u32): u32 {
  return (base << 16) | (length << 8) | (length + extraBits);
}

/** Lengths and distances grow by one extra bit every four symbols and every two. */
function entryOf(table: usize, symbol: u32, length: u32): u32 {
  if (table === DISTANCES) {
    if (symbol >= 30) return INVALID | amountEntry(0, 0, length);
    if (symbol < 4) return amountEntry(symbol + 1, 0, length);
    const extraBits = (symbol >> 1) - 1;
    return amountEntry(((2 + (symbol & 1)) << extraBits) + 1, extraBits, length);
  }
  if (symbol < 256) return (symbol << 8) | ONE_LITERAL | length;
  if (symbol === 256) return END_OF_BLOCK | length;
  if (symbol > 285) return INVALID | length;
  if (symbol === 285) return amountEntry(258, 0, length);
  const step = symbol - 257;
  if (step < 8) return amountEntry(step + 3, 0, length);
  const extraBits = (step >> 2) - 1;
  return amountEntry(((4 + (step & 3)) << extraBits) + 3, extraBits, length);
}

/** Tells whether the lengths make a code that zlib accepts: a complete one, or at most one code of one bit. */
function sortCodes(table: usize, lengths: usize, count: u32): bool {
  memory.fill(table, 0, SORTED);
  for (let symbol: u32 = 0; symbol < count; symbol++) {
    const counter = table + load<u8>(lengths + symbol) * 4;
    store<u32>(counter, load<u32>(counter) + 1);
  }
  let unused = 1;
  let total: u32 = 0;
  for (let length: u32 = 1; length <= MAX_LENGTH; length++) {
    store<u32>(length * 4, total, NEXT_PLACES);
    total += load<u32>(table + length * 4);
    unused = unused * 2 - load<i32>(table + length * 4);
  }
  const isTrivial = table !== HEADER && total <= 1 && total === load<u32>(table, 4);
  if (unused !== 0 && !isTrivial) return false;
  for (let symbol: u32 = 0; symbol < count; symbol++) {
    const length = u32(load<u8>(lengths + symbol));
    if (length === 0) continue;
    const place = load<u32>(length * 4, NEXT_PLACES);
    store<u32>(length * 4, place + 1, NEXT_PLACES);
    store<u32>(table + place * 4, entryOf(table, symbol, length), SORTED);
  }
  return true;
}

/** Builds a table from a byte for each symbol, the length of its code. Tells whether they are valid. */
export function buildCodes(table: usize, lengths: usize, count: u32, indexBits: u32): bool {
  if (!sortCodes(table, lengths, count)) return false;
  const indexed = table + INDEXED;
  let sorted = table + SORTED;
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
  return true;
}

/** Adds a second literal to each entry of `MAIN` that has room. Photos are mostly literals, of a few bits each. */
export function pairLiterals(): void {
  // Downwards, so that each second entry is still single.
  for (let index = (1 << MAIN_BITS) - 1; index >= 0; index--) {
    const first = load<u32>(MAIN + index * 4, INDEXED);
    const second = load<u32>(MAIN + (index >> (first & 15)) * 4, INDEXED);
    const pair = first + (second & 0xff) + ((second & 0xff00) << 8);
    const fits = u32((first & second & ONE_LITERAL) !== 0) & u32((pair & BIT_COUNT) <= MAIN_BITS);
    store<u32>(MAIN + index * 4, first ^ ((first ^ pair) & -fits), INDEXED);
  }
}
