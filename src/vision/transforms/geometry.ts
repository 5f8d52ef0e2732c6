// The four moves that every crop, resize, pad and flip is made of. Each moves picture, boxes and masks.
import { OptionError } from "../../errors.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { flipBoxes, scaleBoxes, shiftBoxes } from "./annotations.ts";
import type { Canvas } from "./canvas.ts";
import { PixelPlan } from "./pixel-plan.ts";
import type { Interpolation } from "./resample.ts";
import {
  flipPicks,
  gather,
  gatherPlanes,
  nearestPicks,
  type PaddingMode,
  type Picks,
  resizeNumbers,
  windowPicks,
} from "./tensor-geometry.ts";
import { planesToTensor, tensorToPlanes } from "./tensor-planes.ts";

/** What lies outside a picture. */
export interface Border {
  readonly mode: PaddingMode;
  /** One value, or one per channel. */
  readonly fill: readonly number[];
  readonly maskFill: readonly [number];
}

export const BLACK_BORDER: Border = { mode: "constant", fill: [0], maskFill: [0] };

/** Pixels to add on each side; a negative number removes them. */
export type Sides = readonly [left: number, top: number, right: number, bottom: number];

/** Keeps a region that is inside the picture. */
export function cropCanvas(canvas: Canvas, top: number, left: number, height: number, width: number): void {
  canvas.plan?.crop(top, left, height, width);
  reframe(canvas, top, left, height, width, BLACK_BORDER, canvas.plan !== undefined);
}

export function padCanvas(canvas: Canvas, sides: Sides, border: Border): void {
  const left = sides[0];
  const top = sides[1];
  const height = top + canvas.height + sides[3];
  const width = left + canvas.width + sides[2];
  if (height < 1 || width < 1) throw nothingLeft(canvas);
  if (border.mode !== "constant") {
    padFromPicture(canvas, sides, border);
    return;
  }
  checkFill(canvas, border.fill);
  // After toTensor, the fill is a float that no byte may stand for.
  const plan = canvas.statistics ? undefined : canvas.plan;
  plan?.crop(-top, -left, height, width, border.fill);
  reframe(canvas, -top, -left, height, width, border, plan !== undefined);
}

export function flipCanvas(canvas: Canvas, horizontally: boolean): void {
  const { plan, boxes, masks, height, width } = canvas;
  plan?.flip(horizontally);
  if (boxes) flipBoxes(boxes, horizontally, horizontally ? width : height);
  if (plan && !masks) return;
  pick(
    canvas,
    flipPicks(height, !horizontally),
    flipPicks(width, horizontally),
    BLACK_BORDER,
    plan !== undefined,
  );
}

export function resizeCanvas(
  canvas: Canvas,
  height: number,
  width: number,
  interpolation: Interpolation,
): void {
  const { height: oldHeight, width: oldWidth, boxes } = canvas;
  if (height === oldHeight && width === oldWidth) return;
  const isPicked = interpolation === "nearest" && !canvas.isImage;
  if (!isPicked) interpolate(canvas, height, width, interpolation);
  if (isPicked || canvas.masks) {
    pick(canvas, nearestPicks(oldHeight, height), nearestPicks(oldWidth, width), BLACK_BORDER, !isPicked);
  }
  if (boxes) scaleBoxes(boxes, height / oldHeight, width / oldWidth);
  canvas.height = height;
  canvas.width = width;
}

function interpolate(canvas: Canvas, height: number, width: number, interpolation: Interpolation): void {
  const { dtype, channels } = canvas;
  if (canvas.hasPlanes) {
    if (!canvas.plan) canvas.planes();
    canvas.plan?.resize(height, width, interpolation, canvas.isImage && channels % 2 === 0);
  } else if (dtype === "uint8") {
    const tensor = canvas.tensor() as Tensor<"uint8">;
    const plan = new PixelPlan(tensorToPlanes(tensor));
    plan.resize(height, width, interpolation, false);
    canvas.setTensor(planesToTensor(plan.planes(), tensor.shape.slice(0, -2)));
  } else if (dtype === "bool" || dtype.endsWith("int64")) {
    throw canvas.refusal("a picture whose values can be averaged", 'Pass interpolation: "nearest".');
  } else {
    canvas.setTensor(resizeNumbers(canvas.tensor(), height, width, interpolation));
  }
}

/** Edges and reflections are those of what negative sides leave, as in torchvision. */
function padFromPicture(canvas: Canvas, sides: Sides, border: Border): void {
  if (canvas.boxes) {
    throw new OptionError(
      `${canvas.stepName}: paddingMode "${border.mode}" would copy objects without their boxes. Use "constant".`,
    );
  }
  const [cutLeft, cutTop, cutRight, cutBottom] = sides.map((side) => Math.max(-side, 0));
  const [left, top, right, bottom] = sides.map((side) => Math.max(side, 0));
  const height = canvas.height - cutTop - cutBottom;
  const width = canvas.width - cutLeft - cutRight;
  if (height < 1 || width < 1) throw nothingLeft(canvas);
  if (height < canvas.height || width < canvas.width) cropCanvas(canvas, cutTop, cutLeft, height, width);
  reframe(canvas, -top, -left, top + height + bottom, left + width + right, border, false);
}

/** Moves all to a new frame. `isPlanned` says that the picture's plan has the move already. */
function reframe(
  canvas: Canvas,
  top: number,
  left: number,
  height: number,
  width: number,
  border: Border,
  isPlanned: boolean,
): void {
  if (!isPlanned || canvas.masks) {
    const rows = windowPicks(canvas.height, top, height, border.mode);
    pick(canvas, rows, windowPicks(canvas.width, left, width, border.mode), border, isPlanned);
  }
  if (canvas.boxes) shiftBoxes(canvas.boxes, -top, -left, height, width);
  canvas.height = height;
  canvas.width = width;
}

function pick(canvas: Canvas, rows: Picks, columns: Picks, border: Border, masksOnly: boolean): void {
  canvas.masks &&= gather(canvas.masks, rows, columns, border.maskFill);
  if (masksOnly) return;
  if (canvas.plan && border.mode !== "constant")
    canvas.setPlanes(gatherPlanes(canvas.planes(), rows, columns));
  else canvas.setTensor(gather(canvas.tensor(), rows, columns, border.fill));
}

export function checkFill({ stepName, channels, dtype }: Canvas, fill: readonly number[]): void {
  if (fill.length !== 1 && fill.length !== channels) {
    throw new OptionError(
      `${stepName}: fill has ${fill.length} values, but the picture has ${channels} channels.`,
    );
  }
  for (let channel = 0; channel < fill.length && dtype === "uint8"; channel++) {
    if (fill[channel] >= 0 && fill[channel] <= 255) continue;
    throw new OptionError(
      `${stepName}: fill must be from 0 to 255 for uint8 pixels, but is ${fill[channel]}.`,
    );
  }
}

function nothingLeft({ stepName, height, width }: Canvas): OptionError {
  return new OptionError(
    `${stepName}: the negative padding leaves nothing of a picture of [${height}, ${width}].`,
  );
}
