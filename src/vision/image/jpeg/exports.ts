import { kernel } from "../kernel.ts";

/** The functions of kernels/jpeg/, which documents them. */
interface JpegKernels {
  jpegUnstuff(source: number, end: number, target: number, table: number, maxSegments: number): number;
  jpegSegmentCount(): number;
  jpegReadHeader(file: number, length: number): number;
  jpegDefineTables(marker: number, body: number, end: number): number;
  jpegOwnHuffmanTable(id: number): number;
  jpegRestartInterval(): number;
  jpegSetRegion(factor: number, top: number, left: number, height: number, width: number): number;
  jpegSetMemory(strips: number, target: number, rowStride: number, planeStride: number): void;
  jpegStartScan(restartInterval: number): void;
  jpegUseEntryPoints(table: number, spacing: number, areFilled: boolean): void;
  jpegDecodeScan(fatal: number): number;
  jpegDamage(): number;
  jpegScanBytes(parts: number): number;
  jpegStartProgression(scans: number, drafts: number): void;
  jpegAddScan(
    bounds: number,
    interval: number,
    first: number,
    last: number,
    shift: number,
    isRefinement: boolean,
  ): void;
  jpegAddScanComponent(index: number, definition: number): void;
  jpegDecodeScans(toTheEnd: boolean): void;
  jpegLastScanRanOut(): 0 | 1;
}

export function jpegKernels(): JpegKernels {
  return kernel().exports as JpegKernels;
}
