import "./transforms/json-steps.ts";

export * from "./datasets/index.ts";
export * from "./image/index.ts";
export * as transforms from "./transforms/index.ts";
export {
  type ImageProcessor,
  imageProcessor,
  loadImageProcessor,
} from "./transforms/processor/image-processor.ts";
export type { PixelInputs } from "./transforms/processor/model-inputs.ts";
export type { Annotated, Picture, Transform, TransformContext } from "./transforms/transform.ts";
