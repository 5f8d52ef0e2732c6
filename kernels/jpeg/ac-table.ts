// Entropy decoding is bound by the latency of one look-up after another, so an AC table has further fields
// that take several symbols at once. A symbol's advance through the block is its run of zeros plus one.
//
// Most photos bring their own tables, so these must be quick to build. What follows a first symbol is a
// table for fewer bits: those are built first, and added in with vectors. Level `n` of a scratch array,
// for `n` bits, starts at 2^n.
import { AC_BITS, buildTable, COUNTS, extend, FIELD_BYTES, fill, SYMBOLS, TABLE_BYTES } from "./huffman";

/**
 * For decoding: one or two symbols whose codes are within the index. The last one's value may reach past it, so
 * that is masked out of the stream. A lone symbol is both the first and the last.
 */
export const FIRST_ADVANCE: usize = TABLE_BYTES;
export const FIRST_VALUE: usize = FIRST_ADVANCE + FIELD_BYTES;
export const LAST_MASK: usize = FIRST_VALUE + FIELD_BYTES;
export const PAIR_ADVANCE: usize = LAST_MASK + FIELD_BYTES;
export const PAIR_BITS: usize = PAIR_ADVANCE + FIELD_BYTES;
/** For skipping: every symbol whose code is within the index. */
export const SKIP_INDEX_BITS: u32 = 12;
const SKIP_FIELD_BYTES: usize = (1 << SKIP_INDEX_BITS) + 64;
export const SKIP_ADVANCE: usize = PAIR_BITS + FIELD_BYTES;
export const SKIP_BITS: usize = SKIP_ADVANCE + SKIP_FIELD_BYTES;
export const AC_TABLE_BYTES: usize = SKIP_BITS + SKIP_FIELD_BYTES;

export const LAST_COEFFICIENT: u32 = 63;
/** Advances that leave any block: the end-of-block symbol, and an entry that `readSymbol` must resolve. */
export const END_OF_BLOCK: u32 = 128;
export const UNRESOLVED: u32 = 192;
const SIXTEEN_ZEROS: u32 = 0xf0;
/** The sizes of the largest value, and of the largest mask, that fit a field. */
const MAX_VALUE_SIZE: u32 = 7;
const MAX_MASK_SIZE: u32 = 8;

/** The int16 that masked bits stand for, at their sum with the mask. */
const VALUES: usize = memory.data(4 << MAX_MASK_SIZE);
for (let size: u32 = 0; size <= MAX_MASK_SIZE; size++) {
  const mask = (1 << size) - 1;
  for (let raw = 0; raw <= mask; raw++) store<i16>(VALUES + (raw + mask) * 2, extend(raw, size));
}

export function maskedValue(bits: u32, mask: u32): i32 {
  return load<i16>(((bits & mask) + mask) * 2, VALUES);
}

const LEVEL_BITS: usize = memory.data(i32(SKIP_FIELD_BYTES));
const LEVEL_ADVANCE: usize = memory.data(i32(SKIP_FIELD_BYTES));
const LEVEL_MASK: usize = memory.data(i32(FIELD_BYTES));

export function advanceOf(symbol: u32): u32 {
  return select<u32>((symbol >> 4) + 1, END_OF_BLOCK, ((symbol & 15) | u32(symbol === SIXTEEN_ZEROS)) !== 0);
}

export function buildAcTable(table: usize, definition: usize): void {
  buildTable(table, definition, AC_BITS);
  for (let bits: u32 = 1; bits < AC_BITS; bits++) buildSingles(table, bits);
  buildPairs(table);
  for (let bits: u32 = 1; bits < SKIP_INDEX_BITS; bits++) {
    buildSkips(table, bits, LEVEL_BITS + (1 << bits), LEVEL_ADVANCE + (1 << bits), 0);
  }
  buildSkips(table, SKIP_INDEX_BITS, table + SKIP_BITS, table + SKIP_ADVANCE, UNRESOLVED);
}

/** Fills a level with the one symbol whose code is within its bits, or with zeros. */
function buildSingles(table: usize, bits: u32): void {
  let index: u32 = 1 << bits;
  let symbols = table + SYMBOLS;
  for (let codeLength: u32 = 1; codeLength <= bits; codeLength++) {
    for (let left = load<u8>(table + codeLength - 1, COUNTS); left > 0; left--) {
      const symbol = u32(load<u8>(symbols++));
      const size = symbol & 15;
      const span: u32 = 1 << (bits - codeLength);
      const fits = size <= MAX_MASK_SIZE;
      fill(LEVEL_BITS + index, fits ? codeLength + size : 0, span);
      fill(LEVEL_ADVANCE + index, fits ? advanceOf(symbol) : 0, span);
      fill(LEVEL_MASK + index, fits ? (1 << size) - 1 : 0, span);
      index += span;
    }
  }
  fill(LEVEL_BITS + index, 0, (2 << bits) - index);
  fill(LEVEL_ADVANCE + index, 0, (2 << bits) - index);
  fill(LEVEL_MASK + index, 0, (2 << bits) - index);
}

function fillValues(target: usize, size: u32, repeats: u32): void {
  for (let raw = 0; raw < 1 << size; raw++) fill(target + raw * repeats, extend(raw, size), repeats);
}

function buildPairs(table: usize): void {
  let entry = table;
  let symbols = table + SYMBOLS;
  for (let codeLength: u32 = 1; codeLength <= AC_BITS; codeLength++) {
    for (let left = load<u8>(table + codeLength - 1, COUNTS); left > 0; left--) {
      const symbol = u32(load<u8>(symbols++));
      const size = symbol & 15;
      const span: u32 = 1 << (AC_BITS - codeLength);
      const length = codeLength + size;
      const advance = size <= MAX_MASK_SIZE ? advanceOf(symbol) : UNRESOLVED;
      fill(entry + FIRST_ADVANCE, advance, span);
      if (length < AC_BITS && size <= MAX_VALUE_SIZE && advance < END_OF_BLOCK) {
        fillValues(entry + FIRST_VALUE, size, span >> size);
        addSeconds(entry, span, size, length, advance);
      } else {
        fill(entry + PAIR_ADVANCE, advance, span);
        fill(entry + PAIR_BITS, length, span);
        fill(entry + LAST_MASK, (1 << size) - 1, span);
      }
      entry += span;
    }
  }
  const rest = table + (1 << AC_BITS) - entry;
  fill(entry + FIRST_ADVANCE, UNRESOLVED, rest);
  fill(entry + PAIR_ADVANCE, UNRESOLVED, rest);
}

/** Follows each value of a first symbol with the level for the bits that it leaves. */
function addSeconds(entry: usize, span: u32, size: u32, length: u32, advance: u32): void {
  const level = span >> size;
  const lengths = i8x16.splat(i8(length));
  const advances = i8x16.splat(i8(advance));
  const masks = i8x16.splat(i8((u32(1) << size) - 1));
  for (let i: u32 = 0; i < span; i += min<u32>(level, 16)) {
    const second = level + (i & (level - 1));
    const secondBits = v128.load(LEVEL_BITS + second);
    const loneMasks = v128.and(masks, i8x16.eq(secondBits, i8x16.splat(0)));
    v128.store(entry + i, i8x16.add(secondBits, lengths), PAIR_BITS);
    v128.store(entry + i, i8x16.add(v128.load(LEVEL_ADVANCE + second), advances), PAIR_ADVANCE);
    v128.store(entry + i, v128.or(v128.load(LEVEL_MASK + second), loneMasks), LAST_MASK);
  }
}

/** Fills in the total length and advance of the symbols whose codes are within `bits`. */
function buildSkips(table: usize, bits: u32, lengths: usize, advances: usize, noAdvance: u32): void {
  let index: u32 = 0;
  let symbols = table + SYMBOLS;
  for (let codeLength: u32 = 1; codeLength <= bits; codeLength++) {
    for (let left = load<u8>(table + codeLength - 1, COUNTS); left > 0; left--) {
      const symbol = u32(load<u8>(symbols++));
      const length = codeLength + (symbol & 15);
      const advance = advanceOf(symbol);
      const span: u32 = 1 << (bits - codeLength);
      if (length < bits && advance !== END_OF_BLOCK) {
        addSkips(lengths + index, advances + index, span, 1 << (bits - length), length, advance);
      } else {
        fill(lengths + index, length, span);
        fill(advances + index, advance, span);
      }
      index += span;
    }
  }
  fill(lengths + index, 0, (1 << bits) - index);
  fill(advances + index, noAdvance, (1 << bits) - index);
}

function addSkips(lengths: usize, advances: usize, span: u32, level: u32, length: u32, advance: u32): void {
  const endFlag = i8x16.splat(i8(END_OF_BLOCK));
  const limit = i8x16.splat(i8(LAST_COEFFICIENT));
  for (let i: u32 = 0; i < span; i += min<u32>(level, 16)) {
    const rest = level + (i & (level - 1));
    v128.store(lengths + i, i8x16.add(v128.load(LEVEL_BITS + rest), i8x16.splat(i8(length))));
    // Capped, so that long runs cannot add up to the flag.
    const sum = i8x16.add(v128.load(LEVEL_ADVANCE + rest), i8x16.splat(i8(advance)));
    v128.store(advances + i, i8x16.min_u(sum, v128.or(v128.and(sum, endFlag), limit)));
  }
}
