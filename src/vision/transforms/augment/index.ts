export { type AugMixOptions, type AugMixParams, augMix } from "./aug-mix.ts";
export {
  type AugmentParams,
  type AutoAugmentOptions,
  autoAugment,
  type RandAugmentOptions,
  randAugment,
  type TrivialAugmentWideOptions,
  trivialAugmentWide,
} from "./auto-augment.ts";
export { type ChannelPermutationParams, randomChannelPermutation } from "./channels.ts";
export {
  type ColorJitterOptions,
  type ColorJitterParams,
  type ColorProperty,
  colorJitter,
} from "./color-jitter.ts";
export { type ElasticTransformOptions, type ElasticTransformParams, elasticTransform } from "./elastic.ts";
export { type GaussianBlurOptions, type GaussianBlurParams, gaussianBlur } from "./gaussian-blur.ts";
export { type GaussianNoiseOptions, gaussianNoise } from "./gaussian-noise.ts";
export { grayscale, randomGrayscale } from "./grayscale.ts";
export { jpeg } from "./jpeg.ts";
export { linearTransformation } from "./linear.ts";
export {
  type BatchMix,
  type CutMixOptions,
  cutMix,
  type MixUpOptions,
  mixUp,
  type RandomBatchMix,
} from "./mix.ts";
export type { AffineParams } from "./motion.ts";
export type { AugmentOperation } from "./operations.ts";
export {
  type RandomPerspectiveOptions,
  type RandomPerspectiveParams,
  randomPerspective,
} from "./perspective.ts";
export {
  type PhotometricDistortOptions,
  type PhotometricDistortParams,
  randomPhotometricDistort,
} from "./photometric.ts";
export type { AutoAugmentPolicy } from "./policies.ts";
export {
  type RandomAffineOptions,
  type RandomRotationOptions,
  randomAffine,
  randomRotation,
} from "./random-affine.ts";
export { type RandomErasingOptions, type RandomErasingParams, randomErasing } from "./random-erasing.ts";
export {
  type ChanceParams,
  randomAdjustSharpness,
  randomAutocontrast,
  randomEqualize,
  randomInvert,
  randomPosterize,
  randomSolarize,
} from "./tone.ts";
export type { WarpOptions } from "./warp.ts";
export type { WarpInterpolation } from "./warp-planes.ts";
