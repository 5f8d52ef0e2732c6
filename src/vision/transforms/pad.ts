import { checkChoice, checkInteger, checkOptions, invalid } from "../../checks.ts";
import { portable } from "../../portable.ts";
import { defineTransform } from "./define.ts";
import { type Border, padCanvas, type Sides } from "./geometry.ts";
import { checkPerChannel } from "./options.ts";
import { PADDING_MODES, type PaddingMode } from "./tensor-geometry.ts";
import type { PictureTransform } from "./transform.ts";

/** Pixels to add, in torchvision's order. A negative number removes pixels. */
export type Padding =
  | number
  | readonly [leftAndRight: number, topAndBottom: number]
  | readonly [left: number, top: number, right: number, bottom: number];

export interface PadOptions {
  /** Default: `"constant"`. `"reflect"` mirrors without repeating the edge; `"symmetric"` repeats it. */
  paddingMode?: PaddingMode;
  /** The constant, for all channels or for each. Default: 0. */
  fill?: number | readonly number[];
  /** The constant for masks, such as 255 for "ignore". Default: 0. */
  maskFill?: number;
}

export const PAD_OPTIONS = ["paddingMode", "fill", "maskFill"];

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
  { paddingMode = "constant", fill = 0, maskFill = 0 }: PadOptions,
): Border {
  return {
    mode: checkChoice(where, "paddingMode", paddingMode, PADDING_MODES),
    fill: checkPerChannel(where, "fill", fill),
    maskFill: [checkInteger(where, "maskFill", maskFill, 0, 255)],
  };
}

portable(import.meta.url, { pad });
