// A block's 64 int16 coefficients are laid out for the IDCT's dot products, which then need no transposing.
// Each half (columns 0-3, columns 4-7) is four vectors, for the row pairs (0, 2), (1, 3), (4, 6) and (5, 7).
// A vector holds its pair for each of the half's columns, in the order 0, 2, 1, 3.

export const HALF_BYTES: usize = 64;
/** Where writes past the last coefficient go, so that the entropy loop need not test for them. */
const DISCARD: u8 = 128;
export const BLOCK_BYTES: usize = 144;

const MAX_BLOCKS: usize = 10;
/** The coefficients of one MCU, which are zeros between MCUs. */
export const BLOCKS: usize = memory.data(i32(MAX_BLOCKS * BLOCK_BYTES), 16);

/** The byte offset in a block of each position in zigzag order. */
export const PLACES: usize = memory.data(256);

function placeOf(row: u32, column: u32): u32 {
  const vector = (column >> 2) * 4 + (row >> 2) * 2 + (row & 1);
  const lane = (column & 1) * 2 + ((column >> 1) & 1);
  return vector * 16 + lane * 4 + (row & 2);
}

function fillPlaces(): void {
  memory.fill(PLACES, DISCARD, 256);
  let position: usize = 0;
  for (let diagonal: u32 = 0; diagonal < 15; diagonal++) {
    for (let step: u32 = 0; step <= diagonal; step++) {
      const row = diagonal & 1 ? step : diagonal - step;
      if (row < 8 && diagonal - row < 8) store<u8>(PLACES + position++, placeOf(row, diagonal - row));
    }
  }
}

fillPlaces();
