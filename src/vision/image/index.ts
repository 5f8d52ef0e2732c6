export { Image } from "./image.ts";
export { type ImageInput, readImage } from "./open-image.ts";
export { type ReadImageTensorOptions, readImageTensor } from "./read-image-tensor.ts";
export type { ImageMode, ReadImageOptions } from "./read-options.ts";
