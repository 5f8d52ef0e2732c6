import { copyIn, kernel } from "../kernel.ts";
import type { Planes, Region } from "../source.ts";
import { jpegKernels } from "./exports.ts";
import type { Header } from "./header.ts";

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

/** Sets up the stages that follow entropy decoding, in the caller's kernel scope. */
export function startFrame(header: Header, factor: number, region: Region, planes: Planes): Window {
  const { components, columns, rows } = header;
  const { top, left, width, height } = region;
  const mcuWidth = (header.maxAcross * 8) / factor;
  const mcuHeight = (header.maxDown * 8) / factor;
  const { reachX, reachY } = setSampling(header, factor);
  const bottom = top + height;
  const firstColumn = Math.floor(Math.max(0, left - reachX) / mcuWidth);
  const columnCount = Math.min(columns, Math.ceil((left + width + reachX) / mcuWidth)) - firstColumn;

  const { jpegSetFrame, jpegWriteRows } = jpegKernels();
  jpegSetFrame(components.length, header.isYCbCr, firstColumn, columnCount);
  setBuffers(header, factor);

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

/** Tells how far upsampling reads past a region: one sample, which may lie in the next MCU, or none. */
function setSampling({ components, maxAcross, maxDown }: Header, factor: number) {
  let reach = 0;
  for (let i = 0; i < components.length; i++) {
    const { across, down } = components[i];
    reach |= jpegKernels().jpegSetSampling(i, across, down, maxAcross, maxDown, factor);
  }
  return { reachX: reach & 1, reachY: reach >> 1 };
}

function setBuffers({ components, width, height }: Header, factor: number): void {
  const { jpegSetQuantizer, jpegStripBytes, jpegSetStrip } = jpegKernels();
  for (let i = 0; i < components.length; i++) {
    const { quantizer } = components[i];
    jpegSetQuantizer(i, copyIn(quantizer), quantizer.length > 64);
    jpegSetStrip(i, kernel().allocate(jpegStripBytes(i)), width, height, factor);
  }
}
