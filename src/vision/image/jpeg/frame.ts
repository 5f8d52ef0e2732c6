import { copyIn, kernel } from "../kernel.ts";
import type { Planes, Region } from "../source.ts";
import { jpegKernels } from "./exports.ts";
import type { Component, Header } from "./header.ts";

/** Decodes a region of a file, shrunk by `factor`, into `planes`. */
export type RegionDecoder = (region: Region, planes: Planes, factor: number) => void;

/** The MCUs that a region needs. */
export interface Window {
  readonly firstColumn: number;
  readonly firstRow: number;
  readonly endRow: number;
  /** Writes the pixels that are complete once this row of MCUs is in the strips. */
  writeRow(row: number): void;
}

/** Room in a strip's row for repeated edge samples and a vector's overrun. */
const ROW_PADDING = 32;

/** Sets up the stages that follow entropy decoding, in the caller's kernel scope. */
export function startFrame(header: Header, factor: number, region: Region, planes: Planes): Window {
  const { components, columns, rows } = header;
  const { top, left, width, height } = region;
  const mcuWidth = (header.maxAcross * 8) / factor;
  const mcuHeight = (header.maxDown * 8) / factor;
  const samplings = components.map((component) => samplingOf(header, component, factor));
  // Upsampling reads one sample past the region, which may lie in the next MCU.
  const reachX = samplings.some(({ stretchX }) => stretchX === 2) ? 1 : 0;
  const reachY = samplings.some(({ stretchY }) => stretchY === 2) ? 1 : 0;
  const bottom = top + height;
  const firstColumn = Math.floor(Math.max(0, left - reachX) / mcuWidth);
  const columnCount = Math.min(columns, Math.ceil((left + width + reachX) / mcuWidth)) - firstColumn;

  const { jpegSetFrame, jpegSetQuantizer, jpegSetSampling, jpegSetStrip, jpegWriteRows } = jpegKernels();
  jpegSetFrame(components.length, header.isYCbCr, firstColumn, columnCount);
  components.forEach(({ across, down, quantizer }, index) => {
    jpegSetQuantizer(index, copyIn(quantizer), quantizer.length > 64);
    const { blockSize, stretchX, stretchY } = samplings[index];
    jpegSetSampling(index, across, down, blockSize, stretchX, stretchY);
    const stride = columnCount * across * blockSize + ROW_PADDING;
    const strip = kernel().allocate(stride * (2 * down * blockSize + stretchX));
    const samples = Math.ceil(header.width / (factor * stretchX));
    jpegSetStrip(index, strip, stride, samples, Math.ceil(header.height / (factor * stretchY)));
  });

  const { pointer, rowStride, planeStride } = planes;
  return {
    firstColumn,
    firstRow: Math.floor(Math.max(0, top - reachY) / mcuHeight),
    endRow: Math.min(rows, Math.ceil((bottom + reachY) / mcuHeight)),
    writeRow(row) {
      const from = Math.max(top, row * mcuHeight - reachY);
      const to = row === rows - 1 ? bottom : Math.min(bottom, (row + 1) * mcuHeight - reachY);
      jpegWriteRows(from, to, left, width, pointer + (from - top) * rowStride, rowStride, planeStride);
    },
  };
}

/**
 * The side of a component's decoded blocks, and how many pixels each of its samples covers. At a reduced size,
 * a subsampled component gets larger blocks in place of upsampling.
 */
function samplingOf({ maxAcross, maxDown }: Header, { across, down }: Component, factor: number) {
  let gain = factor;
  while ((maxAcross / across) % gain !== 0 || (maxDown / down) % gain !== 0) gain /= 2;
  return {
    blockSize: (8 * gain) / factor,
    stretchX: maxAcross / across / gain,
    stretchY: maxDown / down / gain,
  };
}
