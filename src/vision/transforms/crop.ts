import { checkBoolean, checkOptions } from "../../checks.ts";
import { OptionError } from "../../errors.ts";
import { portable } from "../../portable.ts";
import type { Canvas } from "./canvas.ts";
import { defineRandomTransform, defineTransform } from "./define.ts";
import type { Extent } from "./extent.ts";
import { BLACK_BORDER, cropCanvas, padCanvas, type Sides } from "./geometry.ts";
import { checkCorner, checkSize } from "./options.ts";
import { checkBorder, checkPadding, PAD_OPTIONS, type Padding, type PadOptions } from "./pad.ts";
import { roundHalfEven } from "./rounding.ts";
import type { PictureTransform, RandomTransform, SizeArgument } from "./transform.ts";

/**
 * Keeps the middle `size` pixels. A smaller picture is padded with zeros.
 *
 * @example T.compose([T.resize(256), T.centerCrop(224)])
 */
export function centerCrop(size: SizeArgument): PictureTransform {
  const [height, width] = checkSize("centerCrop", size);
  return defineTransform("centerCrop", [centerCrop, size], (canvas) => cropCenter(canvas, height, width));
}

export function cropCenter(canvas: Canvas, height: number, width: number): void {
  const rows = Math.max(height - canvas.height, 0);
  const columns = Math.max(width - canvas.width, 0);
  if (rows > 0 || columns > 0) {
    padCanvas(canvas, [columns >> 1, rows >> 1, (columns + 1) >> 1, (rows + 1) >> 1], BLACK_BORDER);
  }
  const top = roundHalfEven((canvas.height - height) / 2);
  cropCanvas(canvas, top, roundHalfEven((canvas.width - width) / 2), height, width);
}

/** Crops where a user said, which may be outside the picture. */
export function cropInside(canvas: Canvas, top: number, left: number, height: number, width: number): void {
  if (top + height > canvas.height || left + width > canvas.width) {
    throw new OptionError(
      `${canvas.stepName}: a crop of [${height}, ${width}] at top ${top}, left ${left} ` +
        `does not fit in a picture of [${canvas.height}, ${canvas.width}].`,
    );
  }
  cropCanvas(canvas, top, left, height, width);
}

/** The options of `randomCrop`. */
export interface RandomCropOptions extends PadOptions {
  /** A border to add first. Default: none. */
  padding?: Padding;
  /** Pad a picture that is still too small, on both sides, instead of refusing it. Default: false. */
  padIfNeeded?: boolean;
}

/** The crop's corner in the padded picture. */
export interface RandomCropParams {
  readonly top: number;
  readonly left: number;
}

/**
 * Keeps `size` pixels from a random place.
 *
 * @example T.randomCrop(32, { padding: 4 })
 */
export function randomCrop(
  size: SizeArgument,
  options: RandomCropOptions = {},
): RandomTransform<RandomCropParams> {
  const where = "randomCrop";
  checkOptions(where, options, ["padding", "padIfNeeded", ...PAD_OPTIONS]);
  const [height, width] = checkSize(where, size);
  const padding = checkPadding(where, options.padding ?? 0);
  const padIfNeeded = checkBoolean(where, "padIfNeeded", options.padIfNeeded ?? false);
  const border = checkBorder(where, options);

  function sidesFor(picture: Extent): Sides {
    const rows = Math.max(height - picture.height - padding[1] - padding[3], 0);
    const columns = Math.max(width - picture.width - padding[0] - padding[2], 0);
    if (rows === 0 && columns === 0) return padding;
    if (padIfNeeded)
      return [padding[0] + columns, padding[1] + rows, padding[2] + columns, padding[3] + rows];
    throw new OptionError(
      `${where}: a crop of [${height}, ${width}] does not fit in a picture of [${picture.height}, ${picture.width}]` +
        `${options.padding ? " and its padding" : ""}. Resize it first, or pass padIfNeeded: true.`,
    );
  }

  return defineRandomTransform<RandomCropParams>(where, [randomCrop, size, options], {
    draw(picture, rng) {
      const sides = sidesFor(picture);
      return {
        top: rng.int(0, sides[1] + picture.height + sides[3] - height + 1),
        left: rng.int(0, sides[0] + picture.width + sides[2] - width + 1),
      };
    },
    check: checkCorner,
    apply(canvas, { top, left }) {
      const sides = sidesFor(canvas);
      if (sides[0] || sides[1] || sides[2] || sides[3]) padCanvas(canvas, sides, border);
      cropInside(canvas, top, left, height, width);
    },
  });
}

portable(import.meta.url, { centerCrop, randomCrop });
