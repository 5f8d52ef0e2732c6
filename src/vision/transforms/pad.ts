import { checkChoice, checkInteger, checkOptions, invalid } from "../../checks.ts";
import { portable } from "../../portable.ts";
import { defineTransform } from "./define.ts";
import { checkFill, type Fill } from "./fill.ts";
import { type Border, padCanvas, type Sides } from "./geometry.ts";
import { PADDING_MODES, type PaddingMode } from "./picks.ts";
import type { PictureTransform } from "./transform.ts";

/** Pixels to add, in torchvision's order. A negative number removes pixels. */
export type Padding =
  | number
  | readonly [all: number]
  | readonly [leftAndRight: number, topAndBottom: number]
  | readonly [left: number, top: number, right: number, bottom: number];

/** What a transform puts where the picture has no pixels. */
export interface FillOptions {
  /** The value of the picture's new pixels. Default: 0. */
  fill?: Fill;
  /** The value of the masks' new pixels, such as 255 for "ignore". Default: 0. */
  maskFill?: number;
}

/** The options of `pad`. */
export interface PadOptions extends FillOptions {
  /** Default: `"constant"`. `"reflect"` mirrors without repeating the edge; `"symmetric"` repeats it. */
  paddingMode?: PaddingMode;
}

export const FILL_OPTIONS = ["fill", "maskFill"];
export const PAD_OPTIONS = ["paddingMode", ...FILL_OPTIONS];

/**
 * Adds a border.
 *
 * @example T.pad(4, { paddingMode: "reflect" })
 */
export function pad(padding: Padding, options: PadOptions = {}): PictureTransform {
  checkOptions("pad", options, PAD_OPTIONS);
  const sides = checkPadding("pad", padding);
  const border = checkBorder("pad", options);
  return defineTransform("pad", [pad, padding, options], (canvas) => padCanvas(canvas, sides, border));
}

export function checkPadding(where: string, padding: unknown): Sides {
  const values = Array.isArray(padding) ? padding : [padding];
  if (![1, 2, 4].includes(values.length) || !values.every(Number.isSafeInteger)) {
    throw invalid(
      where,
      "padding",
      "an integer, [leftAndRight, topAndBottom] or [left, top, right, bottom]",
      padding,
    );
  }
  const [left, top = left, right = left, bottom = top] = values;
  return [left, top, right, bottom];
}

export function checkBorder(
  where: string,
  { paddingMode = "constant", fill, maskFill = 0 }: PadOptions,
): Border {
  return {
    mode: checkChoice(where, "paddingMode", paddingMode, PADDING_MODES),
    fill: checkFill(where, fill ?? 0),
    maskFill: checkInteger(where, "maskFill", maskFill, 0, 255),
  };
}

portable(import.meta.url, { pad });
