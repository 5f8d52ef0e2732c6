// Checks for the kinds of option that several transforms share.
import { checkChoice, checkInteger, checkNumber, checkOptions, invalid } from "../../checks.ts";
import { isTensor } from "../../tensor/tensor.ts";
import type { Layout, Range, Size } from "./transform.ts";

/** One number stands for a square. */
export function checkSize(where: string, size: unknown, name = "size"): Size {
  const given = [size].flat() as number[];
  const sides = given.length === 1 ? [given[0], given[0]] : given;
  if (sides.length !== 2 || !sides.every((side) => Number.isSafeInteger(side) && side > 0)) {
    throw invalid(where, name, "a positive integer or [height, width]", size);
  }
  return [sides[0], sides[1]];
}

/** [low, high], with `min` ≤ low ≤ high. */
export function checkRange(
  where: string,
  name: string,
  range: unknown,
  min = -Infinity,
  max = Infinity,
): Range {
  if (!Array.isArray(range) || range.length !== 2) throw invalid(where, name, "[low, high]", range);
  const low = checkNumber(where, `${name}[0]`, range[0], min, max);
  return [low, checkNumber(where, `${name}[1]`, range[1], low, max)];
}

/** Two numbers, or one for both. */
export function checkOneOrTwo(
  where: string,
  name: string,
  value: unknown,
  min = -Infinity,
): readonly [number, number] {
  const values = [value].flat();
  if (values.length !== 1 && values.length !== 2) throw invalid(where, name, "one number or two", value);
  const [first, second = first] = values.map((each) => checkNumber(where, name, each, min));
  return [first, second];
}

export function checkPositive(where: string, name: string, value: unknown): number {
  if (checkNumber(where, name, value) > 0) return value as number;
  throw invalid(where, name, "above 0", value);
}

/** One number, or one per channel, as a list of its own. */
export function checkPerChannel(where: string, name: string, value: unknown): number[] {
  const list = isTensor(value) ? value.data : value;
  const values = Array.isArray(list) || ArrayBuffer.isView(list) ? Array.from(list as number[]) : [list];
  if (values.length === 0 || !values.every(Number.isFinite)) {
    throw invalid(where, name, "a finite number, or one for each channel", value);
  }
  return values as number[];
}

export function checkProbability(where: string, p: unknown = 0.5): number {
  return checkNumber(where, "p", p, 0, 1);
}

/** Each of the indices below `count`, once. */
export function checkPermutation(where: string, name: string, order: unknown, count: number): void {
  if (Array.isArray(order) && order.length === count && order.every((_, index) => order.includes(index)))
    return;
  throw invalid(where, name, `each of the indices below ${count}, once`, order);
}

export function checkCorner(where: string, { top, left }: { top: number; left: number }): void {
  checkInteger(where, "top", top);
  checkInteger(where, "left", left);
}

/** The options of a transform that is applied by chance. */
export interface ChanceOptions {
  /** The probability that it is applied. Default: 0.5. */
  p?: number;
}

/** The options of a transform that must know the order of a tensor's axes. */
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
