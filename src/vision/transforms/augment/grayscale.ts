import { checkBoolean, checkChoice, checkOptions } from "../../../checks.ts";
import { portable } from "../../../portable.ts";
import { defineRandomTransform, defineTransform } from "../define.ts";
import { checkProbability } from "../options.ts";
import type { PictureTransform, RandomTransform } from "../transform.ts";
import { adjust, checkColorTensor } from "./adjust.ts";

/**
 * Converts to grey, in 1 channel or in 3 equal ones. Alpha is dropped.
 *
 * @example T.grayscale({ numOutputChannels: 3 })
 */
export function grayscale(options: { numOutputChannels?: 1 | 3 } = {}): PictureTransform {
  checkOptions("grayscale", options, ["numOutputChannels"]);
  const channels = checkChoice("grayscale", "numOutputChannels", options.numOutputChannels ?? 1, [1, 3]);
  return defineTransform("grayscale", [grayscale, options], (canvas) =>
    adjust(canvas, (operations, picture) => operations.grayscale(picture, channels)),
  );
}

/**
 * Converts to grey with probability `p` (0.1), and keeps the number of channels.
 *
 * @example T.randomGrayscale({ p: 0.2 })
 */
export function randomGrayscale(options: { p?: number } = {}): RandomTransform<{ grayscale: boolean }> {
  checkOptions("randomGrayscale", options, ["p"]);
  const p = checkProbability("randomGrayscale", options.p ?? 0.1);
  return defineRandomTransform("randomGrayscale", [randomGrayscale, options], {
    draw: (_size, rng) => ({ grayscale: rng.random() < p }),
    check: (where, params) => checkBoolean(where, "grayscale", params.grayscale),
    apply(canvas, params) {
      checkColorTensor(canvas);
      if (params.grayscale) adjust(canvas, (operations, picture) => operations.grayscale(picture));
    },
  });
}

portable(import.meta.url, { grayscale, randomGrayscale });
