// Huffman tables, indexed by the next bits of the stream. A symbol is a code, and then as many bits of value
// as its low four bits say. Each field of a table is an array of bytes, which spares scaling and unpacking.

export const AC_BITS: u32 = 11;
export const DC_BITS: u32 = 8;
/** A field's array, and room for a vector's overrun. */
export const FIELD_BYTES: usize = (1 << AC_BITS) + 64;

/** The counts of codes by length, then the symbols, as in the file. */
export const COUNTS: usize = 0;
export const SYMBOLS: usize = 16;
/** By code length: the first 16-bit prefix past its codes, and what to add to a code to find its symbol. */
const LIMITS: usize = SYMBOLS + 256;
const OFFSETS: usize = LIMITS + 17 * 4;
/** The first symbol, and its length with its value: 0 if its code is longer than the index. */
const SYMBOL: usize = 448;
export const FIRST_BITS: usize = SYMBOL + FIELD_BYTES;
export const TABLE_BYTES: usize = FIRST_BITS + FIELD_BYTES;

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
      const symbol = u32(load<u8>(table + place, SYMBOLS));
      return (symbol << 8) | (codeLength + (symbol & 15));
    }
  }
  sawInvalidCode = true;
  return 16;
}

/** The signed value that `size` bits stand for (EXTEND in the standard). Higher bits are ignored. */
export function extend(bits: i32, size: u32): i32 {
  const mask = (1 << size) - 1;
  const raw = bits & mask;
  return raw - (mask & ((raw + raw - mask) >> 31));
}

/** Unlike `memory.fill`, this makes no call out of WebAssembly, and may write 15 bytes too many. */
export function fill(target: usize, value: u32, count: u32): void {
  const bytes = i8x16.splat(i8(value));
  for (let i: usize = 0; i < count; i += 16) v128.store(target + i, bytes);
}

function lengthOf(definition: usize): usize {
  let length = SYMBOLS;
  for (let i: usize = 0; i < 16; i++) length += load<u8>(definition + i, COUNTS);
  return length;
}

/** Whether the table was built from this definition, perhaps for an earlier image. */
export function isBuiltFrom(table: usize, definition: usize): bool {
  return memory.compare(table, definition, lengthOf(definition)) === 0;
}

/** `definition` has been checked: it has 1 to 256 codes, and they fit their lengths. */
export function buildTable(table: usize, definition: usize, indexBits: u32): void {
  memory.copy(table, definition, lengthOf(definition));
  let code: u32 = 0;
  let place: u32 = 0;
  let index: u32 = 0;
  for (let length: u32 = 1; length <= 16; length++, code <<= 1) {
    store<u32>(table + length * 4, place - code, OFFSETS);
    for (let left = load<u8>(table + length - 1, COUNTS); left > 0; left--, code++, place++) {
      if (length > indexBits) continue;
      const symbol = u32(load<u8>(table + place, SYMBOLS));
      const span = 1 << (indexBits - length);
      fill(table + SYMBOL + index, symbol, span);
      fill(table + FIRST_BITS + index, length + (symbol & 15), span);
      index += span;
    }
    store<u32>(table + length * 4, code << (16 - length), LIMITS);
  }
  fill(table + FIRST_BITS + index, 0, (1 << indexBits) - index);
}
