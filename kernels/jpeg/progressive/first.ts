// The first scan of a band, which gives the high bits of its coefficients.
import { valueAt } from "../block";
import { readSymbol } from "../huffman";
import { peek, peekCount } from "../stream";
import { INDEX_BITS, NONZERO, Part, Scan } from "./state";

const SIXTEEN_ZEROS: u32 = 0xf0;

export function readDc(scan: Scan, part: Part, table: usize, draft: usize): void {
  const bits = peek(scan.cursor);
  if (scan.isRefinement) {
    store<i16>(draft, load<i16>(draft) | i16(u32(bits >> 63) << scan.shift));
    scan.cursor--;
    return;
  }
  const found = inline.always(readSymbol(table, bits, INDEX_BITS));
  part.predictor += valueAt(bits, found);
  store<i16>(draft, part.predictor << scan.shift);
  scan.cursor -= found & 255;
}

/** Whether what `readSymbol` found starts a run of blocks that have no further coefficient. */
export function endsBand(found: u32): bool {
  return ((found & 0xf00) | u32(found >> 8 === SIXTEEN_ZEROS)) === 0;
}

/** Reads the length of that run, which counts the present block. */
export function startEmptyRun(scan: Scan, cursor: i64, found: u32): i64 {
  const size = found >> 12;
  scan.emptyBlocks = (1 << size) + u32(peekCount(cursor, size)) - 1;
  return cursor - size;
}

export function readFirstAc(scan: Scan, table: usize, draft: usize): void {
  if (scan.emptyBlocks > 0) {
    scan.emptyBlocks--;
    return;
  }
  const last = scan.last;
  const shift = scan.shift;
  let cursor = scan.cursor;
  let nonzero = load<u64>(draft, NONZERO);
  let position = scan.first - 1;
  let bits = peek(cursor);
  do {
    // As in block.ts, the look-up uses bits left over from the last turn while fresh ones load.
    const found = inline.always(readSymbol(table, bits, INDEX_BITS));
    const fresh = peek(cursor);
    bits = fresh << (found & 255);
    cursor -= found & 255;
    if (endsBand(found)) {
      cursor = startEmptyRun(scan, cursor, found);
      break;
    }
    position += (found >> 12) + 1;
    // A run that leaves the band is damage. libjpeg would write into another band.
    if (position > last) break;
    const value = valueAt(fresh, found);
    store<i16>(draft + position * 2, value << shift);
    nonzero |= u64(value !== 0) << position;
  } while (position < last);
  store<u64>(draft, nonzero, NONZERO);
  scan.cursor = cursor;
}
