import { checkChoice, checkInteger, checkOptions } from "../../../checks.ts";
import { portable, type Recipe } from "../../../portable.ts";
import type { Rng } from "../../../random/rng.ts";
import { defineRandomTransform } from "../define.ts";
import type { Extent } from "../extent.ts";
import type { RandomTransform } from "../transform.ts";
import { checkColorTensor } from "./adjust.ts";
import {
  type AugmentOperation,
  applyOperation,
  checkOperations,
  NAMES,
  operationAt,
  type Strongest,
} from "./operations.ts";
import { type AutoAugmentPolicy, POLICY_BINS, POLICY_NAMES, subPoliciesOf } from "./policies.ts";
import { checkWarp, checkWarpOptions, WARP_OPTIONS, type WarpOptions } from "./warp.ts";

/** The operations that are applied, in order. */
export interface AugmentParams {
  readonly operations: readonly AugmentOperation[];
}

/** The options of `trivialAugmentWide`. Its `interpolation` is `"nearest"` by default. */
export interface TrivialAugmentWideOptions extends WarpOptions {
  /** The number of strengths, from none to the strongest: 31. */
  numMagnitudeBins?: number;
}

/** The options of `randAugment`. */
export interface RandAugmentOptions extends TrivialAugmentWideOptions {
  /** The number of operations for each picture: 2. */
  numOps?: number;
  /** Their strength, below `numMagnitudeBins`: 9. */
  magnitude?: number;
}

/** The options of `autoAugment`. */
export interface AutoAugmentOptions extends WarpOptions {
  /** The dataset that the policy was learned on: `"imagenet"`. */
  policy?: AutoAugmentPolicy;
}

const WIDEST: Strongest = {
  shear: 0.99,
  translate: [32, 32],
  rotate: 135,
  enhance: 0.99,
  bits: 8,
  droppedBits: 6,
};
/** The paper moves its 331-pixel images by up to 150. */
const SHIFT = 150 / 331;
const DEFAULT_BINS = 31;

/** AutoAugment's ranges, which RandAugment took over. */
export function usualStrongest({ width, height }: Extent): Strongest {
  return {
    shear: 0.3,
    translate: [SHIFT * width, SHIFT * height],
    rotate: 30,
    enhance: 0.9,
    bits: 8,
    droppedBits: 4,
  };
}

/**
 * Applies one of the 25 pairs of operations of a learned policy (Cubuk et al., 2019).
 *
 * @example T.autoAugment({ policy: "cifar10" })
 */
export function autoAugment(options: AutoAugmentOptions = {}): RandomTransform<AugmentParams> {
  checkOptions("autoAugment", options, ["policy", ...WARP_OPTIONS]);
  const pairs = subPoliciesOf(
    checkChoice("autoAugment", "policy", options.policy ?? "imagenet", POLICY_NAMES),
  );
  return defineAutoAugment("autoAugment", [autoAugment, options], options, (size, rng) =>
    rng
      .choice(pairs)
      .flatMap(({ name, p, bin }) =>
        rng.random() < p ? [operationAt(name, usualStrongest(size), bin, POLICY_BINS, rng)] : [],
      ),
  );
}

/**
 * Applies `numOps` operations, drawn from 14, at one strength (Cubuk et al., 2020).
 *
 * @example compose([randomResizedCrop(224), randAugment({ numOps: 2, magnitude: 9 }), toTensor()])
 */
export function randAugment(options: RandAugmentOptions = {}): RandomTransform<AugmentParams> {
  checkOptions("randAugment", options, ["numOps", "magnitude", "numMagnitudeBins", ...WARP_OPTIONS]);
  const numOps = checkInteger("randAugment", "numOps", options.numOps ?? 2);
  const bins = checkInteger("randAugment", "numMagnitudeBins", options.numMagnitudeBins ?? DEFAULT_BINS, 2);
  const bin = checkInteger("randAugment", "magnitude", options.magnitude ?? 9, 0, bins - 1);
  return defineAutoAugment("randAugment", [randAugment, options], options, (size, rng) =>
    Array.from({ length: numOps }, () =>
      operationAt(rng.choice(NAMES), usualStrongest(size), bin, bins, rng),
    ),
  );
}

/**
 * Applies one operation, drawn from 14, at a random strength (Müller and Hutter, 2021).
 *
 * @example T.compose([T.randomResizedCrop(176), T.trivialAugmentWide({ interpolation: "bilinear" })])
 */
export function trivialAugmentWide(options: TrivialAugmentWideOptions = {}): RandomTransform<AugmentParams> {
  const name = "trivialAugmentWide";
  checkOptions(name, options, ["numMagnitudeBins", ...WARP_OPTIONS]);
  const bins = checkInteger(name, "numMagnitudeBins", options.numMagnitudeBins ?? DEFAULT_BINS, 2);
  return defineAutoAugment(name, [trivialAugmentWide, options], options, (_size, rng) => {
    const bin = rng.int(0, bins);
    return [operationAt(rng.choice(NAMES), WIDEST, bin, bins, rng)];
  });
}

function defineAutoAugment(
  name: string,
  recipe: Recipe,
  options: WarpOptions,
  draw: (size: Extent, rng: Rng) => AugmentOperation[],
): RandomTransform<AugmentParams> {
  const settings = checkWarpOptions(name, options);
  return defineRandomTransform<AugmentParams>(name, recipe, {
    draw: (size, rng) => ({ operations: draw(size, rng) }),
    check: (where, { operations }) => checkOperations(where, "operations", operations),
    apply(canvas, { operations }) {
      checkColorTensor(canvas);
      checkWarp(canvas, settings);
      for (const operation of operations) applyOperation(canvas, operation, settings);
    },
  });
}

portable(import.meta.url, { autoAugment, randAugment, trivialAugmentWide });
