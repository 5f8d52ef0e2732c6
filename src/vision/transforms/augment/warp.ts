import { checkInteger } from "../../../checks.ts";
import type { NumberDType } from "../../../tensor/dtype.ts";
import type { Tensor } from "../../../tensor/tensor.ts";
import type { Planes } from "../../image/source.ts";
import { type Annotations, clampCorners } from "../annotations.ts";
import type { Canvas } from "../canvas.ts";
import { checkFill, type Filling } from "../fill.ts";
import { checkInterpolation } from "../interpolation.ts";
import { MaskPlan } from "../mask-plan.ts";
import { FILL_OPTIONS, type FillOptions } from "../pad.ts";
import type { Point } from "../transform.ts";
import { boundsOf, invert, type Motion, mapPoint } from "./motion.ts";
import { checkHoldsNumbers } from "./options.ts";
import { affinePlanes, type WarpInterpolation } from "./warp-planes.ts";
import { affineGrid, type Grid, warpTensor } from "./warp-tensor.ts";

/** How a transform that moves pixels freely computes them. */
export interface WarpOptions extends FillOptions {
  /** Masks always use `"nearest"`. Tensors have no `"bicubic"`. */
  interpolation?: WarpInterpolation;
}

export const WARP_OPTIONS = ["interpolation", ...FILL_OPTIONS];

export interface WarpSettings {
  readonly interpolation: WarpInterpolation;
  readonly fill: Filling | undefined;
  readonly maskFill: number;
}

/** One way of moving a picture, in each of the forms that its parts need. */
export interface Warp {
  /** For tensors and masks. */
  readonly grid: Grid;
  /** For images. Without it they are moved as tensors. */
  readonly movePlanes?: (source: Planes, interpolation: WarpInterpolation, fill: readonly number[]) => Planes;
  moveCorner(x: number, y: number): Point;
  moveKeypoint(x: number, y: number): Point;
}

export function checkWarpOptions(
  where: string,
  options: WarpOptions,
  usual: WarpInterpolation = "nearest",
): WarpSettings {
  const { interpolation = usual, fill, maskFill = 0 } = options;
  return {
    interpolation: checkInterpolation(where, interpolation, ["nearest", "bilinear", "bicubic"]),
    fill: fill === undefined || fill === null ? undefined : checkFill(where, fill),
    maskFill: checkInteger(where, "maskFill", maskFill, 0, 255),
  };
}

export function checkWarp(canvas: Canvas, { interpolation, fill }: WarpSettings): void {
  checkHoldsNumbers(canvas);
  fill?.(canvas);
  if (interpolation === "bicubic" && !canvas.isImage) {
    throw canvas.refusal(
      'an Image for "bicubic" interpolation',
      'Move this step before toTensor, or use "bilinear".',
    );
  }
}

/** Moves the canvas's pixels and annotations. */
export function warp(canvas: Canvas, how: Warp, settings: WarpSettings): void {
  const { interpolation } = settings;
  const fill = settings.fill?.(canvas);
  if (canvas.annotations) moveAnnotations(canvas.annotations, how, settings.maskFill);
  if (canvas.isImage && how.movePlanes) {
    canvas.setPlanes(how.movePlanes(canvas.planes(), interpolation, fill ?? [0]));
  } else {
    canvas.mapTensor((tensor) =>
      warpTensor(tensor as Tensor<NumberDType>, how.grid, interpolation === "bilinear", fill),
    );
  }
}

export function warpAffinely(canvas: Canvas, motion: Motion, settings: WarpSettings): void {
  checkWarp(canvas, settings);
  const forward = invert(motion.fromCorner);
  const move = (x: number, y: number): Point => {
    const point = mapPoint(forward, x, y);
    return [point[0] + motion.boxOffset[0], point[1] + motion.boxOffset[1]];
  };
  const how: Warp = {
    grid: affineGrid(motion, canvas),
    movePlanes: (source, interpolation, fill) => affinePlanes(source, motion, interpolation, fill),
    moveCorner: move,
    moveKeypoint: move,
  };
  warp(canvas, how, motion.isExact ? { ...settings, interpolation: "nearest" } : settings);
}

/** Each box becomes the smallest one around its moved corners, cut to the picture. */
function moveAnnotations(
  annotations: Annotations,
  { grid, moveCorner, moveKeypoint }: Warp,
  maskFill: number,
): void {
  annotations.editCorners((corners) => {
    for (let at = 0; at < corners.length; at += 4) {
      corners.set(boundsOf(moveCorner, corners[at], corners[at + 1], corners[at + 2], corners[at + 3]), at);
    }
    clampCorners(corners, grid);
  });
  annotations.moveKeypoints(moveKeypoint);
  annotations.masks &&= new MaskPlan(warpTensor(annotations.masks.compute(), grid, false, [maskFill]));
}
