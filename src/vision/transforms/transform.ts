import type { Rng } from "../../random/rng.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import type { Image } from "../image/image.ts";

/** What a transform needs of a sample's or batch's context. Without one, random transforms are unseeded. */
export interface TransformContext {
  readonly rng: Rng;
}

export type Transform<Input, Output> = (input: Input, context?: TransformContext) => Output;

/** An image, or a tensor of shape [channels, height, width]. */
export type Picture = Image | Tensor;

/** A picture with what must move with it. Other fields pass through transforms untouched. */
export interface Annotated<P extends Picture = Picture> {
  readonly image: P;
  /** [count, 4]: left, top, right, bottom, in pixels. */
  readonly boxes?: Tensor<"float32">;
  /** [count, height, width] for instances, or [height, width] for class ids. */
  readonly masks?: Tensor<"uint8">;
}
