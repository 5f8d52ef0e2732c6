// Smooths the edges between blocks, in the order that the format fixes: for each macroblock its vertical edges,
// which are filtered in a transposed copy, and then its horizontal ones.
import { transposeBlock } from "../resample/transpose";
import { filterEdge } from "./edge";
import { chromaAt, chromaStep, columns, HAS_INNER_EDGES, kinds, lumaAt, lumaStride } from "./frame";
import { isFilterSimple, LIMITS } from "./header";

/** The lines of a macroblock as vectors, after those of its neighbour. */
const LINES: usize = memory.data(32 * 16, 16) + 16 * 16;

function filterEdges(
  first: usize,
  step: usize,
  size: u32,
  limits: usize,
  hasOuter: bool,
  hasInner: bool,
): void {
  if (hasOuter) filterEdge(first, step, limits, true, isFilterSimple);
  for (let at: u32 = 4; hasInner && at < size; at += 4) {
    filterEdge(first + at * step, step, limits, false, isFilterSimple);
  }
}

function filterLuma(row: u32, column: u32, limits: usize, hasInner: bool): void {
  const square = lumaAt(row, column);
  // Without inner edges, one block around the outer edge is enough.
  const start: usize = hasInner ? 16 : 8;
  for (let x: usize = 0; x < 2 * start; x += 16) {
    transposeBlock(square - start + x, lumaStride, LINES + (x - start) * 16, 16);
  }
  filterEdges(LINES, 16, 16, limits, column > 0, hasInner);
  for (let x: usize = 0; x < 2 * start; x += 16) {
    transposeBlock(LINES + (x - start) * 16, 16, square - start + x, lumaStride);
  }
  filterEdges(square, lumaStride, 16, limits, row > 0, hasInner);
}

function filterChroma(row: u32, column: u32, limits: usize, hasInner: bool): void {
  const square = chromaAt(row, column);
  transposeBlock(square - 8, chromaStep, LINES - 8 * 16, 16);
  filterEdges(LINES, 16, 8, limits, column > 0, hasInner);
  transposeBlock(LINES - 8 * 16, 16, square - 8, chromaStep);

  const first = row > 0 ? -4 : 0;
  for (let y = first; y < 8; y++) {
    const u = square + y * 2 * chromaStep;
    v128.store(LINES + y * 16, v128.load64_lane(u + chromaStep, v128.load64_zero(u), 1));
  }
  filterEdges(LINES, 16, 8, limits, row > 0, hasInner);
  for (let y = first; y < 8; y++) {
    const u = square + y * 2 * chromaStep;
    store<u64>(u, load<u64>(LINES + y * 16));
    store<u64>(u + chromaStep, load<u64>(LINES + y * 16, 8));
  }
}

/** Filters the first `wanted` macroblocks of a row. Rows go in order, once no prediction needs them as they were. */
export function webpFilterRow(row: u32, wanted: u32): void {
  for (let column: u32 = 0; column < wanted; column++) {
    const kind = u32(load<u8>(kinds + row * columns + column));
    const limits = LIMITS + (kind & ~HAS_INNER_EDGES) * 4;
    if (load<u8>(limits) === 0) continue;
    filterLuma(row, column, limits, (kind & HAS_INNER_EDGES) !== 0);
    if (!isFilterSimple) filterChroma(row, column, limits, (kind & HAS_INNER_EDGES) !== 0);
  }
}
