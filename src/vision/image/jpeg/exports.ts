import { kernel } from "../kernel.ts";

/** The functions of kernels/jpeg/, which documents them. */
interface JpegKernels {
  jpegUnstuff(source: number, end: number, target: number, table: number, maxSegments: number): number;
  jpegSegmentCount(): number;
  jpegSetFrame(components: number, isYCbCr: boolean, firstColumn: number, columnCount: number): void;
  jpegSetQuantizer(index: number, quantizer: number, isWide: boolean): void;
  jpegSetTables(index: number, dc: number, ac: number): void;
  jpegSetSampling(
    index: number,
    across: number,
    down: number,
    maxAcross: number,
    maxDown: number,
    factor: number,
  ): number;
  jpegStripBytes(index: number): number;
  jpegSetStrip(index: number, strip: number, width: number, height: number, factor: number): void;
  jpegStartScan(restartInterval: number): void;
  jpegUseEntryPoints(table: number, spacing: number, areFilled: boolean): void;
  jpegSeek(mcu: number): void;
  jpegDecodeMcus(row: number): void;
  jpegDamage(): number;
  jpegScanBytes(parts: number): number;
  jpegStartProgression(scans: number, drafts: number, columns: number): void;
  jpegAddScan(
    bounds: number,
    interval: number,
    first: number,
    last: number,
    shift: number,
    isRefinement: boolean,
  ): void;
  jpegAddScanComponent(index: number, definition: number): void;
  jpegReadScans(row: number, isWanted: boolean): void;
  jpegTransformRow(row: number): void;
  jpegLastScanRanOut(): 0 | 1;
  jpegWriteRows(
    top: number,
    bottom: number,
    left: number,
    width: number,
    target: number,
    rowStride: number,
    planeStride: number,
  ): void;
}

export function jpegKernels(): JpegKernels {
  return kernel().exports as JpegKernels;
}
