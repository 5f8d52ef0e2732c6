import { checkOptions, invalid } from "../../../checks.ts";
import { portable } from "../../../portable.ts";
import { ARRAY_TYPES, type NumberDType } from "../../../tensor/dtype.ts";
import { Tensor } from "../../../tensor/tensor.ts";
import { defineRandomTransform } from "../define.ts";
import { checkOneOrTwo, checkPositive, checkRange } from "../options.ts";
import { roundHalfEven } from "../rounding.ts";
import type { Point, RandomTransform, Range } from "../transform.ts";
import { blurNumbers, blurPlanes } from "./gaussian-filter.ts";
import { checkHoldsNumbers } from "./options.ts";

const NAME = "gaussianBlur";

/** The options of `gaussianBlur`. */
export interface GaussianBlurOptions {
  /** The standard deviation in pixels, or the range that it is drawn from. Default: [0.1, 2]. */
  sigma?: number | Range;
}

/** The standard deviation: one for both axes, or along x and along y. */
export interface GaussianBlurParams {
  readonly sigma: number | Point;
}

/**
 * Blurs with a Gaussian of random width. `kernelSize` is odd; two are along x and along y, as in torchvision.
 *
 * @example T.randomApply([T.gaussianBlur(23, { sigma: [0.1, 2] })], { p: 0.5 })
 */
export function gaussianBlur(
  kernelSize: number | Point,
  options: GaussianBlurOptions = {},
): RandomTransform<GaussianBlurParams> {
  checkOptions(NAME, options, ["sigma"]);
  const taps = checkOneOrTwo(NAME, "kernelSize", kernelSize);
  if (!taps.every((count) => count % 2 === 1))
    throw invalid(NAME, "kernelSize", "odd and positive", kernelSize);
  const sigmas = checkRange(NAME, "sigma", checkOneOrTwo(NAME, "sigma", options.sigma ?? [0.1, 2]));
  checkPositive(NAME, "sigma", sigmas[0]);
  return defineRandomTransform<GaussianBlurParams>(NAME, [gaussianBlur, kernelSize, options], {
    draw: (_size, rng) => ({ sigma: rng.uniform(...sigmas) }),
    check: (where, { sigma }) =>
      checkPositive(where, "sigma", Math.min(...checkOneOrTwo(where, "sigma", sigma))),
    apply(canvas, { sigma }) {
      checkHoldsNumbers(canvas);
      const gaussian = { taps, sigma: checkOneOrTwo(NAME, "sigma", sigma) };
      if (canvas.dtype === "uint8" && canvas.ensurePlan()) {
        canvas.setPlanes(blurPlanes(canvas.planes(), gaussian));
        return;
      }
      const { data, shape, dtype } = canvas.tensor() as Tensor<NumberDType>;
      const blurred = blurNumbers(data, canvas.height, canvas.width, gaussian);
      const result = new ARRAY_TYPES[dtype](data.length);
      result.set(dtype.startsWith("float") ? blurred : blurred.map(roundHalfEven));
      canvas.setTensor(new Tensor(result, shape, dtype));
    },
  });
}

portable(import.meta.url, { gaussianBlur });
