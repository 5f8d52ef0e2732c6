// Reads a row of macroblocks, and reconstructs those that are wanted.
import { enter, leave, readBit } from "./bits";
import {
  CONTEXT_BYTES,
  chromaAt,
  chromaStep,
  columns,
  contexts,
  FLAGS,
  HAS_INNER_EDGES,
  kinds,
  lumaAt,
  lumaStride,
} from "./frame";
import { hasSegmentMap, modePartition, STEPS, skipOdds, tokenPartition } from "./header";
import { BLOCK_MODES, readChromaMode, readLumaMode, readSegment, SPLIT } from "./modes";
import { predictBlock, predictSquare } from "./predict";
import { BLOCK_BYTES, COEFFICIENTS, clearFlags, readCoefficients } from "./tokens";
import { withResidue } from "./transform";

/** The context that the macroblock to the left leaves. */
const LEFT: usize = memory.data(i32(CONTEXT_BYTES), 16);

function loadBlock(block: usize, stride: usize): v128 {
  const two = v128.load32_lane(block + stride, v128.load32_zero(block), 1);
  return v128.load32_lane(block + 3 * stride, v128.load32_lane(block + 2 * stride, two, 2), 3);
}

function storeBlock(block: usize, stride: usize, pixels: v128): void {
  v128.store32_lane(block, pixels, 0);
  v128.store32_lane(block + stride, pixels, 1);
  v128.store32_lane(block + 2 * stride, pixels, 2);
  v128.store32_lane(block + 3 * stride, pixels, 3);
}

/** Adds the residue of the blocks in `filled`, which are 2^`shift` to a row. */
function addResidues(square: usize, stride: usize, shift: u32, coefficients: usize, filled: u32): void {
  for (; filled !== 0; filled &= filled - 1) {
    const i = ctz(filled);
    const block = square + ((i >> shift) * stride + (i & ((1 << shift) - 1))) * 4;
    storeBlock(block, stride, withResidue(loadBlock(block, stride), coefficients + i * BLOCK_BYTES));
  }
}

function reconstructSplit(square: usize, filled: u32): void {
  const stride = lumaStride;
  for (let i: u32 = 0; i < 16; i++) {
    const block = square + ((i >> 2) * stride + (i & 3)) * 4;
    // The macroblock to the right does not exist yet, so the last column of blocks shares the row above it.
    const aboveRight = (i & 3) === 3 ? square - stride + 16 : block - stride + 4;
    const pixels = predictBlock(load<u8>(BLOCK_MODES + i), block, stride, aboveRight);
    storeBlock(
      block,
      stride,
      (filled >> i) & 1 ? withResidue(pixels, COEFFICIENTS + i * BLOCK_BYTES) : pixels,
    );
  }
}

function reconstruct(row: u32, column: u32, lumaMode: u32, chromaMode: u32, filled: u32): void {
  const square = lumaAt(row, column);
  if (lumaMode === SPLIT) {
    reconstructSplit(square, filled);
  } else {
    predictSquare(lumaMode, square, lumaStride, 16, row > 0, column > 0);
    addResidues(square, lumaStride, 2, COEFFICIENTS, filled & 0xffff);
  }
  for (let first: u32 = 16, plane = chromaAt(row, column); first < 24; first += 4, plane += chromaStep) {
    predictSquare(chromaMode, plane, 2 * chromaStep, 8, row > 0, column > 0);
    addResidues(plane, 2 * chromaStep, 1, COEFFICIENTS + first * BLOCK_BYTES, (filled >> first) & 15);
  }
}

/** Rows must be read in order. Reconstructs the first `wanted` macroblocks. Tells whether the data lasted. */
export function webpDecodeRow(row: u32, wanted: u32): bool {
  v128.store(LEFT, i32x4.splat(0));
  for (let column: u32 = 0; column < columns; column++) {
    const above = contexts + column * CONTEXT_BYTES;
    enter(modePartition());
    const segment = hasSegmentMap ? readSegment() : 0;
    const isEmpty = skipOdds >= 0 && readBit(skipOdds) !== 0;
    const lumaMode = readLumaMode(above, LEFT);
    const chromaMode = readChromaMode();
    if (!leave(modePartition())) return false;

    const isSplit = lumaMode === SPLIT;
    let filled: u32 = 0;
    if (isEmpty) {
      clearFlags(isSplit, above + FLAGS);
      clearFlags(isSplit, LEFT + FLAGS);
    } else {
      enter(tokenPartition(row));
      filled = readCoefficients(isSplit, above + FLAGS, LEFT + FLAGS, STEPS + segment * 16);
      if (!leave(tokenPartition(row))) return false;
    }
    const edges = isSplit || filled !== 0 ? HAS_INNER_EDGES : 0;
    store<u8>(kinds + row * columns + column, 2 * segment + u32(isSplit) + edges);
    if (column < wanted) reconstruct(row, column, lumaMode, chromaMode, filled);
  }
  // The next row's last macroblock finds the last pixel repeated above and to its right.
  const end = lumaAt(row, columns) + 15 * lumaStride;
  if (wanted >= columns) v128.store32_lane(end, v128.load8_splat(end - 1), 0);
  return true;
}
