// Checks for the kinds of option that several transforms share.
import { checkChoice, checkInteger, checkNumber, checkOptions, invalid } from "../../checks.ts";
import { INTERPOLATIONS, type Interpolation } from "./resample.ts";
import type { Layout, Size } from "./transform.ts";

/** One number stands for a square. */
export function checkSize(where: string, size: unknown): Size {
  const sides = Array.isArray(size) ? size : [size, size];
  if (sides.length !== 2 || !sides.every((side) => Number.isSafeInteger(side) && side > 0)) {
    throw invalid(where, "size", "a positive integer or [height, width]", size);
  }
  return [sides[0], sides[1]];
}

/** [low, high], with `min` ≤ low ≤ high. */
export function checkRange(
  where: string,
  name: string,
  range: unknown,
  min = -Infinity,
): readonly [number, number] {
  if (!Array.isArray(range) || range.length !== 2) throw invalid(where, name, "[low, high]", range);
  const low = checkNumber(where, `${name}[0]`, range[0], min);
  return [low, checkNumber(where, `${name}[1]`, range[1], low)];
}

/** One number, or one per channel, as a list of its own. */
export function checkPerChannel(where: string, name: string, value: unknown): number[] {
  const values = Array.isArray(value) || ArrayBuffer.isView(value) ? Array.from(value as number[]) : [value];
  if (values.length === 0 || !values.every(Number.isFinite)) {
    throw invalid(where, name, "a finite number, or one for each channel", value);
  }
  return values as number[];
}

export function checkInterpolation(where: string, interpolation: unknown = "bilinear"): Interpolation {
  return checkChoice(where, "interpolation", interpolation, INTERPOLATIONS);
}

export function checkProbability(where: string, p: unknown = 0.5): number {
  return checkNumber(where, "p", p, 0, 1);
}

export function checkCorner(where: string, { top, left }: { top: number; left: number }): void {
  checkInteger(where, "top", top);
  checkInteger(where, "left", left);
}

export interface LayoutOptions {
  /** Whether the tensor's channels are first (`"chw"`, as in PyTorch) or last (`"hwc"`, as in TensorFlow.js). */
  layout?: Layout;
}

export function checkLayoutOption(where: string, options: LayoutOptions): Layout | undefined {
  checkOptions(where, options, ["layout"]);
  return options.layout === undefined
    ? undefined
    : checkChoice(where, "layout", options.layout, ["chw", "hwc"]);
}
