import { checkNumber, checkOptions, invalid } from "../../../checks.ts";
import { portable } from "../../../portable.ts";
import type { Canvas } from "../canvas.ts";
import { defineRandomTransform } from "../define.ts";
import { checkRange } from "../options.ts";
import type { RandomTransform, Range } from "../transform.ts";
import { adjust } from "./adjust.ts";

export const PROPERTIES = ["brightness", "contrast", "saturation", "hue"] as const;

/** What `colorJitter` can change. */
export type ColorProperty = (typeof PROPERTIES)[number];

/** The ranges of `colorJitter`. Each is off by default. */
export interface ColorJitterOptions {
  /** The range of the factor. A number x means [max(0, 1 − x), 1 + x]. */
  brightness?: number | Range;
  /** As for `brightness`. */
  contrast?: number | Range;
  /** As for `brightness`. */
  saturation?: number | Range;
  /** The range of the shift, in turns, within [−0.5, 0.5]. A number x means [−x, x]. */
  hue?: number | Range;
}

/** A property that is absent is left alone. */
export interface ColorJitterParams {
  /** By default brightness, contrast, saturation, hue. */
  readonly order?: readonly ColorProperty[];
  readonly brightness?: number;
  readonly contrast?: number;
  readonly saturation?: number;
  readonly hue?: number;
}

/**
 * Changes brightness, contrast, saturation and hue by random amounts, in a random order.
 *
 * @example colorJitter({ brightness: 0.4, contrast: 0.4, saturation: 0.4, hue: 0.1 })
 */
export function colorJitter(options: ColorJitterOptions = {}): RandomTransform<ColorJitterParams> {
  checkOptions("colorJitter", options, PROPERTIES);
  const ranges = PROPERTIES.flatMap((property) => {
    const range = rangeOf("colorJitter", property, options[property] ?? 0);
    // Even a shift of 0 would change an image, since its trip through 8-bit HSV is lossy.
    return range.every((end) => end === neutralOf(property)) ? [] : [{ property, range }];
  });
  return defineRandomTransform<ColorJitterParams>("colorJitter", [colorJitter, options], {
    draw(_size, rng) {
      const order = rng.shuffle([...PROPERTIES]);
      const amounts = ranges.map(({ property, range }) => [property, rng.uniform(...range)]);
      return { order, ...Object.fromEntries(amounts) };
    },
    check: checkJitter,
    apply: applyJitter,
  });
}

export function checkJitter(where: string, params: ColorJitterParams): void {
  checkOptions(where, params, ["order", ...PROPERTIES]);
  const { order = PROPERTIES } = params;
  const given = PROPERTIES.filter((property) => params[property] !== undefined);
  for (const property of given) checkNumber(where, property, params[property], ...limitsOf(property));
  const isValid =
    Array.isArray(order) &&
    order.every((property, index) => PROPERTIES.includes(property) && order.indexOf(property) === index) &&
    given.every((property) => order.includes(property));
  if (!isValid) throw invalid(where, "order", "a list that names each given property once", order);
}

export function applyJitter(canvas: Canvas, params: ColorJitterParams): void {
  for (const property of params.order ?? PROPERTIES) {
    const amount = params[property];
    if (amount !== undefined) adjust(canvas, (operations, picture) => operations[property](picture, amount));
  }
}

const neutralOf = (property: ColorProperty) => (property === "hue" ? 0 : 1);
const limitsOf = (property: ColorProperty): Range => (property === "hue" ? [-0.5, 0.5] : [0, Infinity]);

export function rangeOf(where: string, property: ColorProperty, value: number | Range): Range {
  const [min, max] = limitsOf(property);
  if (typeof value !== "number") return checkRange(where, property, value, min, max);
  checkNumber(where, property, value, 0, max);
  return [Math.max(min, neutralOf(property) - value), neutralOf(property) + value];
}

portable(import.meta.url, { colorJitter });
