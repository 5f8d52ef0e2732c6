// Entropy decoding of one block. Each function takes the cursor and returns it moved.
//
// The loops index their table with bits left over from the previous turn, so that loading fresh bits
// overlaps with the look-up instead of preceding it.
import { PLACES } from "./coefficients";
import { Component } from "./frame";
import {
  AC_BITS,
  advanceOf,
  DC_BITS,
  END_OF_BLOCK,
  FIRST_ADVANCE,
  FIRST_BITS,
  FIRST_VALUE,
  LAST_COEFFICIENT,
  PAIR_ADVANCE,
  PAIR_BITS,
  readSymbol,
  SECOND_VALUE,
  SKIP_ADVANCE,
  SKIP_BITS,
  UNRESOLVED,
  valueAt,
} from "./huffman";
import { peek } from "./stream";

/** Updates the component's predictor, and gives the number of bits used. */
function readDc(component: Component, bits: u64): u32 {
  const table = component.dcTable;
  const found = inline.always(readSymbol(table, bits, DC_BITS));
  component.predictor += valueAt(bits, found & 255, found >> 8);
  return found & 255;
}

function put(block: usize, position: u32, value: i32): void {
  store<i16>(block + load<u8>(position, PLACES), value);
}

/** Writes the coefficients into `block`, which is all zeros. */
export function decodeBlock(component: Component, cursor: i64, block: usize): i64 {
  const table = component.acTable;
  let bits = peek(cursor);
  let length = inline.always(readDc(component, bits));
  store<i16>(block, component.predictor);
  let position: u32 = 0;
  do {
    const entry = table + usize((bits << length) >> (64 - AC_BITS));
    cursor -= length;
    bits = peek(cursor);
    length = load<u8>(entry, PAIR_BITS);
    const first = position + load<u8>(entry, FIRST_ADVANCE);
    position += load<u8>(entry, PAIR_ADVANCE);
    put(block, first, load<i8>(entry, FIRST_VALUE));
    put(block, position, load<i8>(entry, SECOND_VALUE));
    if (position < LAST_COEFFICIENT) continue;
    if (first < UNRESOLVED) {
      // If the first symbol filled the block, what looked like a second belongs to the next block.
      return cursor - select<u32>(length, load<u8>(entry, FIRST_BITS), first < LAST_COEFFICIENT);
    }
    const found = inline.always(readSymbol(table, bits, AC_BITS));
    length = found & 255;
    position += advanceOf(found >> 8) - UNRESOLVED;
    put(block, position, valueAt(bits, length, (found >> 8) & 15));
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
    const entry = table + usize((bits << length) >> (64 - AC_BITS));
    cursor -= length;
    bits = peek(cursor);
    length = load<u8>(entry, SKIP_BITS);
    const advance = u32(load<u8>(entry, SKIP_ADVANCE));
    position += advance;
    if (position < LAST_COEFFICIENT) continue;
    if (position - END_OF_BLOCK < LAST_COEFFICIENT) break;
    // The group may run into the next block, so take only its first symbol.
    const found = inline.always(readSymbol(table, bits, AC_BITS));
    length = found & 255;
    position += advanceOf(found >> 8) - advance;
  } while (position < LAST_COEFFICIENT);
  return cursor - length;
}
