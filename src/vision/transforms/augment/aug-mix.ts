import {
  checkBoolean,
  checkChoice,
  checkInteger,
  checkNumber,
  checkOptions,
  invalid,
} from "../../../checks.ts";
import { OptionError } from "../../../errors.ts";
import { portable } from "../../../portable.ts";
import { ARRAY_TYPES, type NumberDType } from "../../../tensor/dtype.ts";
import { Tensor } from "../../../tensor/tensor.ts";
import { kernel } from "../../image/kernel.ts";
import { Canvas } from "../canvas.ts";
import { defineRandomTransform } from "../define.ts";
import { checkPositive } from "../options.ts";
import type { RandomTransform } from "../transform.ts";
import { checkColorTensor } from "./adjust.ts";
import { usualStrongest } from "./auto-augment.ts";
import { symmetricBeta, symmetricDirichlet } from "./beta.ts";
import { hasAlpha } from "./color-planes.ts";
import {
  type AugmentOperation,
  applyOperation,
  checkOperations,
  ENHANCEMENTS,
  NAMES,
  operationAt,
} from "./operations.ts";
import { checkWarp, checkWarpOptions, WARP_OPTIONS, type WarpOptions, type WarpSettings } from "./warp.ts";

const NAME = "augMix";
const BINS = 10;

/** The options of `augMix`. Its `interpolation` is `"bilinear"` by default, or `"nearest"`. */
export interface AugMixOptions extends WarpOptions {
  /** The strongest that an operation can be, from 1 to 10. Default: 3. */
  severity?: number;
  /** The number of chains. Default: 3. */
  mixtureWidth?: number;
  /** The operations in each chain. Default: −1, for 1 to 3 at random. */
  chainDepth?: number;
  /** The concentration of the weights' distributions. Default: 1. */
  alpha?: number;
  /** Also use brightness, colour, contrast and sharpness. Default: true. */
  allOps?: boolean;
}

/** The parameters of `augMix`. */
export interface AugMixParams {
  /** The weight of the picture itself, then of each chain's result. */
  readonly weights: readonly number[];
  readonly chains: readonly (readonly AugmentOperation[])[];
}

/**
 * Blends a picture with the results of several chains of random operations (Hendrycks et al., 2020).
 *
 * @example T.compose([T.randomResizedCrop(224), T.augMix({ severity: 3 }), T.toTensor()])
 */
export function augMix(options: AugMixOptions = {}): RandomTransform<AugMixParams> {
  checkOptions(NAME, options, ["severity", "mixtureWidth", "chainDepth", "alpha", "allOps", ...WARP_OPTIONS]);
  const severity = checkInteger(NAME, "severity", options.severity ?? 3, 1, BINS);
  const width = checkInteger(NAME, "mixtureWidth", options.mixtureWidth ?? 3, 1);
  const depth = checkInteger(NAME, "chainDepth", options.chainDepth ?? -1, -1);
  const alpha = checkPositive(NAME, "alpha", options.alpha ?? 1);
  const allOps = checkBoolean(NAME, "allOps", options.allOps ?? true);
  const names = NAMES.filter((name) => name !== "identity" && (allOps || !ENHANCEMENTS.includes(name)));
  const settings = checkWarpOptions(NAME, options, "bilinear");
  checkChoice(NAME, "interpolation", settings.interpolation, ["nearest", "bilinear"]);
  return defineRandomTransform<AugMixParams>(NAME, [augMix, options], {
    draw(size, rng) {
      const strongest = {
        ...usualStrongest(size),
        translate: [size.width / 3, size.height / 3] as const,
        bits: 4,
      };
      const drawOperation = () => operationAt(rng.choice(names), strongest, rng.int(0, severity), BINS, rng);
      const own = symmetricBeta(alpha, rng);
      const shares = symmetricDirichlet(alpha, width, rng);
      return {
        weights: [own, ...shares.map((share) => Math.fround(share * (1 - own)))],
        chains: shares.map(() => Array.from({ length: depth > 0 ? depth : rng.int(1, 4) }, drawOperation)),
      };
    },
    check(where, { weights, chains }) {
      if (!Array.isArray(chains)) throw invalid(where, "chains", "lists of operations", chains);
      if (weights?.length !== chains.length + 1)
        throw invalid(where, "weights", `${chains.length + 1} numbers`, weights);
      for (const weight of weights) checkNumber(where, "a weight", weight, 0, 1);
      for (const chain of chains) checkOperations(where, "a chain", chain);
    },
    apply(canvas, params) {
      checkColorTensor(canvas);
      checkWarp(canvas, settings);
      if (hasAlpha(canvas))
        throw new OptionError(`${NAME}: the image must have no alpha. Read it as "rgb" or "gray".`);
      const { boxes, masks, keypoints } = canvas.annotations ?? {};
      if (boxes || masks || keypoints) {
        throw new OptionError(
          `${NAME}: it blends pictures that moved differently, so boxes, masks and key points cannot follow. Use randAugment.`,
        );
      }
      canvas.mapTensor((tensor) => blend(tensor as Tensor<NumberDType>, params, settings));
    },
  });
}

function blend(
  picture: Tensor<NumberDType>,
  { weights, chains }: AugMixParams,
  settings: WarpSettings,
): Tensor {
  const { shape, dtype } = picture;
  const sum = new ARRAY_TYPES[dtype === "float64" ? dtype : "float32"](picture.data.length);
  const round = dtype === "float64" ? Number : Math.fround;
  for (const [index, chain] of [[], ...chains].entries()) {
    const { data } = kernel().scoped(() => {
      const canvas = Canvas.of(NAME, picture);
      for (const operation of chain) applyOperation(canvas, operation, settings);
      return canvas.tensor() as Tensor<NumberDType>;
    });
    const weight = Math.fround(weights[index]);
    for (let at = 0; at < sum.length; at++) sum[at] += round(weight * data[at]);
  }
  return new Tensor(dtype === "uint8" ? new Uint8Array(sum) : sum, shape, dtype);
}

portable(import.meta.url, { augMix });
