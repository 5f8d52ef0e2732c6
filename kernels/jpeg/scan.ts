// Walks a sequential scan MCU by MCU: restart intervals, the end of the data, and entry points.
import { decodeBlock, skipBlock } from "./block";
import { BLOCK_BYTES } from "./coefficients";
import { Component, columnCount, componentAt, componentCount, firstColumn, setTables } from "./frame";
import { header } from "./header";
import { forgetInvalidCode, sawInvalidCode } from "./huffman";
import { transformMcu } from "./mcu";
import { segmentCount, segmentStart } from "./stream";
import { endRow, finishRow, firstRow } from "./window";

/** An entry point is a uint32 count of bits, and an int16 predictor per component. */
const ENTRY_BYTES: usize = 10;
const NEVER: u32 = u32.MAX_VALUE;

// The bits of `jpegDamage`, also in sequential.ts.
const OUT_OF_DATA = 1;
const INVALID_CODE = 2;

let cursor: i64 = 0;
/** The cursor at the end of the current segment. */
let floor: i64 = 0;
let ranOutOfData = false;
/** The number of the MCU at the cursor. */
let mcu: u32 = 0;
let restartInterval: u32 = 0;
let nextRestart: u32 = 0;
let entries: usize = 0;
/** MCUs between entry points. */
let spacing: u32 = 0;
let hasEntries = false;
let nextNote: u32 = NEVER;

/** A scan without restart markers has one interval, of all its MCUs. */
export function jpegStartScan(interval: u32): void {
  setTables();
  restartInterval = interval;
  mcu = nextRestart = 0;
  nextNote = NEVER;
  hasEntries = ranOutOfData = false;
  forgetInvalidCode();
}

/** Jumps by the entry points at `table` if they are filled in; otherwise fills them in on the way. */
export function jpegUseEntryPoints(table: usize, mcusApart: u32, areFilled: bool): void {
  entries = table;
  spacing = mcusApart;
  hasEntries = areFilled;
  if (!areFilled) nextNote = 0;
}

export function jpegDamage(): i32 {
  return (ranOutOfData ? OUT_OF_DATA : 0) | (sawInvalidCode ? INVALID_CODE : 0);
}

function restart(): void {
  const segment = mcu / restartInterval;
  nextRestart = (segment + 1) * restartInterval;
  for (let i: u32 = 0; i < componentCount; i++) componentAt(i).predictor = 0;
  if (segment < segmentCount) {
    cursor = segmentStart(segment);
    floor = segmentStart(segment + 1);
  } else {
    cursor = min(cursor, floor);
  }
}

function noteEntry(): void {
  const entry = entries + (mcu / spacing) * ENTRY_BYTES;
  store<u32>(entry, u32(segmentStart(0) - cursor));
  for (let i: u32 = 0; i < 3; i++)
    store<i16>(entry + i * 2, i < componentCount ? componentAt(i).predictor : 0, 4);
  nextNote += spacing;
}

function jumpToEntry(index: u32): void {
  const entry = entries + index * ENTRY_BYTES;
  mcu = index * spacing;
  restart();
  cursor = segmentStart(0) - load<u32>(entry);
  for (let i: u32 = 0; i < componentCount; i++) componentAt(i).predictor = load<i16>(entry + i * 2, 4);
}

/** Consumes a component's part of an MCU, and gives the cursor after it. */
function readBlocks(component: Component, from: i64, keep: bool): i64 {
  let at = from;
  let block = component.blocks;
  do {
    if (keep && component.blockSize > 1) {
      at = decodeBlock(component, at, block);
    } else {
      at = skipBlock(component, at);
      // A block that shrinks to one sample needs only its DC coefficient.
      if (keep) store<i16>(block, component.predictor);
    }
    block += BLOCK_BYTES;
  } while (block < component.blocksEnd);
  return at;
}

/** Consumes one MCU. As in libjpeg, the one that runs out of data reads zeros, and later ones are blank. */
function readMcu(keep: bool): void {
  if (mcu === nextRestart) restart();
  if (mcu === nextNote) noteEntry();
  mcu++;
  let at = cursor;
  if (at < floor) return;
  // Written out, because the end of a loop cannot be predicted after the blocks' own random branches.
  at = inline.always(readBlocks(componentAt(0), at, keep));
  if (componentCount > 1) {
    at = inline.always(readBlocks(componentAt(1), at, keep));
    at = inline.always(readBlocks(componentAt(2), at, keep));
  }
  cursor = at;
  if (at < floor) ranOutOfData = true;
}

/** Moves forward to an MCU. */
function seek(target: u32): void {
  if (hasEntries && target - (target % spacing) > mcu) jumpToEntry(target / spacing);
  while (mcu < target) inline.always(readMcu(false));
}

/** Decodes the wanted columns of a row of MCUs, which start at the cursor, into the components' strips. */
function decodeMcus(row: u32): void {
  for (let column: u32 = 0; column < columnCount; column++) {
    inline.always(readMcu(true));
    inline.always(transformMcu(row, column));
  }
}

/**
 * Decodes the region. Gives the first row of MCUs with damage of a `fatal` kind, or -1. With none to look for, it
 * reads only the region's rows. Each row is a call, since V8 switches to optimized code only between calls.
 */
export function jpegDecodeScan(fatal: i32): i32 {
  const columns = header().columns;
  const end = fatal ? header().rows : endRow;
  for (let row: u32 = fatal ? 0 : firstRow; row < end; row++) {
    if (row >= firstRow && row < endRow) {
      seek(row * columns + firstColumn);
      decodeMcus(row);
      finishRow(row);
    }
    if (!fatal) continue;
    seek((row + 1) * columns);
    if (jpegDamage() & fatal) return row;
  }
  return -1;
}
