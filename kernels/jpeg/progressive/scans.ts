// A progressive file's scans each go over the whole image. They are read side by side here, a row of MCUs at a
// time, so only that row's coefficients exist, they stay in the cache, and rows below a crop are never read.
import { BLOCK_BYTES, BLOCKS, PLACES } from "../coefficients";
import { columnCount, componentAt, componentCount, firstColumn } from "../frame";
import { header } from "../header";
import { buildTable, TABLE_BYTES } from "../huffman";
import { transformMcu } from "../mcu";
import { cursorAt } from "../stream";
import { endRow, finishRow, firstRow } from "../window";
import { readDc, readFirstAc } from "./first";
import { refineAc } from "./refine";
import { DRAFT_BYTES, INDEX_BITS, NONZERO, Part, Scan } from "./state";

const SCAN_HEAD_BYTES: usize = 64;
const PART_HEAD_BYTES: usize = 64;
const PART_BYTES: usize = PART_HEAD_BYTES + TABLE_BYTES;

/** The scans lie one after the other, each with its parts. */
let scans: usize = 0;
let lastScan: usize = 0;
let scansEnd: usize = 0;
/** One component's drafts after the other's. */
let drafts: usize = 0;
let columns: u32 = 0;

export function jpegScanBytes(parts: u32): usize {
  return SCAN_HEAD_BYTES + parts * PART_BYTES;
}

export function jpegStartProgression(scanMemory: usize, draftMemory: usize): void {
  scans = scansEnd = scanMemory;
  drafts = draftMemory;
  columns = header().columns;
}

/** `bounds` is the table that `jpegUnstuff` filled, and has every segment. */
export function jpegAddScan(
  bounds: usize,
  interval: u32,
  first: u32,
  last: u32,
  shift: u32,
  isRefinement: bool,
): void {
  lastScan = scansEnd;
  scansEnd += SCAN_HEAD_BYTES;
  memory.fill(lastScan, 0, SCAN_HEAD_BYTES);
  const scan = changetype<Scan>(lastScan);
  scan.nextBound = bounds;
  scan.restartInterval = interval;
  scan.first = first;
  scan.last = last;
  scan.band = (u64.MAX_VALUE << first) & (u64.MAX_VALUE >> (63 - last));
  scan.shift = shift;
  scan.isRefinement = isRefinement;
}

/** `definition` is that of its Huffman table, or 0 if it needs none. */
export function jpegAddScanComponent(index: u32, definition: usize): void {
  const component = componentAt(index);
  const part = changetype<Part>(scansEnd);
  part.drafts = draftsOf(index);
  part.draftStride = columns * component.across * DRAFT_BYTES;
  part.across = component.across;
  part.down = component.down;
  part.blocksWide = (component.width + 7) >> 3;
  part.blocksHigh = (component.height + 7) >> 3;
  if (definition) buildTable(scansEnd + PART_HEAD_BYTES, definition, INDEX_BITS);
  scansEnd += PART_BYTES;
  changetype<Scan>(lastScan).partCount++;
}

export function jpegLastScanRanOut(): bool {
  const scan = changetype<Scan>(lastScan);
  return scan.cursor < scan.floor;
}

function draftsOf(index: u32): usize {
  let blocks: u32 = 0;
  for (let i: u32 = 0; i < index; i++) blocks += componentAt(i).across * componentAt(i).down;
  return drafts + blocks * columns * DRAFT_BYTES;
}

function partOf(scan: Scan, index: u32): Part {
  return changetype<Part>(changetype<usize>(scan) + SCAN_HEAD_BYTES + index * PART_BYTES);
}

function tableOf(part: Part): usize {
  return changetype<usize>(part) + PART_HEAD_BYTES;
}

function restart(scan: Scan): void {
  scan.untilRestart = scan.restartInterval;
  scan.cursor = cursorAt(scan.nextBound);
  scan.nextBound += 4;
  scan.floor = cursorAt(scan.nextBound);
  scan.emptyBlocks = 0;
  for (let i: u32 = 0; i < scan.partCount; i++) partOf(scan, i).predictor = 0;
}

/** Tells whether the next MCU has data. As in libjpeg, the one that runs out reads on, and later ones get nothing. */
function enterMcu(scan: Scan): bool {
  if (scan.untilRestart === 0) restart(scan);
  scan.untilRestart--;
  return scan.cursor >= scan.floor;
}

/** Only DC scans have several components. */
function readInterleaved(scan: Scan): void {
  for (let column: u32 = 0; column < columns; column++) {
    if (!inline.always(enterMcu(scan))) continue;
    for (let i: u32 = 0; i < scan.partCount; i++) {
      const part = partOf(scan, i);
      let start = part.drafts + column * part.across * DRAFT_BYTES;
      for (let y: u32 = 0; y < part.down; y++, start += part.draftStride) {
        for (let x: u32 = 0; x < part.across; x++) {
          inline.always(readDc(scan, part, tableOf(part), start + x * DRAFT_BYTES));
        }
      }
    }
  }
}

/** One row of blocks of a scan of one component, in which each block is an MCU. */
function readBlocks(scan: Scan, part: Part, draft: usize, wantedColumns: u32): void {
  const table = tableOf(part);
  const firstWanted = firstColumn * part.across;
  const wanted = wantedColumns * part.across;
  for (let x: u32 = 0; x < part.blocksWide; x++, draft += DRAFT_BYTES) {
    if (!inline.always(enterMcu(scan))) continue;
    if (scan.first === 0) readDc(scan, part, table, draft);
    else if (scan.isRefinement) inline.always(refineAc(scan, table, draft, x - firstWanted < wanted));
    else inline.always(readFirstAc(scan, table, draft));
  }
}

/** Reads a row of MCUs from every scan. Rows must be read in order, from the first. */
function readScans(row: u32, isWanted: bool): void {
  memory.fill(drafts, 0, draftsOf(componentCount) - drafts);
  for (let at = scans; at < scansEnd; at += jpegScanBytes(changetype<Scan>(at).partCount)) {
    const scan = changetype<Scan>(at);
    if (scan.partCount > 1) {
      readInterleaved(scan);
      continue;
    }
    const part = partOf(scan, 0);
    for (let y: u32 = 0; y < part.down && row * part.down + y < part.blocksHigh; y++) {
      readBlocks(scan, part, part.drafts + y * part.draftStride, isWanted ? columnCount : 0);
    }
  }
}

function place(draft: usize, block: usize, position: usize): void {
  store<i16>(block + load<u8>(position, PLACES), load<i16>(draft + position * 2));
}

/** Puts a draft's coefficients in the IDCT's order, four at a time up to the last that is not zero. */
function finish(draft: usize, block: usize): void {
  const end = usize(64 - clz(load<u64>(draft, NONZERO)));
  let position: usize = 0;
  do {
    place(draft, block, position);
    place(draft, block, position + 1);
    place(draft, block, position + 2);
    place(draft, block, position + 3);
    position += 4;
  } while (position < end);
}

/** Turns the wanted columns of the row that was just read into samples in the components' strips. */
function transformRow(row: u32): void {
  for (let column: u32 = 0; column < columnCount; column++) {
    let block = BLOCKS;
    let start = drafts;
    for (let i: u32 = 0; i < componentCount; i++) {
      const across = componentAt(i).across;
      for (let y: u32 = 0; y < componentAt(i).down; y++, start += columns * across * DRAFT_BYTES) {
        for (let x: u32 = 0; x < across; x++, block += BLOCK_BYTES) {
          inline.always(finish(start + ((firstColumn + column) * across + x) * DRAFT_BYTES, block));
        }
      }
    }
    transformMcu(row, column);
  }
}

/** Decodes the region, and then reads on if `toTheEnd`. */
export function jpegDecodeScans(toTheEnd: bool): void {
  const end = toTheEnd ? header().rows : endRow;
  for (let row: u32 = 0; row < end; row++) {
    const isWanted = row >= firstRow && row < endRow;
    readScans(row, isWanted);
    if (!isWanted) continue;
    transformRow(row);
    finishRow(row);
  }
}
