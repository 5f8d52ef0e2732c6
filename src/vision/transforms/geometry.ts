// The four moves that every crop, resize, pad and flip is made of. Each moves the picture and its annotations.
import { OptionError } from "../../errors.ts";
import type { Canvas } from "./canvas.ts";
import type { Filling } from "./fill.ts";
import { type Filter, isNearest } from "./interpolation.ts";
import {
  flipPicks,
  gather,
  gatherPlanes,
  nearestPicks,
  type PaddingMode,
  type Picks,
  windowPicks,
} from "./picks.ts";
import { resizeNumbers } from "./resize-numbers.ts";

/** What lies outside a picture. */
export interface Border {
  readonly mode: PaddingMode;
  readonly fill: Filling;
  readonly maskFill: number;
}

const BLACK = [0];

export const BLACK_BORDER: Border = { mode: "constant", fill: () => BLACK, maskFill: 0 };

/** Pixels to add on each side; a negative number removes them. */
export type Sides = readonly [left: number, top: number, right: number, bottom: number];

/** Keeps a region that is inside the picture. */
export function cropCanvas(canvas: Canvas, top: number, left: number, height: number, width: number): void {
  const plan = canvas.ensurePlan();
  plan?.crop(top, left, height, width);
  reframe(canvas, top, left, height, width, BLACK_BORDER, plan !== undefined);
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
  // After toTensor, the fill is a float that no byte may stand for.
  const plan = canvas.statistics ? undefined : canvas.ensurePlan();
  plan?.crop(-top, -left, height, width, border.fill(canvas));
  reframe(canvas, -top, -left, height, width, border, plan !== undefined);
}

export function flipCanvas(canvas: Canvas, horizontally: boolean): void {
  const { annotations, height, width } = canvas;
  const plan = canvas.ensurePlan();
  plan?.flip(horizontally);
  annotations?.flip(horizontally, horizontally ? width : height);
  if (plan && !annotations?.masks) return;
  pick(
    canvas,
    flipPicks(height, !horizontally),
    flipPicks(width, horizontally),
    BLACK_BORDER,
    plan !== undefined,
  );
}

export function resizeCanvas(canvas: Canvas, height: number, width: number, filter: Filter): void {
  const { height: oldHeight, width: oldWidth, annotations } = canvas;
  if (height === oldHeight && width === oldWidth) return;
  const isPicked = isNearest(filter) && !canvas.isImage;
  if (!isPicked) interpolate(canvas, height, width, filter);
  if (isPicked || annotations?.masks) {
    const isExact = filter === "nearest-exact";
    const rows = nearestPicks(oldHeight, height, isExact);
    pick(canvas, rows, nearestPicks(oldWidth, width, isExact), BLACK_BORDER, !isPicked);
  }
  annotations?.scale(height / oldHeight, width / oldWidth);
  canvas.height = height;
  canvas.width = width;
}

function interpolate(canvas: Canvas, height: number, width: number, filter: Filter): void {
  const { dtype, channels } = canvas;
  if (dtype === "bool" || dtype.endsWith("int64")) {
    throw canvas.refusal("a picture whose values can be averaged", 'Pass interpolation: "nearest".');
  }
  const plan = dtype === "uint8" && canvas.ensurePlan();
  if (plan) plan.resize(height, width, filter, canvas.isImage && channels % 2 === 0);
  else canvas.setTensor(resizeNumbers(canvas.tensor(), height, width, filter));
}

/** Edges and reflections are those of what negative sides leave, as in torchvision. */
function padFromPicture(canvas: Canvas, sides: Sides, border: Border): void {
  if (canvas.annotations?.boxes) {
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
  reframe(
    canvas,
    -top,
    -left,
    top + height + bottom,
    left + width + right,
    { ...BLACK_BORDER, mode: border.mode },
    false,
  );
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
  if (!isPlanned || canvas.annotations?.masks) {
    const rows = windowPicks(canvas.height, top, height, border.mode);
    pick(canvas, rows, windowPicks(canvas.width, left, width, border.mode), border, isPlanned);
  }
  canvas.height = height;
  canvas.width = width;
  canvas.annotations?.shift(-top, -left, canvas);
}

function pick(canvas: Canvas, rows: Picks, columns: Picks, border: Border, masksOnly: boolean): void {
  canvas.annotations?.masks?.pick(rows, columns, border.maskFill);
  if (masksOnly) return;
  if (canvas.plan && border.mode !== "constant")
    canvas.setPlanes(gatherPlanes(canvas.planes(), rows, columns));
  else canvas.setTensor(gather(canvas.tensor(), rows, columns, border.fill(canvas)));
}

function nothingLeft({ stepName, height, width }: Canvas): OptionError {
  return new OptionError(
    `${stepName}: the negative padding leaves nothing of a picture of [${height}, ${width}].`,
  );
}
