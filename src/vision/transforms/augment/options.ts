// Checks that several augmentations share.
import { checkInteger, checkOptions, show } from "../../../checks.ts";
import { OptionError } from "../../../errors.ts";
import type { Region } from "../../image/source.ts";
import type { Canvas } from "../canvas.ts";

const REGION_FIELDS = ["top", "left", "height", "width"] as const;

/** A region that a user gave to `withParams`. Its sides are at least `shortest`. */
export function checkRegion(where: string, region: Region, shortest = 0): void {
  checkOptions(`${where}: region`, region, REGION_FIELDS);
  for (const field of REGION_FIELDS)
    checkInteger(
      where,
      `region.${field}`,
      region[field],
      field === "height" || field === "width" ? shortest : 0,
    );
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
