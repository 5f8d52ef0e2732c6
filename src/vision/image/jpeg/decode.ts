import { FormatError } from "../../../errors.ts";
import { damaged } from "../decode-errors.ts";
import { kernel } from "../kernel.ts";
import type { Planes, Region } from "../source.ts";
import { type EntryPoints, useEntryPoints } from "./entry-points.ts";
import { copyIn, jpegKernels } from "./exports.ts";
import type { Component, Header } from "./header.ts";

/** A file, and how to read it. */
export interface Jpeg {
  readonly bytes: Uint8Array;
  readonly header: Header;
  readonly allowTruncated: boolean;
  readonly entryPoints: EntryPoints | undefined;
}

/** The side of a component's decoded blocks, and how many pixels each of its samples covers. */
interface Sampling {
  readonly blockSize: number;
  readonly stretchX: number;
  readonly stretchY: number;
}

/** The image's MCUs, and those that a region needs. */
interface Grid {
  readonly columns: number;
  readonly rows: number;
  readonly firstColumn: number;
  readonly firstRow: number;
  readonly endRow: number;
  /** In decoded pixels. */
  readonly mcuHeight: number;
  /** How many rows of pixels wait for the next row of MCUs. */
  readonly reachY: number;
}

/** The zeros that kernels/jpeg/stream.ts puts after the data. */
const STREAM_PADDING = 2560;
/** Room in a strip's row for repeated edge samples and a vector's overrun. */
const ROW_PADDING = 32;
// The bits of `jpegDamage`.
const OUT_OF_DATA = 1;
const INVALID_CODE = 2;

/** Decodes a region of the image, shrunk by `factor`, into `planes`. */
export function decodeRegion(jpeg: Jpeg, factor: number, region: Region, planes: Planes): void {
  const { bytes, header } = jpeg;
  const columns = Math.ceil(header.width / (header.maxAcross * 8));
  const rows = Math.ceil(header.height / (header.maxDown * 8));
  const mcuWidth = (header.maxAcross * 8) / factor;
  const mcuHeight = (header.maxDown * 8) / factor;
  const samplings = header.components.map((component) => samplingOf(header, component, factor));
  // Upsampling reads one sample past the region, which may lie in the next MCU.
  const reachX = samplings.some(({ stretchX }) => stretchX === 2) ? 1 : 0;
  const reachY = samplings.some(({ stretchY }) => stretchY === 2) ? 1 : 0;
  const bottom = region.top + region.height;
  const firstColumn = Math.floor(Math.max(0, region.left - reachX) / mcuWidth);
  const endColumn = Math.min(columns, Math.ceil((region.left + region.width + reachX) / mcuWidth));
  const firstRow = Math.floor(Math.max(0, region.top - reachY) / mcuHeight);
  const endRow = Math.min(rows, Math.ceil((bottom + reachY) / mcuHeight));

  const file = copyIn(bytes);
  setFrame(header, factor, samplings, firstColumn, endColumn - firstColumn);
  startScan(jpeg, file, columns * rows);
  const lookup = jpeg.entryPoints && useEntryPoints(jpeg.entryPoints, file, bytes.length, columns * rows);
  const grid = { columns, rows, firstColumn, firstRow, endRow, mcuHeight, reachY };
  // Entry points exist only for sound files. Any other is read to its end, so that no error depends on the crop.
  decodeRows(jpeg, grid, region, planes, lookup === "found");
  if (typeof lookup === "object" && jpegKernels().jpegDamage() === 0) lookup.save();
}

/**
 * The kernel is called for one row of MCUs at a time, because V8 switches to optimized code only between calls.
 * The loop has a function to itself, or V8 would spend longer on optimizing the set-up than that ever takes.
 */
function decodeRows(jpeg: Jpeg, grid: Grid, region: Region, planes: Planes, isSound: boolean): void {
  const { jpegSeek, jpegDecodeMcus, jpegWriteRows, jpegDamage } = jpegKernels();
  const { columns, rows, firstColumn, firstRow, endRow, mcuHeight, reachY } = grid;
  const { top, left, width, height } = region;
  const { pointer, rowStride, planeStride } = planes;
  const bottom = top + height;
  const fatal = jpeg.allowTruncated ? INVALID_CODE : INVALID_CODE | OUT_OF_DATA;
  let y = top;
  for (let row = isSound ? firstRow : 0; row < (isSound ? endRow : rows); row++) {
    if (row >= firstRow && row < endRow) {
      jpegSeek(row * columns + firstColumn);
      jpegDecodeMcus(row);
      const ready = row === rows - 1 ? bottom : Math.min(bottom, (row + 1) * mcuHeight - reachY);
      jpegWriteRows(y, ready, left, width, pointer + (y - top) * rowStride, rowStride, planeStride);
      y = Math.max(y, ready);
    }
    if (isSound) continue;
    jpegSeek((row + 1) * columns);
    const damage = jpegDamage() & fatal;
    if (damage) throw scanError(damage, row * jpeg.header.maxDown * 8, jpeg.header.height);
  }
}

/** At a reduced size, a subsampled component gets larger blocks in place of upsampling. */
function samplingOf({ maxAcross, maxDown }: Header, { across, down }: Component, factor: number): Sampling {
  let gain = factor;
  while ((maxAcross / across) % gain !== 0 || (maxDown / down) % gain !== 0) gain /= 2;
  return {
    blockSize: (8 * gain) / factor,
    stretchX: maxAcross / across / gain,
    stretchY: maxDown / down / gain,
  };
}

function setFrame(
  header: Header,
  factor: number,
  samplings: Sampling[],
  firstColumn: number,
  columnCount: number,
): void {
  const { components } = header;
  const { jpegSetFrame, jpegSetTables, jpegSetSampling, jpegSetStrip } = jpegKernels();
  jpegSetFrame(components.length, header.isYCbCr, firstColumn, columnCount);
  components.forEach(({ across, down, quantizer, dcTable, acTable }, index) => {
    jpegSetTables(index, copyIn(quantizer), quantizer.length > 64, copyIn(dcTable), copyIn(acTable));
    const { blockSize, stretchX, stretchY } = samplings[index];
    jpegSetSampling(index, across, down, blockSize, stretchX, stretchY);
    const stride = columnCount * across * blockSize + ROW_PADDING;
    const strip = kernel().allocate(stride * (2 * down * blockSize + stretchX));
    const width = Math.ceil(header.width / (factor * stretchX));
    jpegSetStrip(index, strip, stride, width, Math.ceil(header.height / (factor * stretchY)));
  });
}

function startScan({ bytes, header, allowTruncated }: Jpeg, file: number, mcus: number): void {
  const { jpegUnstuff, jpegStartScan } = jpegKernels();
  const interval = header.restartInterval || mcus;
  const segments = Math.ceil(mcus / interval);
  const length = bytes.length - header.scanStart;
  const size = length + STREAM_PADDING;
  const stream = kernel().allocate(size);
  const table = kernel().allocate(4 * (segments + 1));
  const hasEnd = jpegUnstuff(file + header.scanStart, file + bytes.length, stream + size, table, segments);
  if (!hasEnd && !allowTruncated) {
    const count = length === 1 ? "1 byte" : `${length.toLocaleString("en-US")} bytes`;
    throw new FormatError("IMAGE_TRUNCATED", `the file ends ${count} into its image data`);
  }
  jpegStartScan(interval);
}

function scanError(damage: number, y: number, height: number): Error {
  return damage & INVALID_CODE
    ? damaged(`its image data has an invalid Huffman code near row ${y} of ${height}`)
    : new FormatError("IMAGE_TRUNCATED", `its image data breaks off near row ${y} of ${height}`);
}
