// Transforms that apply one colour operation, by chance.
import { checkBoolean, checkInteger, checkNumber, checkOptions } from "../../../checks.ts";
import { portable, type Recipe } from "../../../portable.ts";
import type { Canvas } from "../canvas.ts";
import { defineRandomTransform } from "../define.ts";
import { type ChanceOptions, checkProbability } from "../options.ts";
import type { RandomTransform } from "../transform.ts";
import { type Adjustment, adjust, checkColorTensor } from "./adjust.ts";

/** Whether a transform that is applied by chance is applied. */
export interface ChanceParams {
  readonly apply: boolean;
}

/**
 * Makes a negative, with probability `p`.
 *
 * @example T.randomInvert({ p: 0.1 })
 */
export function randomInvert(options: ChanceOptions = {}): RandomTransform<ChanceParams> {
  return byChance("randomInvert", [randomInvert, options], options, (operations, picture) =>
    operations.invert(picture),
  );
}

/**
 * Inverts the levels from `threshold` up, with probability `p`. For a float tensor, `threshold` is at most 1.
 *
 * @example T.randomSolarize(128, { p: 0.2 })
 */
export function randomSolarize(
  threshold: number,
  options: ChanceOptions = {},
): RandomTransform<ChanceParams> {
  checkNumber("randomSolarize", "threshold", threshold, 0, 256);
  return byChance(
    "randomSolarize",
    [randomSolarize, threshold, options],
    options,
    (operations, picture) => operations.solarize(picture, threshold),
    (canvas) => {
      if (threshold <= 1 || canvas.dtype === "uint8") return;
      throw canvas.refusal(`bytes for a threshold of ${threshold}`, "Divide the threshold by 255.");
    },
  );
}

/**
 * Keeps the highest `bits` (0 to 8) of each level, with probability `p`.
 *
 * @example T.randomPosterize(4)
 */
export function randomPosterize(bits: number, options: ChanceOptions = {}): RandomTransform<ChanceParams> {
  checkInteger("randomPosterize", "bits", bits, 0, 8);
  return byChance("randomPosterize", [randomPosterize, bits, options], options, (operations, picture) =>
    operations.posterize(picture, bits),
  );
}

/**
 * Flattens each channel's histogram, with probability `p`.
 *
 * @example T.randomEqualize()
 */
export function randomEqualize(options: ChanceOptions = {}): RandomTransform<ChanceParams> {
  return byChance("randomEqualize", [randomEqualize, options], options, (operations, picture) =>
    operations.equalize(picture),
  );
}

/**
 * Stretches each channel's levels from black to white, with probability `p`.
 *
 * @example T.randomAutocontrast()
 */
export function randomAutocontrast(options: ChanceOptions = {}): RandomTransform<ChanceParams> {
  return byChance("randomAutocontrast", [randomAutocontrast, options], options, (operations, picture) =>
    operations.autoContrast(picture),
  );
}

/**
 * Changes the sharpness, with probability `p`. A factor of 0 blurs, 1 changes nothing and 2 sharpens.
 *
 * @example T.randomAdjustSharpness(2)
 */
export function randomAdjustSharpness(
  sharpnessFactor: number,
  options: ChanceOptions = {},
): RandomTransform<ChanceParams> {
  const name = "randomAdjustSharpness";
  checkNumber(name, "sharpnessFactor", sharpnessFactor, 0);
  return byChance(name, [randomAdjustSharpness, sharpnessFactor, options], options, (operations, picture) =>
    operations.sharpness(picture, sharpnessFactor),
  );
}

function byChance(
  name: string,
  recipe: Recipe,
  options: ChanceOptions,
  adjustment: Adjustment,
  checkCanvas?: (canvas: Canvas) => void,
): RandomTransform<ChanceParams> {
  checkOptions(name, options, ["p"]);
  const p = checkProbability(name, options.p);
  return defineRandomTransform<ChanceParams>(name, recipe, {
    draw: (_size, rng) => ({ apply: rng.random() < p }),
    check: (where, { apply }) => checkBoolean(where, "apply", apply),
    apply(canvas, { apply }) {
      checkColorTensor(canvas);
      checkCanvas?.(canvas);
      if (apply) adjust(canvas, adjustment);
    },
  });
}

portable(import.meta.url, {
  randomInvert,
  randomSolarize,
  randomPosterize,
  randomEqualize,
  randomAutocontrast,
  randomAdjustSharpness,
});
