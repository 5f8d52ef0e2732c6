import { kernel } from "../kernel.ts";
import type { Planes, Region } from "../source.ts";
import { byteCount, damaged, truncated } from "./damage.ts";
import { type EntryPoints, useEntryPoints } from "./entry-points.ts";
import { copyIn, jpegKernels } from "./exports.ts";
import type { Header } from "./header.ts";

/** A file, and how to read it. */
export interface Jpeg {
  readonly bytes: Uint8Array;
  readonly header: Header;
  readonly allowTruncated: boolean;
  readonly entryPoints: EntryPoints | undefined;
}

/** The zeros that kernels/jpeg/stream.ts puts after the data. */
const STREAM_PADDING = 2560;
/** Room in a strip's row for repeated edge samples and a vector's overrun. */
const ROW_PADDING = 32;
const OUT_OF_DATA = 1;
const INVALID_CODE = 2;

/**
 * Decodes a region of the image, shrunk by `factor`, into `planes`. The kernel is called for one row of MCUs
 * at a time, because V8 switches to optimized code only between calls.
 */
export function decodeRegion(jpeg: Jpeg, factor: number, region: Region, planes: Planes): void {
  const { bytes, header } = jpeg;
  const { jpegSeek, jpegDecodeMcus, jpegWriteRows, jpegDamage, jpegEndOfScan } = jpegKernels();
  const columns = Math.ceil(header.width / (header.maxAcross * 8));
  const rows = Math.ceil(header.height / (header.maxDown * 8));
  const mcuWidth = (header.maxAcross * 8) / factor;
  const mcuHeight = (header.maxDown * 8) / factor;
  // Upsampling reads one sample past the region, which may lie in the next MCU.
  const reachX = header.components.some(({ across }) => across * 2 === header.maxAcross) ? 1 : 0;
  const reachY = header.components.some(({ down }) => down * 2 === header.maxDown) ? 1 : 0;
  const bottom = region.top + region.height;
  const firstColumn = Math.floor(Math.max(0, region.left - reachX) / mcuWidth);
  const endColumn = Math.min(columns, Math.ceil((region.left + region.width + reachX) / mcuWidth));
  const firstRow = Math.floor(Math.max(0, region.top - reachY) / mcuHeight);
  const endRow = Math.min(rows, Math.ceil((bottom + reachY) / mcuHeight));

  const file = copyIn(bytes);
  setFrame(header, factor, firstColumn, endColumn - firstColumn);
  startScan(jpeg, file, columns * rows);
  const lookup = jpeg.entryPoints && useEntryPoints(jpeg.entryPoints, file, bytes.length, columns * rows);
  // Entry points exist only for sound files. Any other is read to its end, so that no error depends on the crop.
  const isSound = lookup === "found";
  const fatal = jpeg.allowTruncated ? INVALID_CODE : INVALID_CODE | OUT_OF_DATA;

  let y = region.top;
  for (let row = isSound ? firstRow : 0; row < (isSound ? endRow : rows); row++) {
    if (row >= firstRow && row < endRow) {
      jpegSeek(row * columns + firstColumn);
      jpegDecodeMcus(row);
      const ready = row === rows - 1 ? bottom : Math.min(bottom, (row + 1) * mcuHeight - reachY);
      const target = planes.pointer + (y - region.top) * planes.rowStride;
      jpegWriteRows(y, ready, region.left, region.width, target, planes.rowStride, planes.planeStride);
      y = Math.max(y, ready);
    }
    if (isSound) continue;
    jpegSeek((row + 1) * columns);
    const damage = jpegDamage() & fatal;
    if (damage) throw scanError(jpeg, damage, jpegEndOfScan() - file, row * header.maxDown * 8);
  }
  if (typeof lookup === "object" && jpegDamage() === 0) lookup.save();
}

function setFrame(header: Header, factor: number, firstColumn: number, columnCount: number): void {
  const { components, maxAcross, maxDown } = header;
  const { jpegSetFrame, jpegSetTables, jpegSetSampling, jpegSetStrip } = jpegKernels();
  jpegSetFrame(components.length, header.isYCbCr, firstColumn, columnCount);
  components.forEach(({ across, down, quantizer, dcTable, acTable }, index) => {
    jpegSetTables(index, copyIn(quantizer), quantizer.length > 64, copyIn(dcTable), copyIn(acTable));
    // At a reduced size, a component that is halved both ways gets larger blocks in place of upsampling.
    const gain = factor > 1 && maxAcross === 2 * across && maxDown === 2 * down ? 2 : 1;
    const blockSize = (8 * gain) / factor;
    const stretchX = maxAcross / across / gain;
    const stretchY = maxDown / down / gain;
    jpegSetSampling(index, across, down, blockSize, stretchX, stretchY);
    const stride = columnCount * across * blockSize + ROW_PADDING;
    const strip = kernel().allocate(stride * (2 * down * blockSize + stretchX));
    const width = Math.ceil(header.width / (factor * stretchX));
    jpegSetStrip(index, strip, stride, width, Math.ceil(header.height / (factor * stretchY)));
  });
}

function startScan({ bytes, header }: Jpeg, file: number, mcus: number): void {
  const { jpegUnstuff, jpegStartScan } = jpegKernels();
  const interval = header.restartInterval || mcus;
  const segments = Math.ceil(mcus / interval);
  const size = bytes.length - header.scanStart + STREAM_PADDING;
  const stream = kernel().allocate(size);
  const table = kernel().allocate(4 * (segments + 1));
  jpegUnstuff(file + header.scanStart, file + bytes.length, stream + size, table, segments);
  jpegStartScan(interval);
}

function scanError({ bytes, header }: Jpeg, damage: number, endOfScan: number, y: number): Error {
  const place = `near row ${y} of ${header.height}`;
  if (damage & INVALID_CODE) return damaged(`its image data has an invalid Huffman code ${place}`);
  if (endOfScan < bytes.length) return truncated(`its image data breaks off ${place}`);
  return truncated(`the file ends ${byteCount(bytes.length - header.scanStart)} into its image data`);
}
