// What deflate's symbols mean, as entries of prefix-codes.ts.
import { BIT_COUNT, buildCodes, codeCount, INDEXED, INVALID, literal, ONE_LITERAL } from "../prefix-codes";

export const END_OF_BLOCK: u32 = 0x1000;
export const MAIN_BITS: u32 = 12;
export const DISTANCE_BITS: u32 = 9;
const MAIN_SYMBOLS: u32 = 288;
const DISTANCE_SYMBOLS: u32 = 32;

/** Literals, the end of a block, and the lengths of matches. */
export const MAIN: usize = memory.data(i32(INDEXED + (4 << MAIN_BITS) + 4 * MAIN_SYMBOLS), 16);
export const DISTANCES: usize = memory.data(i32(INDEXED + (4 << DISTANCE_BITS) + 4 * DISTANCE_SYMBOLS), 16);
const MAIN_MEANINGS: usize = memory.data(i32(4 * MAIN_SYMBOLS));
const DISTANCE_MEANINGS: usize = memory.data(i32(4 * DISTANCE_SYMBOLS));

/** The length or distance that an entry and its extra bits stand for. */
export function amountOf(entry: u32, bits: u64): u32 {
  return (entry >> 16) + ((u32(bits) & ((1 << entry) - 1)) >> ((entry >> 8) & 15));
}

/** Like zlib, this accepts a complete code, or at most one code of one bit. */
function build(table: usize, lengths: usize, count: u32, indexBits: u32, meanings: usize): bool {
  return (
    buildCodes(table, lengths, count, indexBits, meanings) ||
    (codeCount <= 1 && codeCount === load<u32>(table, 4))
  );
}

/** `lengths` has the main symbols' and then the distances'. Tells whether they are valid. */
export function buildBoth(lengths: usize, mainCount: u32, distanceCount: u32): bool {
  return (
    load<u8>(lengths + 256) !== 0 &&
    build(MAIN, lengths, mainCount, MAIN_BITS, MAIN_MEANINGS) &&
    build(DISTANCES, lengths + mainCount, distanceCount, DISTANCE_BITS, DISTANCE_MEANINGS)
  );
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

/** Amounts count up from `least`, with one more extra bit after each `group` of symbols but the first. */
function fillAmounts(meanings: usize, count: u32, least: u32, group: u32): void {
  for (let symbol: u32 = 0, base = least; symbol < count; symbol++) {
    const extraBits = max<u32>(symbol / group, 1) - 1;
    store<u32>(meanings + symbol * 4, (base << 16) | extraBits);
    base += 1 << extraBits;
  }
}

for (let symbol: u32 = 0; symbol < MAIN_SYMBOLS; symbol++) {
  store<u32>(
    MAIN_MEANINGS + symbol * 4,
    symbol < 256 ? literal(symbol) : symbol === 256 ? END_OF_BLOCK : INVALID,
  );
  if (symbol < DISTANCE_SYMBOLS) store<u32>(DISTANCE_MEANINGS + symbol * 4, INVALID);
}
fillAmounts(MAIN_MEANINGS + 257 * 4, 28, 3, 4);
store<u32>(MAIN_MEANINGS + 285 * 4, 258 << 16);
fillAmounts(DISTANCE_MEANINGS, 30, 1, 2);
