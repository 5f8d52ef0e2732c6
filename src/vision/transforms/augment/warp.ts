import { checkChoice, checkInteger } from "../../../checks.ts";
import type { NumberDType } from "../../../tensor/dtype.ts";
import type { Tensor } from "../../../tensor/tensor.ts";
import type { Canvas } from "../canvas.ts";
import { checkFill } from "../geometry.ts";
import { checkPerChannel } from "../options.ts";
import type { Motion } from "./motion.ts";
import { checkHoldsNumbers } from "./options.ts";
import { type WarpInterpolation, warpPlanes } from "./warp-planes.ts";
import { moveBoxes, warpTensor } from "./warp-tensor.ts";

export interface WarpOptions {
  /** Default: `"nearest"`, which masks always use. Tensors have no `"bicubic"`. */
  interpolation?: WarpInterpolation;
  /** The value of uncovered pixels, for all channels or for each. Default: 0. */
  fill?: number | readonly number[];
  /** The value of the uncovered part of masks, such as 255 for "ignore". Default: 0. */
  maskFill?: number;
}

export const WARP_OPTIONS = ["interpolation", "fill", "maskFill"];

export interface WarpSettings {
  readonly interpolation: WarpInterpolation;
  readonly fill: readonly number[] | undefined;
  readonly maskFill: readonly number[];
}

export function checkWarpOptions(where: string, options: WarpOptions): WarpSettings {
  const { interpolation = "nearest", fill, maskFill = 0 } = options;
  return {
    interpolation: checkChoice(where, "interpolation", interpolation, ["nearest", "bilinear", "bicubic"]),
    fill: fill === undefined ? undefined : checkPerChannel(where, "fill", fill),
    maskFill: [checkInteger(where, "maskFill", maskFill, 0, 255)],
  };
}

export function checkWarp(canvas: Canvas, { interpolation, fill }: WarpSettings): void {
  checkHoldsNumbers(canvas);
  if (fill) checkFill(canvas, fill);
  if (interpolation === "bicubic" && !canvas.isImage) {
    throw canvas.refusal(
      'an Image for "bicubic" interpolation',
      'Move this step before toTensor, or use "bilinear".',
    );
  }
}

/** Moves the canvas's pixels, boxes and masks. */
export function warp(canvas: Canvas, motion: Motion, settings: WarpSettings): void {
  checkWarp(canvas, settings);
  const { fill, maskFill } = settings;
  const interpolation = motion.isExact ? "nearest" : settings.interpolation;
  if (canvas.boxes) moveBoxes(canvas.boxes, motion);
  canvas.masks &&= warpTensor(canvas.masks, motion, false, maskFill);
  if (canvas.isImage) {
    canvas.setPlanes(warpPlanes(canvas.planes(), motion, interpolation, fill ?? [0]));
  } else {
    const tensor = canvas.tensor() as Tensor<NumberDType>;
    canvas.setTensor(warpTensor(tensor, motion, interpolation === "bilinear", fill));
  }
}
