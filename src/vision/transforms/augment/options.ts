// Checks that several augmentations share.
import { checkInteger, checkNumber, checkOptions, show } from "../../../checks.ts";
import { OptionError } from "../../../errors.ts";
import type { Region } from "../../image/source.ts";
import type { Canvas } from "../canvas.ts";
import { checkRange } from "../options.ts";

/** The bounds of a random draw. */
export type Range = readonly [low: number, high: number];

const REGION_FIELDS = ["top", "left", "height", "width"] as const;

export function checkRangeWithin(where: string, name: string, value: unknown, [min, max]: Range): Range {
  const range = checkRange(where, name, value, min);
  checkNumber(where, `${name}[1]`, range[1], min, max);
  return range;
}

/** A region that a user gave to `withParams`. It may be empty. */
export function checkRegion(where: string, region: Region): void {
  checkOptions(`${where}: region`, region, REGION_FIELDS);
  for (const field of REGION_FIELDS) checkInteger(where, `region.${field}`, region[field]);
}

export function checkRegionFits(where: string, region: Region, height: number, width: number): void {
  if (region.top + region.height <= height && region.left + region.width <= width) return;
  throw new OptionError(
    `${where}: the region ${show(region)} does not fit a picture of size [${height}, ${width}]. ` +
      "Draw the parameters for this size.",
  );
}

export function checkHoldsNumbers(canvas: Canvas): void {
  if (canvas.dtype === "int64" || canvas.dtype === "uint64" || canvas.dtype === "bool") {
    throw canvas.refusal(
      "an image, or a tensor of floats or of integers up to 32 bits",
      "Use convertDtype first.",
    );
  }
}
