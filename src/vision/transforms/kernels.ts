import { kernel } from "../image/kernel.ts";

/** kernels/resample/ and kernels/layout.ts, where the arguments are explained. */
interface TransformKernels {
  computeTaps(
    table: number,
    scratch: number,
    filter: number,
    support: number,
    inputLength: number,
    origin: number,
    scale: number,
    first: number,
    count: number,
  ): void;
  resampleRows(...args: [...Pass, table: number]): void;
  resampleColumns(...args: [...Pass, table: number, columns: number, sums: number]): void;
  copyRows(...args: [...Pass, mirrored: number]): void;
  premultiplyAlpha(colour: number, alpha: number, stride: number, width: number, height: number): void;
  unpremultiplyAlpha(colour: number, alpha: number, stride: number, width: number, height: number): void;
  fillBytes(target: number, count: number, value: number): void;
  bytesToFloats(source: number, target: number, count: number, pattern: number): void;
  mergeRow(source: number, planeStride: number, target: number, width: number, channels: number): void;
}

type Pass = [
  source: number,
  sourceStride: number,
  target: number,
  targetStride: number,
  width: number,
  height: number,
];

export function kernels(): TransformKernels {
  return kernel().exports as TransformKernels;
}
