// The bits of a lossless WebP, and its groups of five prefix codes.
import {
  BIT_COUNT,
  buildCodes,
  codeCount,
  dropCode,
  INDEXED,
  LONG,
  lookUp,
  peek,
  search,
} from "../../prefix-codes";

const INDEX_BITS: u32 = 10;
/** The first code has the values of green, the lengths of copies, and then the places in the colour cache. */
export const FIRST_LENGTH: u32 = 256;
export const FIRST_CACHED: u32 = 280;
const MAX_SYMBOLS: u32 = FIRST_CACHED + 2048;
const DISTANCE_SYMBOLS: u32 = 40;

// The tables in a group. Green's is last, since its size varies.
const TABLE_BYTES: usize = INDEXED + (4 << INDEX_BITS) + 4 * 256;
export const RED: usize = 0;
export const BLUE: usize = TABLE_BYTES;
export const ALPHA: usize = 2 * TABLE_BYTES;
export const DISTANCE: usize = 3 * TABLE_BYTES;
export const GREEN: usize = 4 * TABLE_BYTES;

const ORDER: usize = memory.data<u8>([17, 18, 0, 1, 2, 3, 4, 5, 16, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);
const LENGTHS: usize = memory.data(i32(MAX_SYMBOLS));
/** The code in which the lengths of a code are given. */
const LENGTH_TABLE: usize = memory.data(i32(TABLE_BYTES), 16);
const REPEAT_LAST: u32 = 16;
const FEW_ZEROS: u32 = 17;

export let cursor: u64 = 0;
export let end: u64 = 0;

/** Up to 16 KiB past `stop` may be read. */
export function webpStartBits(start: usize, stop: usize): void {
  cursor = u64(start) << 3;
  end = u64(stop) << 3;
}

export function moveTo(place: u64): void {
  cursor = place;
}

/** Past the end, gives zeros and goes no further, so that no run of fields can leave the memory. */
export function webpReadBits(count: u32): u32 {
  if (cursor > end) return 0;
  const bits = u32(peek(cursor)) & ((1 << count) - 1);
  cursor += count;
  return bits;
}

/** The entry for the symbol that `bits` start with. */
export function entryOf(table: usize, bits: u64): u32 {
  const entry = lookUp(table, bits, INDEX_BITS);
  return entry === LONG ? search(table, bits, INDEX_BITS) : entry;
}

export function readSymbol(table: usize): u32 {
  const entry = entryOf(table, peek(cursor));
  cursor += entry & BIT_COUNT;
  return entry >> 8;
}

export function webpGroupBytes(cacheSize: u32): usize {
  return GREEN + TABLE_BYTES + 4 * (FIRST_CACHED - FIRST_LENGTH + cacheSize);
}

function build(table: usize, count: u32): bool {
  if (buildCodes(table, LENGTHS, count, INDEX_BITS, 0)) return true;
  if (codeCount === 1) dropCode(table, INDEX_BITS);
  return codeCount === 1;
}

function readLengths(count: u32): bool {
  for (let i: u32 = 0, given = webpReadBits(4) + 4; i < given; i++) {
    store<u8>(LENGTHS + load<u8>(ORDER + i), webpReadBits(3));
  }
  if (!build(LENGTH_TABLE, 19)) return false;
  memory.fill(LENGTHS, 0, 19);
  let left: u32 = webpReadBits(1) ? 2 + webpReadBits(2 + 2 * webpReadBits(3)) : count;
  if (left > count) return false;
  for (let symbol: u32 = 0, last: u32 = 8; symbol < count && left > 0; left--) {
    const length = readSymbol(LENGTH_TABLE);
    if (length < REPEAT_LAST) {
      store<u8>(LENGTHS + symbol++, length);
      if (length > 0) last = length;
      continue;
    }
    const repeats = length > FEW_ZEROS ? 11 + webpReadBits(7) : 3 + webpReadBits(length - 14);
    if (symbol + repeats > count) return false;
    if (length === REPEAT_LAST) memory.fill(LENGTHS + symbol, u8(last), repeats);
    symbol += repeats;
  }
  return true;
}

function readCode(table: usize, count: u32): bool {
  memory.fill(LENGTHS, 0, count);
  if (webpReadBits(1)) {
    // One or two symbols, given as they are.
    const hasSecond = webpReadBits(1);
    store<u8>(LENGTHS + webpReadBits(webpReadBits(1) ? 8 : 1), 1);
    if (hasSecond) store<u8>(LENGTHS + webpReadBits(8), 1);
  } else if (!readLengths(count)) {
    return false;
  }
  return cursor <= end && build(table, count);
}

/** Tells whether the codes are valid. */
export function webpReadGroup(group: usize, cacheSize: u32): bool {
  return (
    readCode(group + GREEN, FIRST_CACHED + cacheSize) &&
    readCode(group + RED, 256) &&
    readCode(group + BLUE, 256) &&
    readCode(group + ALPHA, 256) &&
    readCode(group + DISTANCE, DISTANCE_SYMBOLS)
  );
}
