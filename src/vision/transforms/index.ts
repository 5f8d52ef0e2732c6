export type { Region } from "../image/source.ts";
export * from "./augment/index.ts";
export type { BoxFormat } from "./box-formats.ts";
export { type RandomChain, randomApply, randomChoice, randomOrder } from "./branch.ts";
export type { Chain, OneOf } from "./chain-types.ts";
export { compose, lambda } from "./compose.ts";
export { imageToTensor, toImage, toTensor } from "./convert.ts";
export { convertDtype } from "./convert-dtype.ts";
export { centerCrop, type RandomCropOptions, type RandomCropParams, randomCrop } from "./crop.ts";
export { decode } from "./decode.ts";
export * from "./detection/index.ts";
export type { Fill } from "./fill.ts";
export { type FlipOptions, type FlipParams, randomHorizontalFlip, randomVerticalFlip } from "./flip.ts";
export type { Interpolation, InterpolationOptions } from "./interpolation.ts";
export { fiveCrop, type MultiCrop, tenCrop } from "./multi-crop.ts";
export { normalize } from "./normalize.ts";
export type { ChanceOptions, LayoutOptions } from "./options.ts";
export { type FillOptions, type Padding, type PadOptions, pad } from "./pad.ts";
export type { PaddingMode } from "./picks.ts";
export { type ResizeOptions, resize } from "./resize.ts";
export {
  type RandomResizedCropOptions,
  type RandomResizedCropParams,
  randomResizedCrop,
} from "./resized-crop.ts";
export type {
  Conversion,
  Layout,
  PictureTransform,
  Point,
  RandomTransform,
  Range,
  Size,
  SizeArgument,
  WithFields,
} from "./transform.ts";
