// The two codes of a compressed block.
import { BIT_COUNT, buildCodes, INDEXED, lookUp, peek } from "../prefix-codes";
import { buildBoth, pairLiterals } from "./codes";

/** The code in which a header gives the other two. */
const HEADER_BITS: u32 = 7;
const HEADER: usize = memory.data(i32(INDEXED + (4 << HEADER_BITS) + 4 * 19), 16);
const ORDER: usize = memory.data<u8>([16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]);
/** The length of each symbol's code, and room for the longest repeat past their end. */
const LENGTHS: usize = memory.data(288 + 32 + 138);
const REPEAT_LAST: u32 = 16;
const FEW_ZEROS: u32 = 17;

export let areCodesValid = false;

export function useFixedCodes(): void {
  memory.fill(LENGTHS, 8, 288);
  memory.fill(LENGTHS + 144, 9, 112);
  memory.fill(LENGTHS + 256, 7, 24);
  memory.fill(LENGTHS + 288, 5, 32);
  areCodesValid = buildBoth(LENGTHS, 288, 32);
}

/** Gives the cursor after the header, and sets `areCodesValid`. */
export function readCodes(cursor: u64): u64 {
  areCodesValid = false;
  const counts = u32(peek(cursor));
  const mainCount = (counts & 31) + 257;
  const distanceCount = ((counts >> 5) & 31) + 1;
  cursor += 14;
  memory.fill(LENGTHS, 0, 19);
  for (let i: u32 = 0; i < ((counts >> 10) & 15) + 4; i++, cursor += 3) {
    store<u8>(LENGTHS + load<u8>(ORDER + i), u32(peek(cursor)) & 7);
  }
  if (mainCount > 286 || distanceCount > 30 || !buildCodes(HEADER, LENGTHS, 19, HEADER_BITS, 0))
    return cursor;

  let count: u32 = 0;
  while (count < mainCount + distanceCount) {
    const entry = lookUp(HEADER, peek(cursor), HEADER_BITS);
    const symbol = entry >> 8;
    cursor += entry & BIT_COUNT;
    if (symbol < REPEAT_LAST) {
      store<u8>(LENGTHS + count++, symbol);
      continue;
    }
    if (symbol === REPEAT_LAST && count === 0) return cursor;
    const extraBits: u32 = symbol > FEW_ZEROS ? 7 : symbol - 14;
    const repeats = (u32(peek(cursor)) & ((1 << extraBits) - 1)) + (symbol > FEW_ZEROS ? 11 : 3);
    memory.fill(LENGTHS + count, symbol === REPEAT_LAST ? load<u8>(LENGTHS + count - 1) : 0, repeats);
    cursor += extraBits;
    count += repeats;
  }
  areCodesValid = count === mainCount + distanceCount && buildBoth(LENGTHS, mainCount, distanceCount);
  if (areCodesValid) pairLiterals();
  return cursor;
}
