// From a PNG's compressed data to its rows of samples, in kernel memory.
import { damaged } from "../decode-errors.ts";
import type { FileNotes } from "../file-index.ts";
import { kernel } from "../kernel.ts";
import type { ResolvedImageOptions } from "../read-options.ts";
import { rowsToRead } from "../readers/samples.ts";
import type { Header } from "./header.ts";
import { inflate } from "./inflate.ts";

interface FilterKernels {
  pngWiden(source: number, target: number, count: number, depth: number, scale: number): void;
  pngUnfilter(
    rows: number,
    stride: number,
    count: number,
    length: number,
    pixelBytes: number,
    scratch: number,
  ): void;
}

/** A grid of the image's pixels, stored as an image of its own. Without interlacing there is one, of them all. */
export interface Pass {
  readonly left: number;
  readonly top: number;
  readonly across: number;
  readonly down: number;
  readonly columns: number;
  readonly rows: number;
  /** The first row's samples, and the step to the next row's. */
  readonly pointer: number;
  readonly stride: number;
}

/** Each pass's first column and row, then its steps across and down. */
const INTERLACED = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
];
const LAST_FILTER = 4;
// As in kernels/png/unfilter.ts.
const STRIP_ROWS = 16;
const MARGIN = 136;
const VECTOR_BYTES = 16;

/**
 * The passes, still filtered, in the caller's kernel scope. All the data is checked, so that no error depends on
 * the crop, unless `notes` say that it is sound: then a plain image is read only as far as row `bottom`.
 */
export function readPasses(
  data: readonly Uint8Array[],
  header: Header,
  options: ResolvedImageOptions,
  notes?: FileNotes,
  bottom = header.height,
): Pass[] {
  const stopEarly = notes?.found !== undefined;
  const height = stopEarly ? bottom : header.height;
  const { width, channels, depth } = header;
  const grids = (header.interlaced ? INTERLACED : [[0, 0, 1, 1]])
    .map(([left, top, across, down]) => {
      const columns = Math.ceil((width - left) / across);
      const stride = 1 + Math.ceil((columns * channels * depth) / 8);
      return { left, top, across, down, columns, rows: Math.ceil((height - top) / down), stride };
    })
    .filter(({ columns, rows }) => columns > 0 && rows > 0);
  const expected = grids.reduce((sum, { rows, stride }) => sum + rows * stride, 0);
  const widest = Math.max(...grids.map(({ stride }) => stride));
  const { pointer, length } = inflate(data, expected, { room: expected + STRIP_ROWS * widest, stopEarly });
  const end = pointer + rowsToRead(length, expected, options);
  const { bytes } = kernel();
  let at = pointer;
  const passes = grids.map((grid) => {
    const { rows, stride } = grid;
    const pass = { ...grid, pointer: at + 1 };
    for (let y = 0; y < rows; y++, at += stride) {
      if (at + stride > end) bytes.fill(0, at, at + stride);
      if (bytes[at] > LAST_FILTER) throw damaged(`a row has the unknown filter ${bytes[at]}`);
    }
    return pass;
  });
  if (length >= expected) notes?.save();
  return passes;
}

/** Restores the first `rows` and `columns` of a pass. No pixel depends on any below it or to its right. */
export function unfilter({ pointer, stride }: Pass, header: Header, rows: number, columns: number): void {
  const memory = kernel();
  const bits = header.channels * header.depth;
  const length = Math.ceil((columns * bits) / 8);
  memory.scoped(() => {
    const scratch = memory.allocate(STRIP_ROWS * (length + 2 * MARGIN));
    (memory.exports as FilterKernels).pngUnfilter(
      pointer,
      stride,
      rows,
      length,
      Math.ceil(bits / 8),
      scratch,
    );
  });
}

/** What stretches a sample to 8 bits. Indices stay as they are. */
export const scaleOf = ({ depth, indexed }: Header) => (depth < 8 && !indexed ? 255 / (2 ** depth - 1) : 1);

/** Unfiltered rows, with at least a byte for each sample. */
export function widened(pass: Pass, header: Header, rows: number): Pass {
  if (header.depth >= 8) return pass;
  const stride = pass.columns + 2 * VECTOR_BYTES;
  const pointer = kernel().allocate(stride * rows);
  const { pngWiden } = kernel().exports as FilterKernels;
  for (let y = 0; y < rows; y++) {
    pngWiden(
      pass.pointer + y * pass.stride,
      pointer + y * stride,
      pass.columns,
      header.depth,
      scaleOf(header),
    );
  }
  return { ...pass, pointer, stride };
}
