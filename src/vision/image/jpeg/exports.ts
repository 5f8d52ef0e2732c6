import { kernel } from "../kernel.ts";

/** The functions of kernels/jpeg/, which documents them. */
interface JpegKernels {
  jpegFingerprint(file: number, length: number, target: number): void;
  jpegUnstuff(source: number, end: number, target: number, table: number, maxSegments: number): 0 | 1;
  jpegSetFrame(components: number, isYCbCr: boolean, firstColumn: number, columnCount: number): void;
  jpegSetTables(index: number, quantizer: number, isWide: boolean, dc: number, ac: number): void;
  jpegSetSampling(
    index: number,
    across: number,
    down: number,
    blockSize: number,
    stretchX: number,
    stretchY: number,
  ): void;
  jpegSetStrip(index: number, strip: number, stride: number, width: number, height: number): void;
  jpegStartScan(restartInterval: number): void;
  jpegUseEntryPoints(table: number, spacing: number, areFilled: boolean): void;
  jpegSeek(mcu: number): void;
  jpegDecodeMcus(row: number): void;
  jpegDamage(): number;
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

/** Copies bytes into the caller's kernel scope. */
export function copyIn(bytes: Uint8Array): number {
  const memory = kernel();
  const pointer = memory.allocate(bytes.length);
  memory.bytes.set(bytes, pointer);
  return pointer;
}
