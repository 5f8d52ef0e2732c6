// Look-up tables for Huffman codes, indexed by the next bits of the stream.
//
// A symbol is a code and then `size` bits of value. An AC symbol advances through the block by its run of
// zeros plus one. Decoding is bound by the latency of one look-up after another, so an AC look-up takes
// several symbols at once. Each field is an array of bytes, which spares scaling the index and unpacking.

export const AC_BITS: u32 = 11;
export const DC_BITS: u32 = 8;
const ENTRIES: usize = 1 << AC_BITS;

/** The code lengths' counts and the symbols, as in the file. */
const DEFINITION: usize = 0;
/** By code length: the first 16-bit prefix past its codes, and where in DEFINITION its code 0 would be. */
const LIMITS: usize = 272;
const OFFSETS: usize = LIMITS + 17 * 4;
/** The first symbol and its bits with the value's; 0 bits if its code is longer than the index. */
const SYMBOL: usize = 448;
export const FIRST_BITS: usize = SYMBOL + ENTRIES;
/** For decoding: one or two whole symbols. A lone symbol is both the first and the second. */
export const FIRST_ADVANCE: usize = FIRST_BITS + ENTRIES;
export const FIRST_VALUE: usize = FIRST_ADVANCE + ENTRIES;
export const SECOND_VALUE: usize = FIRST_VALUE + ENTRIES;
export const PAIR_ADVANCE: usize = SECOND_VALUE + ENTRIES;
export const PAIR_BITS: usize = PAIR_ADVANCE + ENTRIES;
/** For skipping: every symbol whose code is within the index. */
export const SKIP_ADVANCE: usize = PAIR_BITS + ENTRIES;
export const SKIP_BITS: usize = SKIP_ADVANCE + ENTRIES;
export const AC_TABLE_BYTES: usize = SKIP_BITS + ENTRIES;
export const DC_TABLE_BYTES: usize = FIRST_BITS + (1 << DC_BITS);

/** Advances that leave any block: the end-of-block symbol, and an entry that `readSymbol` must resolve. */
export const END_OF_BLOCK: u32 = 128;
export const UNRESOLVED: u32 = 192;
export const LAST_COEFFICIENT: u32 = 63;
const SIXTEEN_ZEROS: u32 = 0xf0;
const MAX_BYTE_VALUE_SIZE: u32 = 7;

export let sawInvalidCode = false;

export function forgetInvalidCode(): void {
  sawInvalidCode = false;
}

/** The symbol at the top of `bits`, times 256, plus its length with its value. */
export function readSymbol(table: usize, bits: u64, indexBits: u32): u32 {
  const entry = table + usize(bits >> (64 - indexBits));
  const length = u32(load<u8>(entry, FIRST_BITS));
  if (length !== 0) return (u32(load<u8>(entry, SYMBOL)) << 8) | length;
  const prefix = u32(bits >> 48);
  for (let codeLength = indexBits + 1; codeLength <= 16; codeLength++) {
    if (prefix < load<u32>(table + codeLength * 4, LIMITS)) {
      const place = load<u32>(table + codeLength * 4, OFFSETS) + (prefix >> (16 - codeLength));
      const symbol = u32(load<u8>(table + place, DEFINITION));
      return (symbol << 8) | (codeLength + (symbol & 15));
    }
  }
  sawInvalidCode = true;
  return 16;
}

/** The signed value in the last `size` of the top `length` bits (EXTEND in the standard). */
export function valueAt(bits: u64, length: u32, size: u32): i32 {
  const mask = (1 << size) - 1;
  const raw = i32(bits >> (64 - length)) & mask;
  return raw - (mask & ((raw + raw - mask) >> 31));
}

export function advanceOf(symbol: u32): u32 {
  return select<u32>((symbol >> 4) + 1, END_OF_BLOCK, ((symbol & 15) | u32(symbol === SIXTEEN_ZEROS)) !== 0);
}

function lengthOf(definition: usize): usize {
  let length: usize = 16;
  for (let i: usize = 0; i < 16; i++) length += load<u8>(definition + i);
  return length;
}

/** Whether the table was built from this definition, perhaps for an earlier image. */
export function defines(table: usize, definition: usize): bool {
  return memory.compare(table + DEFINITION, definition, lengthOf(definition)) === 0;
}

/** `definition` has been checked: it has 1 to 256 codes, and they fit their lengths. */
export function buildDcTable(table: usize, definition: usize): void {
  if (!defines(table, definition)) buildSymbols(table, definition, DC_BITS);
}

export function buildAcTable(table: usize, definition: usize): void {
  if (defines(table, definition)) return;
  buildSymbols(table, definition, AC_BITS);
  buildPairs(table);
  buildSkips(table);
}

function buildSymbols(table: usize, definition: usize, indexBits: u32): void {
  memory.copy(table + DEFINITION, definition, lengthOf(definition));
  memory.fill(table + FIRST_BITS, 0, 1 << indexBits);
  let code: u32 = 0;
  let place: u32 = 16;
  for (let length: u32 = 1; length <= 16; length++) {
    store<u32>(table + length * 4, place - code, OFFSETS);
    for (let left = load<u8>(table + length - 1, DEFINITION); left > 0; left--, code++, place++) {
      if (length > indexBits) continue;
      const symbol = load<u8>(table + place, DEFINITION);
      const spare = indexBits - length;
      memory.fill(table + SYMBOL + (code << spare), symbol, 1 << spare);
      memory.fill(table + FIRST_BITS + (code << spare), u8(length + (symbol & 15)), 1 << spare);
    }
    store<u32>(table + length * 4, code << (16 - length), LIMITS);
    code <<= 1;
  }
}

function buildPairs(table: usize): void {
  for (let index: u32 = 0; index < ENTRIES; index++) {
    const entry = table + index;
    const length = u32(load<u8>(entry, FIRST_BITS));
    const symbol = u32(load<u8>(entry, SYMBOL));
    const whole = length - 1 < AC_BITS && (symbol & 15) <= MAX_BYTE_VALUE_SIZE;
    store<u8>(entry, whole ? advanceOf(symbol) : UNRESOLVED, FIRST_ADVANCE);
    store<u8>(entry, valueAt(u64(index) << (64 - AC_BITS), length, symbol & 15), FIRST_VALUE);
  }
  for (let index: u32 = 0; index < ENTRIES; index++) {
    const entry = table + index;
    const length = u32(load<u8>(entry, FIRST_BITS));
    const advance = u32(load<u8>(entry, FIRST_ADVANCE));
    const second = table + ((index << length) & (ENTRIES - 1));
    const pairLength = length + load<u8>(second, FIRST_BITS);
    const pairAdvance = advance + load<u8>(second, FIRST_ADVANCE);
    const paired = advance < END_OF_BLOCK && pairLength <= AC_BITS && pairAdvance < UNRESOLVED;
    store<u8>(entry, paired ? pairLength : length, PAIR_BITS);
    store<u8>(entry, paired ? pairAdvance : advance, PAIR_ADVANCE);
    store<u8>(entry, load<u8>(paired ? second : entry, FIRST_VALUE), SECOND_VALUE);
  }
}

function buildSkips(table: usize): void {
  for (let index: u32 = 0; index < ENTRIES; index++) {
    let used: u32 = 0;
    let advance: u32 = 0;
    while (used < AC_BITS && advance < LAST_COEFFICIENT) {
      const next = table + ((index << used) & (ENTRIES - 1));
      const length = u32(load<u8>(next, FIRST_BITS));
      const symbol = u32(load<u8>(next, SYMBOL));
      if (length === 0 || used + length - (symbol & 15) > AC_BITS) break;
      used += length;
      advance += advanceOf(symbol);
    }
    store<u8>(table + index, used, SKIP_BITS);
    store<u8>(table + index, used === 0 ? UNRESOLVED : advance, SKIP_ADVANCE);
  }
}
