import { checkBoolean, checkOptions } from "../../checks.ts";
import { portable } from "../../portable.ts";
import { defineRandomTransform } from "./define.ts";
import { flipCanvas } from "./geometry.ts";
import { checkProbability } from "./options.ts";
import type { RandomTransform } from "./transform.ts";

/** The options of the two flips. */
export interface FlipOptions {
  /** The probability of a flip. Default: 0.5. */
  p?: number;
}

/** Whether the picture is flipped. */
export interface FlipParams {
  readonly flip: boolean;
}

/**
 * Swaps left and right, with probability `p`.
 *
 * @example T.randomHorizontalFlip({ p: 0.5 })
 */
export function randomHorizontalFlip(options: FlipOptions = {}): RandomTransform<FlipParams> {
  return randomFlip("randomHorizontalFlip", true, options);
}

/**
 * Swaps top and bottom, with probability `p`.
 *
 * @example T.randomVerticalFlip({ p: 0.5 })
 */
export function randomVerticalFlip(options: FlipOptions = {}): RandomTransform<FlipParams> {
  return randomFlip("randomVerticalFlip", false, options);
}

function randomFlip(name: string, horizontally: boolean, options: FlipOptions): RandomTransform<FlipParams> {
  checkOptions(name, options, ["p"]);
  const p = checkProbability(name, options.p);
  return defineRandomTransform<FlipParams>(
    name,
    [horizontally ? randomHorizontalFlip : randomVerticalFlip, options],
    {
      draw: (_picture, rng) => ({ flip: rng.random() < p }),
      check: (where, { flip }) => checkBoolean(where, "flip", flip),
      apply(canvas, { flip }) {
        if (flip) flipCanvas(canvas, horizontally);
      },
    },
  );
}

portable(import.meta.url, { randomHorizontalFlip, randomVerticalFlip });
