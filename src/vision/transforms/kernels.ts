import { kernel, type PlanePair } from "../image/kernel.ts";

/** Only the pass that changes the width uses `scratch`. */
export type ResamplePass = (...args: [...PlanePair, table: number, scratch: number]) => void;

/** kernels/resample/, kernels/layout.ts and kernels/augment/pick.ts, where the arguments are explained. */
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
  resampleRows: ResamplePass;
  resampleColumns: ResamplePass;
  copyRows(...args: [...PlanePair, mirrored: number]): void;
  pickPixels(...args: [...PlanePair, rows: number, columns: number, filled: number, fill: number]): void;
  premultiplyAlpha(colour: number, alpha: number, stride: number, width: number, height: number): void;
  unpremultiplyAlpha(colour: number, alpha: number, stride: number, width: number, height: number): void;
  fillBytes(target: number, count: number, value: number): void;
  bytesToFloats(source: number, target: number, count: number, pattern: number): void;
  mergeRow(source: number, planeStride: number, target: number, width: number, channels: number): void;
}

export function kernels(): TransformKernels {
  return kernel().exports as TransformKernels;
}
