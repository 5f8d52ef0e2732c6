// A draft is a block that the scans are still filling in: 64 int16 coefficients in zigzag order, then a mask
// with a bit for each AC coefficient that is not zero.
export const NONZERO: usize = 128;
/** Also in progressive.ts. */
export const DRAFT_BYTES: usize = 144;

export const INDEX_BITS: u32 = 10;

/** Where one scan has got to. Its parts follow it. */
@unmanaged
export class Scan {
  cursor: i64;
  /** The cursor at the end of the current segment. */
  floor: i64;
  /** The coefficients that it covers, as a mask and as positions. */
  band: u64;
  first: u32;
  last: u32;
  /** The bit of the coefficients that it goes down to. */
  shift: u32;
  isRefinement: bool;
  /** How many more blocks have no new coefficient in the band. */
  emptyBlocks: u32;
  restartInterval: u32;
  untilRestart: u32;
  /** The entry of the next segment in the table of bounds. */
  nextBound: usize;
  partCount: u32;
}

/** A component in a scan. Its Huffman table follows it. */
@unmanaged
export class Part {
  predictor: i32;
  /** The component's drafts: the blocks of one row of MCUs, as rows of blocks. */
  drafts: usize;
  draftStride: usize;
  across: u32;
  down: u32;
  /** The blocks that hold samples of the image. A scan of one component has no others. */
  blocksWide: u32;
  blocksHigh: u32;
}
