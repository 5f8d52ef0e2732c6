// The MCUs that a region of the picture needs, and where its pixels go.
import { setBuffers, setColumns, setSampling, stripBytes } from "./frame";
import { header } from "./header";
import { writeRows } from "./pixels";

export let firstRow: u32 = 0;
export let endRow: u32 = 0;
let shrinkage: u32 = 1;
let top = 0;
let bottom = 0;
let left = 0;
let width = 0;
let mcuHeight = 0;
/** How far upsampling reads past the region: one sample, which may lie in the next MCU, or none. */
let reachY = 0;
let planes: usize = 0;
let rowStride: usize = 0;
let planeStride: usize = 0;

/** Chooses a region of the last header's picture, shrunk by `factor`. Gives the bytes that its strips need. */
export function jpegSetRegion(factor: u32, y: i32, x: i32, high: i32, wide: i32): usize {
  const reach = setSampling(factor);
  const reachX = reach & 1;
  const mcuWidth = i32((header().maxAcross * 8) / factor);
  mcuHeight = i32((header().maxDown * 8) / factor);
  reachY = reach >> 1;
  shrinkage = factor;
  top = y;
  bottom = y + high;
  left = x;
  width = wide;
  firstRow = max(0, top - reachY) / mcuHeight;
  endRow = min<u32>(header().rows, (bottom + reachY + mcuHeight - 1) / mcuHeight);
  const first = max(0, left - reachX) / mcuWidth;
  setColumns(first, min<u32>(header().columns, (left + width + reachX + mcuWidth - 1) / mcuWidth) - first);
  return stripBytes();
}

export function jpegSetMemory(strips: usize, target: usize, rowBytes: usize, planeBytes: usize): void {
  setBuffers(strips, shrinkage);
  planes = target;
  rowStride = rowBytes;
  planeStride = planeBytes;
}

/** Writes the pixels that are complete once this row of MCUs is in the strips. */
export function finishRow(row: i32): void {
  const from = max(top, row * mcuHeight - reachY);
  const to = u32(row) === header().rows - 1 ? bottom : min(bottom, (row + 1) * mcuHeight - reachY);
  writeRows(from, to, left, width, planes + (from - top) * rowStride, rowStride, planeStride);
}
