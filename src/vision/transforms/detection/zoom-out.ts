import { checkOptions } from "../../../checks.ts";
import { portable } from "../../../portable.ts";
import { defineRandomTransform } from "../define.ts";
import { padCanvas } from "../geometry.ts";
import { type ChanceOptions, checkProbability, checkRange } from "../options.ts";
import { checkBorder, checkPadding, FILL_OPTIONS, type FillOptions, type Padding } from "../pad.ts";
import type { RandomTransform, Range } from "../transform.ts";

const NAME = "randomZoomOut";

/** The options of `randomZoomOut`. */
export interface RandomZoomOutOptions extends FillOptions, ChanceOptions {
  /** The range of the factor by which the sides grow. Default: [1, 4]. */
  sideRange?: Range;
}

/** The parameters of `randomZoomOut`. */
export interface RandomZoomOutParams {
  /** Left, top, right, bottom; null to change nothing. */
  readonly padding: Padding | null;
}

/**
 * Puts the picture at a random place in a larger one, with probability `p`, as SSD does to make objects small.
 *
 * @example T.randomZoomOut({ fill: [123, 117, 104] })
 */
export function randomZoomOut(options: RandomZoomOutOptions = {}): RandomTransform<RandomZoomOutParams> {
  checkOptions(NAME, options, ["sideRange", "p", ...FILL_OPTIONS]);
  const factors = checkRange(NAME, "sideRange", options.sideRange ?? [1, 4], 1);
  const p = checkProbability(NAME, options.p);
  const border = checkBorder(NAME, options);
  return defineRandomTransform<RandomZoomOutParams>(NAME, [randomZoomOut, options], {
    draw({ height, width }, rng) {
      if (rng.random() >= p) return { padding: null };
      const factor = rng.uniform(...factors);
      const [columns, rows] = [Math.floor(width * factor) - width, Math.floor(height * factor) - height];
      const [left, top] = [Math.floor(columns * rng.random()), Math.floor(rows * rng.random())];
      return { padding: [left, top, columns - left, rows - top] };
    },
    check: (where, { padding }) => padding === null || checkPadding(where, padding),
    apply(canvas, { padding }) {
      // A fill that does not fit is refused whatever is drawn.
      border.fill(canvas);
      if (padding !== null) padCanvas(canvas, checkPadding(NAME, padding), border);
    },
  });
}

portable(import.meta.url, { randomZoomOut });
