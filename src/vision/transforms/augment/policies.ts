// The policies that AutoAugment learned, from the appendix of Cubuk et al. (2019).
import type { AugmentOperation } from "./operations.ts";

export const POLICY_NAMES = ["imagenet", "cifar10", "svhn"] as const;
export const POLICY_BINS = 10;

/** The dataset that a policy was learned on. */
export type AutoAugmentPolicy = (typeof POLICY_NAMES)[number];

/** Pairs of operations, each with its probability and the bin of its strength. */
const POLICIES: Record<AutoAugmentPolicy, string> = {
  imagenet: `
    posterize 0.4 8, rotate 0.6 9; solarize 0.6 5, autoContrast 0.6;
    equalize 0.8, equalize 0.6; posterize 0.6 7, posterize 0.6 6;
    equalize 0.4, solarize 0.2 4; equalize 0.4, rotate 0.8 8;
    solarize 0.6 3, equalize 0.6; posterize 0.8 5, equalize 1;
    rotate 0.2 3, solarize 0.6 8; equalize 0.6, posterize 0.4 6;
    rotate 0.8 8, color 0.4 0; rotate 0.4 9, equalize 0.6;
    equalize 0, equalize 0.8; invert 0.6, equalize 1;
    color 0.6 4, contrast 1 8; rotate 0.8 8, color 1 2;
    color 0.8 8, solarize 0.8 7; sharpness 0.4 7, invert 0.6;
    shearX 0.6 5, equalize 1; color 0.4 0, equalize 0.6;
    equalize 0.4, solarize 0.2 4; solarize 0.6 5, autoContrast 0.6;
    invert 0.6, equalize 1; color 0.6 4, contrast 1 8;
    equalize 0.8, equalize 0.6`,
  cifar10: `
    invert 0.1, contrast 0.2 6; rotate 0.7 2, translateX 0.3 9;
    sharpness 0.8 1, sharpness 0.9 3; shearY 0.5 8, translateY 0.7 9;
    autoContrast 0.5, equalize 0.9; shearY 0.2 7, posterize 0.3 7;
    color 0.4 3, brightness 0.6 7; sharpness 0.3 9, brightness 0.7 9;
    equalize 0.6, equalize 0.5; contrast 0.6 7, sharpness 0.6 5;
    color 0.7 7, translateX 0.5 8; equalize 0.3, autoContrast 0.4;
    translateY 0.4 3, sharpness 0.2 6; brightness 0.9 6, color 0.2 8;
    solarize 0.5 2, invert 0; equalize 0.2, autoContrast 0.6;
    equalize 0.2, equalize 0.6; color 0.9 9, equalize 0.6;
    autoContrast 0.8, solarize 0.2 8; brightness 0.1 3, color 0.7 0;
    solarize 0.4 5, autoContrast 0.9; translateY 0.9 9, translateY 0.7 9;
    autoContrast 0.9, solarize 0.8 3; equalize 0.8, invert 0.1;
    translateY 0.7 9, autoContrast 0.9`,
  svhn: `
    shearX 0.9 4, invert 0.2; shearY 0.9 8, invert 0.7;
    equalize 0.6, solarize 0.6 6; invert 0.9, equalize 0.6;
    equalize 0.6, rotate 0.9 3; shearX 0.9 4, autoContrast 0.8;
    shearY 0.9 8, invert 0.4; shearY 0.9 5, solarize 0.2 6;
    invert 0.9, autoContrast 0.8; equalize 0.6, rotate 0.9 3;
    shearX 0.9 4, solarize 0.3 3; shearY 0.8 8, invert 0.7;
    equalize 0.9, translateY 0.6 6; invert 0.9, equalize 0.6;
    contrast 0.3 3, rotate 0.8 4; invert 0.8, translateY 0 2;
    shearY 0.7 6, solarize 0.4 8; invert 0.6, rotate 0.8 4;
    shearY 0.3 7, translateX 0.9 3; shearX 0.1 6, invert 0.6;
    solarize 0.7 2, translateY 0.6 7; shearY 0.8 4, invert 0.8;
    shearX 0.7 9, translateY 0.8 3; shearY 0.8 5, autoContrast 0.7;
    shearX 0.7 2, invert 0.1`,
};

export function subPoliciesOf(policy: AutoAugmentPolicy) {
  return POLICIES[policy].split(";").map((pair) =>
    pair.split(",").map((operation) => {
      const [name, p, bin = 0] = operation.trim().split(" ");
      return { name: name as AugmentOperation["name"], p: Number(p), bin: Number(bin) };
    }),
  );
}
