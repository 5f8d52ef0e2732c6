// How a macroblock is predicted. Whole macroblocks and chroma use only the first four modes.
import { readBit, readBitBy } from "./bits";
import { SEGMENT_ODDS } from "./header";
import { MODE_ODDS } from "./tables";

export const MEAN: u32 = 0;
export const GRADIENT: u32 = 1;
export const VERTICAL: u32 = 2;
export const HORIZONTAL: u32 = 3;
const DOWN_RIGHT: u32 = 4;
const VERTICAL_RIGHT: u32 = 5;
const DOWN_LEFT: u32 = 6;
const VERTICAL_LEFT: u32 = 7;
const HORIZONTAL_DOWN: u32 = 8;
const HORIZONTAL_UP: u32 = 9;
/** Each block of 4 × 4 has a mode of its own. */
export const SPLIT: u32 = 10;

/** The modes of a split macroblock's 16 blocks. */
export const BLOCK_MODES: usize = memory.data(16);

export function readSegment(): u32 {
  const high = readBitBy(SEGMENT_ODDS);
  return 2 * high + readBitBy(SEGMENT_ODDS + 1 + high);
}

function readBlockMode(odds: usize): u32 {
  if (!readBitBy(odds)) return MEAN;
  if (!readBitBy(odds + 1)) return GRADIENT;
  if (!readBitBy(odds + 2)) return VERTICAL;
  if (!readBitBy(odds + 3)) {
    if (!readBitBy(odds + 4)) return HORIZONTAL;
    return readBitBy(odds + 5) ? VERTICAL_RIGHT : DOWN_RIGHT;
  }
  if (!readBitBy(odds + 6)) return DOWN_LEFT;
  if (!readBitBy(odds + 7)) return VERTICAL_LEFT;
  return readBitBy(odds + 8) ? HORIZONTAL_UP : HORIZONTAL_DOWN;
}

/** `above` and `left` are the modes of the four blocks on those sides, and become this macroblock's. */
export function readLumaMode(above: usize, left: usize): u32 {
  if (readBit(145)) {
    const mode = readBit(156) ? (readBit(128) ? GRADIENT : HORIZONTAL) : readBit(163) ? VERTICAL : MEAN;
    store<u32>(above, mode * 0x01010101);
    store<u32>(left, mode * 0x01010101);
    return mode;
  }
  for (let block: usize = 0; block < 16; block++) {
    const context = u32(load<u8>(above + (block & 3))) * 10 + load<u8>(left + (block >> 2));
    const mode = readBlockMode(MODE_ODDS + context * 9);
    store<u8>(above + (block & 3), mode);
    store<u8>(left + (block >> 2), mode);
    store<u8>(BLOCK_MODES + block, mode);
  }
  return SPLIT;
}

export function readChromaMode(): u32 {
  if (!readBit(142)) return MEAN;
  if (!readBit(114)) return VERTICAL;
  return readBit(183) ? GRADIENT : HORIZONTAL;
}
