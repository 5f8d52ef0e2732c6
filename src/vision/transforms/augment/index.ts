export {
  type AugmentOperation,
  type AugmentParams,
  type RandAugmentOptions,
  randAugment,
  type TrivialAugmentWideOptions,
  trivialAugmentWide,
} from "./auto-augment.ts";
export { type ColorJitterOptions, type ColorJitterParams, colorJitter } from "./color-jitter.ts";
export { grayscale, randomGrayscale } from "./grayscale.ts";
export {
  type BatchMix,
  type CutMixOptions,
  cutMix,
  type MixUpOptions,
  mixUp,
  type RandomBatchMix,
} from "./mix.ts";
export type { AffineParams } from "./motion.ts";
export {
  type RandomAffineOptions,
  type RandomRotationOptions,
  randomAffine,
  randomRotation,
} from "./random-affine.ts";
export { type RandomErasingOptions, type RandomErasingParams, randomErasing } from "./random-erasing.ts";
export type { WarpInterpolation } from "./warp-planes.ts";
