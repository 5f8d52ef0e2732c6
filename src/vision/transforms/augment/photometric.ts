import { checkOptions } from "../../../checks.ts";
import { portable } from "../../../portable.ts";
import { defineRandomTransform } from "../define.ts";
import { checkPermutation, checkProbability } from "../options.ts";
import type { RandomTransform } from "../transform.ts";
import { checkColorTensor } from "./adjust.ts";
import { drawPermutation, permuteChannels } from "./channels.ts";
import {
  applyJitter,
  type ColorJitterOptions,
  type ColorJitterParams,
  checkJitter,
  PROPERTIES,
  rangeOf,
} from "./color-jitter.ts";

const NAME = "randomPhotometricDistort";
const DEFAULTS = { brightness: 0.125, contrast: 0.5, saturation: 0.5, hue: 0.05 };
const CONTRAST_LAST = ["brightness", "saturation", "hue", "contrast"] as const;

/** The ranges default to [0.875, 1.125] for brightness, [0.5, 1.5] for contrast and saturation, and ±0.05 for hue. */
export interface PhotometricDistortOptions extends ColorJitterOptions {
  /** The probability of each of the four changes, and of the channels' new order. Default: 0.5. */
  p?: number;
}

/** What is absent is left alone. */
export interface PhotometricDistortParams extends ColorJitterParams {
  /** For each channel of the result, the channel that it was. */
  readonly permutation?: readonly number[];
}

/**
 * SSD's colour changes: brightness, contrast, saturation, hue and the order of the channels, each by chance.
 *
 * @example T.randomPhotometricDistort({ p: 1 })
 */
export function randomPhotometricDistort(
  options: PhotometricDistortOptions = {},
): RandomTransform<PhotometricDistortParams> {
  checkOptions(NAME, options, [...PROPERTIES, "p"]);
  const p = checkProbability(NAME, options.p);
  const ranges = PROPERTIES.map((property) =>
    rangeOf(NAME, property, options[property] ?? DEFAULTS[property]),
  );
  return defineRandomTransform<PhotometricDistortParams>(NAME, [randomPhotometricDistort, options], {
    draw(size, rng) {
      const amounts = PROPERTIES.flatMap((property, at) =>
        rng.random() < p ? [[property, rng.uniform(...ranges[at])]] : [],
      );
      const order = [...(rng.random() < 0.5 ? PROPERTIES : CONTRAST_LAST)];
      return {
        order,
        ...Object.fromEntries(amounts),
        ...(rng.random() < p && { permutation: drawPermutation(size, rng) }),
      };
    },
    check(where, { permutation, ...jitter }) {
      checkJitter(where, jitter);
      if (permutation) checkPermutation(where, "permutation", permutation, permutation.length);
    },
    apply(canvas, params) {
      checkColorTensor(canvas);
      applyJitter(canvas, params);
      if (params.permutation) permuteChannels(canvas, params.permutation);
    },
  });
}

portable(import.meta.url, { randomPhotometricDistort });
