// A macroblock's coefficients: 16 blocks of luma, 4 of U and 4 of V, each of 16 int16, row by row.
import { EXITS, edgeToToken, LARGE, oddsAt, placeOf } from "./automaton";
import { readBit, readBitBy, walk } from "./bits";
import { spreadDcs } from "./transform";

export const BLOCK_BYTES: usize = 32;
export const COEFFICIENTS: usize = memory.data(i32(25 * BLOCK_BYTES), 16);
/** In a macroblock that is not split, the luma blocks' DC coefficients are coded as one more block. */
const DCS: usize = COEFFICIENTS + 24 * BLOCK_BYTES;

// The kinds of block, which have probabilities of their own.
const LUMA_AC: u32 = 0;
const LUMA_DCS: u32 = 1;
const CHROMA: u32 = 2;
const LUMA_WHOLE: u32 = 3;

/** A side's flags say which blocks had coefficients: four of luma, two each of U and V, and the DCs. */
const CHROMA_FLAGS: usize = 4;
const DCS_FLAG: usize = 8;

/** For the four classes of values over 10, the probabilities of their extra bits, up to a zero. */
// biome-ignore format: a table
const EXTRA_ODDS: usize = memory.data<u8>([
  173, 148, 140, 0, 0, 0, 0, 0, 0, 0, 0, 0,
  176, 155, 140, 135, 0, 0, 0, 0, 0, 0, 0, 0,
  180, 157, 141, 134, 130, 0, 0, 0, 0, 0, 0, 0,
  254, 254, 243, 230, 196, 177, 153, 140, 133, 130, 129, 0,
]);

/** Finishes the coefficient at which `exit` left the automaton, and gives the edge to go on with. */
function readLarge(kind: u32, exit: u32, block: usize): u32 {
  const position = exit >> 24;
  const odds = oddsAt(kind, position, (exit >> 16) & 255);
  const high = readBitBy(odds + 8);
  const size = 2 * high + readBitBy(odds + 9 + high);
  let extra: u32 = 0;
  for (let at = EXTRA_ODDS + size * 12; load<u8>(at) !== 0; at++) extra = 2 * extra + readBitBy(at);
  const magnitude = i32(3 + (8 << size) + extra);
  store<i16>(block + placeOf(exit) * 2, readBit(128) ? -magnitude : magnitude);
  return edgeToToken(kind, position + 1, 2);
}

function dequantize(first: usize, count: u32, steps: usize): void {
  const acSteps = v128.load16_splat(steps + 2);
  const firstSteps = v128.load16_lane(steps, acSteps, 0);
  for (let block = first; block < first + count * BLOCK_BYTES; block += BLOCK_BYTES) {
    v128.store(block, i16x8.mul(v128.load(block), firstSteps));
    v128.store(block + 16, i16x8.mul(v128.load(block + 16), acSteps));
  }
}

/** Reads a block, and updates the flags on its two sides. Tells whether its tokens went past the DC coefficient. */
function readBlock(kind: u32, above: usize, left: usize, block: usize): bool {
  const first = u32(kind === LUMA_AC);
  let edge = walk(edgeToToken(kind, first, u32(load<u8>(above)) + load<u8>(left)), block);
  while (edge & LARGE) {
    edge = readLarge(kind, edge, block);
    if ((edge & EXITS) === 0) edge = walk(edge, block);
  }
  // The first two places are the first two positions.
  const hasTokens = u32(placeOf(edge) > first);
  store<u8>(above, hasTokens);
  store<u8>(left, hasTokens);
  return placeOf(edge) > 1;
}

/** Gives a bit for each block that is not empty. `above` and `left` are the flags on those sides. */
export function readCoefficients(isSplit: bool, above: usize, left: usize, steps: usize): u32 {
  for (let at = COEFFICIENTS; at < DCS + BLOCK_BYTES; at += 16) v128.store(at, i32x4.splat(0));
  if (!isSplit) readBlock(LUMA_DCS, above + DCS_FLAG, left + DCS_FLAG, DCS);
  let filled: u32 = 0;
  for (let i: u32 = 0; i < 16; i++) {
    const kind = isSplit ? LUMA_WHOLE : LUMA_AC;
    const block = COEFFICIENTS + i * BLOCK_BYTES;
    filled |= u32(inline.always(readBlock(kind, above + (i & 3), left + (i >> 2), block))) << i;
  }
  for (let i: u32 = 16; i < 24; i++) {
    const side = CHROMA_FLAGS + ((i >> 1) & 2);
    const block = COEFFICIENTS + i * BLOCK_BYTES;
    filled |=
      u32(inline.always(readBlock(CHROMA, above + side + (i & 1), left + side + ((i >> 1) & 1), block))) << i;
  }
  dequantize(COEFFICIENTS, 16, steps);
  dequantize(COEFFICIENTS + 16 * BLOCK_BYTES, 8, steps + 8);
  if (!isSplit) {
    dequantize(DCS, 1, steps + 4);
    spreadDcs(DCS, COEFFICIENTS, BLOCK_BYTES);
  }
  for (let i: u32 = 0; i < 24; i++) filled |= u32(load<i16>(COEFFICIENTS + i * BLOCK_BYTES) !== 0) << i;
  return filled;
}

/** For a macroblock without coefficients. */
export function clearFlags(isSplit: bool, flags: usize): void {
  store<u64>(flags, 0);
  if (!isSplit) store<u8>(flags + DCS_FLAG, 0);
}
