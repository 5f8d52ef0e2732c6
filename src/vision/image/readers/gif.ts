import { cutInHeader } from "../decode-errors.ts";
import type { Raster } from "../raster.ts";
import { checkSize, type ResolvedImageOptions } from "../read-options.ts";
import { expandLzw } from "./lzw.ts";
import { isGreyRamp, readPalette, rowsToRead, viewOf } from "./samples.ts";

const SCREEN_BYTES = 13;
const DESCRIPTOR_BYTES = 10;
const EXTENSION = 0x21;
const FRAME = 0x2c;
const GRAPHIC_CONTROL = 0xf9;
const HAS_TABLE = 0x80;
const INTERLACED = 0x40;
/** Each pass's first row and step. */
const INTERLACED_PASSES = [
  [0, 8],
  [4, 8],
  [2, 4],
  [1, 2],
];

/** The first frame, on a screen of the transparent index (or 0), as Pillow shows it. */
export function readGif(bytes: Uint8Array, options: ResolvedImageOptions): Raster {
  const globalTable = colorTable(bytes, SCREEN_BYTES, bytes[10]);
  const { start, transparent } = findFrame(bytes, SCREEN_BYTES + globalTable.length);
  const view = viewOf(bytes);
  const [left, top, columns, rows] = [1, 3, 5, 7].map((offset) => view.getUint16(start + offset, true));
  const flags = bytes[start + 9];
  const width = Math.max(view.getUint16(6, true), left + columns);
  const height = Math.max(view.getUint16(8, true), top + rows);
  checkSize(width, height, options);
  checkSize(columns, rows, options);

  const localTable = colorTable(bytes, start + DESCRIPTOR_BYTES, flags);
  const codesAt = start + DESCRIPTOR_BYTES + localTable.length;
  if (codesAt >= bytes.length) throw cutInHeader();
  const indices = expandLzw(joinBlocks(bytes, codesAt + 1), bytes[codesAt], columns * rows, "gif");
  rowsToRead(indices.length / columns, rows, options);
  const data = new Uint8Array(width * height).fill(transparent ?? 0);
  let next = 0;
  for (const [first, step] of flags & INTERLACED ? INTERLACED_PASSES : [[0, 1]]) {
    for (let y = first; y < rows; y += step, next += columns) {
      data.set(indices.subarray(next, next + columns), (top + y) * width + left);
    }
  }

  const table = localTable.length > 0 ? localTable : globalTable;
  const palette = readPalette(table, 3, "rgb");
  const raster = { width, height, channels: 1, data };
  if (isGreyRamp(palette, table.length / 3)) {
    return { ...raster, colorKey: transparent === undefined ? undefined : [transparent] };
  }
  if (transparent !== undefined) palette[4 * transparent + 3] = 0;
  return { ...raster, palette, nativeChannels: transparent === undefined ? 3 : 4 };
}

function colorTable(bytes: Uint8Array, start: number, flags: number): Uint8Array {
  return bytes.subarray(start, flags & HAS_TABLE ? start + (6 << (flags & 7)) : start);
}

function findFrame(bytes: Uint8Array, from: number): { start: number; transparent?: number } {
  let transparent: number | undefined;
  for (let at = from; at + DESCRIPTOR_BYTES <= bytes.length; at++) {
    if (bytes[at] === FRAME) return { start: at, transparent };
    if (bytes[at] !== EXTENSION) continue;
    if (bytes[at + 1] === GRAPHIC_CONTROL && bytes[at + 3] & 1) transparent = bytes[at + 6];
    for (at += 2; bytes[at] > 0;) at += 1 + bytes[at];
  }
  throw cutInHeader();
}

/** The contents of a run of whole blocks, each of which starts with its length. */
function joinBlocks(bytes: Uint8Array, start: number): Uint8Array {
  const joined = new Uint8Array(bytes.length - start);
  let length = 0;
  for (let at = start; bytes[at] > 0 && at + bytes[at] < bytes.length; at += 1 + bytes[at]) {
    const block = bytes.subarray(at + 1, at + 1 + bytes[at]);
    joined.set(block, length);
    length += block.length;
  }
  return joined.subarray(0, length);
}
