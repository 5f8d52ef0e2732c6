import { checkInteger, checkOptions, invalid } from "../../checks.ts";
import { OptionError } from "../../errors.ts";
import { portable } from "../../portable.ts";
import { defineTransform } from "./define.ts";
import { resizeCanvas } from "./geometry.ts";
import { checkFilter, INTERPOLATION_OPTIONS, type InterpolationOptions } from "./interpolation.ts";
import { checkSize } from "./options.ts";
import type { PictureTransform, Size, SizeArgument } from "./transform.ts";

/** The options of `resize`. */
export interface ResizeOptions extends InterpolationOptions {
  /** A limit on the longer side, when `size` is one number or null. */
  maxSize?: number;
}

/**
 * Resizes to `[height, width]`. One number is the shorter side, and keeps the aspect ratio; `null` makes
 * the longer side `maxSize`.
 *
 * @example T.resize(256, { interpolation: "bicubic" })
 */
export function resize(size: SizeArgument | null, options: ResizeOptions = {}): PictureTransform {
  checkOptions("resize", options, [...INTERPOLATION_OPTIONS, "maxSize"]);
  const filter = checkFilter("resize", options);
  const sides = size === null ? undefined : checkSize("resize", size);
  const exact = Array.isArray(size) && size.length === 2 ? sides : undefined;
  const maxSize = options.maxSize ?? undefined;
  if (exact && maxSize !== undefined)
    throw invalid("resize", "size", "one number or null, with maxSize", size);
  if (!sides || maxSize !== undefined) checkInteger("resize", "maxSize", maxSize, (sides?.[0] ?? 0) + 1);

  return defineTransform("resize", [resize, size, options], (canvas) => {
    const [height, width] = exact ?? keepingRatio(canvas.height, canvas.width, sides?.[0], maxSize);
    resizeCanvas(canvas, height, width, filter);
  });
}

export function keepingRatio(
  height: number,
  width: number,
  shorterSide: number | undefined,
  maxSize = Infinity,
): Size {
  let shorter = Math.min(height, width);
  let longer = Math.max(height, width);
  if (shorterSide) [shorter, longer] = [shorterSide, Math.floor((shorterSide * longer) / shorter)];
  if (!shorterSide || longer > maxSize)
    [shorter, longer] = [Math.floor((maxSize * shorter) / longer), maxSize];
  if (shorter === 0) {
    throw new OptionError(
      `resize: maxSize ${maxSize} leaves no pixels of a picture of [${height}, ${width}].`,
    );
  }
  return width <= height ? [longer, shorter] : [shorter, longer];
}

portable(import.meta.url, { resize });
