// A lossy WebP is one key frame of VP8 (RFC 6386).
import { damaged } from "../decode-errors.ts";
import type { FileNotes } from "../file-index.ts";
import { copyIn, kernel } from "../kernel.ts";
import { sourceOfPlanes } from "../planar-source.ts";
import { allocatePlanes } from "../planes.ts";
import { viewOf } from "../readers/samples.ts";
import type { ImageSource, Planes, Region } from "../source.ts";

/** The functions of kernels/webp/, which documents them. */
interface WebpKernels {
  webpSetFrame(luma: number, chroma: number, notes: number, columns: number, rows: number): void;
  webpStart(modes: number, modesEnd: number, end: number): 0 | 1;
  webpDecodeRow(row: number, wanted: number): 0 | 1;
  webpFilterRow(row: number, wanted: number): void;
  webpWriteRow(
    y: number,
    left: number,
    count: number,
    width: number,
    height: number,
    scratch: number,
    target: number,
    planeStride: number,
  ): void;
}

interface Frame {
  readonly bytes: Uint8Array;
  readonly width: number;
  readonly height: number;
  /** Where the first partition ends. */
  readonly modesEnd: number;
}

const HEADER_BYTES = 10;
const START_CODE = 0x2a019d;
const SIZE_MASK = 0x3fff;
/** The side of a macroblock. */
const SIDE = 16;
/** How far upsampling and the loop filter together reach past a pixel. */
const REACH = 10;
// As in kernels/webp/.
const MARGIN = 16;
const OVERRUN = 16_384;

/** Gives undefined unless the header is that of a key frame that is shown. */
export function openLossy(bytes: Uint8Array, notes: FileNotes | undefined): ImageSource | undefined {
  if (bytes.length < HEADER_BYTES) return undefined;
  const view = viewOf(bytes);
  // From the lowest bit: 0 for a key frame, a profile of 0 to 3, 1 for shown, and the first partition's size.
  const tag = view.getUint32(0, true) & 0xffffff;
  if ((tag & 0b11001) !== 0b10000 || view.getUint32(2, true) >>> 8 !== START_CODE) return undefined;
  const width = view.getUint16(6, true) & SIZE_MASK;
  const height = view.getUint16(8, true) & SIZE_MASK;
  const frame = { bytes, width, height, modesEnd: HEADER_BYTES + (tag >> 5) };
  return sourceOfPlanes(width, height, 3, (region) => {
    const planes = allocatePlanes(region.width, region.height, 3);
    kernel().scoped(() => {
      startFrame(frame);
      reconstruct(frame, region, notes?.found !== undefined);
      notes?.save();
      writeRows(frame, region, planes);
    });
    return planes;
  });
}

const kernels = () => kernel().exports as WebpKernels;
const macroblocksIn = (pixels: number) => Math.ceil(pixels / SIDE);

function startFrame({ bytes, width, height, modesEnd }: Frame): void {
  const columns = macroblocksIn(width);
  const rows = macroblocksIn(height);
  const plane = (samples: number) => kernel().allocate((samples + 2 * MARGIN) * (rows * SIDE + 2));
  const notes = kernel().allocate(columns * (SIDE + rows));
  kernels().webpSetFrame(plane(columns * SIDE), plane((columns * SIDE) / 2), notes, columns, rows);
  const start = copyIn(bytes);
  kernel().allocate(OVERRUN);
  if (
    modesEnd > bytes.length ||
    !kernels().webpStart(start + HEADER_BYTES, start + modesEnd, start + bytes.length)
  ) {
    throw damaged("its frame header does not fit its data");
  }
}

/** Until a file is known to be sound all its rows are read, so that no error depends on the crop. */
function reconstruct({ width, height }: Frame, region: Region, isSound: boolean): void {
  const { webpDecodeRow, webpFilterRow } = kernels();
  const endColumn = macroblocksIn(Math.min(width, region.left + region.width + REACH));
  const endRow = macroblocksIn(Math.min(height, region.top + region.height + REACH));
  for (let row = 0; row < (isSound ? endRow : macroblocksIn(height)); row++) {
    // Prediction looks up and to the right, so each row needs one more macroblock than the row below.
    if (!webpDecodeRow(row, row < endRow ? endColumn + endRow - 1 - row : 0)) {
      throw damaged(`its image data breaks off near row ${row * SIDE} of ${height}`);
    }
  }
  for (let row = 0; row < endRow; row++) webpFilterRow(row, endColumn);
}

function writeRows(
  { width, height }: Frame,
  region: Region,
  { pointer, rowStride, planeStride }: Planes,
): void {
  const { webpWriteRow } = kernels();
  const scratch = kernel().allocate(2 * region.width + 64);
  for (let y = 0; y < region.height; y++) {
    const target = pointer + y * rowStride;
    webpWriteRow(region.top + y, region.left, region.width, width, height, scratch, target, planeStride);
  }
}
