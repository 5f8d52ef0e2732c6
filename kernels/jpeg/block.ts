// Entropy decoding of one block. Each function takes the cursor and returns it moved.
//
// The inner loops index their table with bits left over from the previous turn, so that loading fresh bits
// overlaps with the look-up instead of preceding it.
import {
  AC_TABLE_BYTES,
  advanceOf,
  END_OF_BLOCK,
  FIRST_ADVANCE,
  FIRST_VALUE,
  LAST_COEFFICIENT,
  LAST_MASK,
  maskedValue,
  PAIR_ADVANCE,
  PAIR_BITS,
  SKIP_ADVANCE,
  SKIP_BITS,
  SKIP_INDEX_BITS,
  UNRESOLVED,
} from "./ac-table";
import { PLACES } from "./coefficients";
import { AC_TABLES, Component } from "./frame";
import { AC_BITS, DC_BITS, extend, FIRST_BITS, readSymbol } from "./huffman";
import { peek } from "./stream";

/** The value of a symbol that `readSymbol` found at the top of `bits`. */
export function valueAt(bits: u64, found: u32): i32 {
  return extend(i32(bits >> (64 - (found & 255))), (found >> 8) & 15);
}

/** Updates the component's predictor, and gives the number of bits used. */
function readDc(component: Component, bits: u64): u32 {
  const table = component.dcTable;
  const found = inline.always(readSymbol(table, bits, DC_BITS));
  component.predictor += valueAt(bits, found);
  return found & 255;
}

function put(block: usize, position: u32, value: i32): void {
  store<i16>(block + load<u8>(position, PLACES), value);
}

/** Writes the coefficients into `block`, which is all zeros. */
export function decodeBlock(component: Component, cursor: i64, block: usize): i64 {
  // A constant address takes an addition out of the chain from one look-up to the next.
  const table = component.acTable;
  if (table === AC_TABLES) return inline.always(decodeBy<u8>(component, cursor, block));
  if (table === AC_TABLES + AC_TABLE_BYTES) return inline.always(decodeBy<u16>(component, cursor, block));
  return inline.always(decodeBy<u32>(component, cursor, block));
}

/** With table 0, 1 or 2, as `Which` has 1, 2 or 4 bytes: only a type can pass a constant. */
function decodeBy<Which>(component: Component, cursor: i64, block: usize): i64 {
  const table = AC_TABLES + alignof<Which>() * AC_TABLE_BYTES;
  let bits = peek(cursor);
  let length = inline.always(readDc(component, bits));
  store<i16>(block, component.predictor);
  let position: u32 = 0;
  do {
    let index: usize = 0;
    let first: u32 = 0;
    bits <<= length;
    cursor -= length;
    do {
      index = usize(bits >> (64 - AC_BITS));
      length = load<u8>(index, table + PAIR_BITS);
      const last = maskedValue(u32(bits >> (64 - length)), load<u8>(index, table + LAST_MASK));
      bits = peek(cursor) << length;
      cursor -= length;
      first = position + load<u8>(index, table + FIRST_ADVANCE);
      position += load<u8>(index, table + PAIR_ADVANCE);
      // In this order, since a lone symbol may have no first value.
      put(block, first, load<i8>(index, table + FIRST_VALUE));
      put(block, position, last);
    } while (position < LAST_COEFFICIENT);
    const before = cursor + load<u8>(index, table + PAIR_BITS);
    // If the first symbol filled the block, what looked like a second belongs to the next block.
    if (first < UNRESOLVED)
      return select<i64>(cursor, before - load<u8>(index, table + FIRST_BITS), first < LAST_COEFFICIENT);
    cursor = before;
    bits = peek(cursor);
    const found = inline.always(readSymbol(table, bits, AC_BITS));
    length = found & 255;
    position += advanceOf(found >> 8) - UNRESOLVED;
    put(block, position, valueAt(bits, found));
  } while (position < LAST_COEFFICIENT);
  return cursor - length;
}

/** Consumes the same bits as `decodeBlock`, and keeps only the predictor. */
export function skipBlock(component: Component, cursor: i64): i64 {
  const table = component.acTable;
  let bits = peek(cursor);
  let length = inline.always(readDc(component, bits));
  let position: u32 = 0;
  do {
    let entry: usize = 0;
    bits <<= length;
    cursor -= length;
    do {
      entry = table + usize(bits >> (64 - SKIP_INDEX_BITS));
      length = load<u8>(entry, SKIP_BITS);
      bits = peek(cursor) << length;
      cursor -= length;
      position += load<u8>(entry, SKIP_ADVANCE);
    } while (position < LAST_COEFFICIENT);
    if (position - END_OF_BLOCK < LAST_COEFFICIENT) return cursor;
    // The group may run into the next block, so take only its first symbol.
    cursor += length;
    bits = peek(cursor);
    const found = inline.always(readSymbol(table, bits, AC_BITS));
    length = found & 255;
    position += advanceOf(found >> 8) - load<u8>(entry, SKIP_ADVANCE);
  } while (position < LAST_COEFFICIENT);
  return cursor - length;
}
