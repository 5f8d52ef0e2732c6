import type { Rng } from "../../random/rng.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import type { Image } from "../image/image.ts";

/** What a transform needs of a sample's or batch's context. Without one, random transforms are unseeded. */
export interface TransformContext {
  readonly rng: Rng;
}

/** A step that is called with an input and, for seeded draws, a context. */
export type Transform<Input, Output> = (input: Input, context?: TransformContext) => Output;

/** An image, or a tensor of shape [channels, height, width]. */
export type Picture = Image | Tensor;

/** A picture with what must move with it. Other fields pass through transforms untouched. */
export interface Annotated<P extends Picture = Picture> {
  readonly image: P;
  /** [count, 4], in pixels: left, top, right, bottom, unless the sample's `boxFormat` names another format. */
  readonly boxes?: Tensor<"float32">;
  /** Moved if it is a float32 tensor [..., 2] of x and y in pixels, or [..., 3] with one more value that stays. */
  readonly keypoints?: unknown;
  /** [count, height, width] for instances, or [height, width] for class ids. */
  readonly masks?: Tensor<"uint8">;
}

/** [height, width]. */
export type Size = readonly [height: number, width: number];

/** A size as an argument: `[height, width]`, or one number, which may also be in a list. */
export type SizeArgument = number | readonly [number] | Size;

/** [x, y], in pixels from the top left corner of the picture. */
export type Point = readonly [x: number, y: number];

/** The bounds of a random draw. */
export type Range = readonly [low: number, high: number];

/** The order of a tensor's axes: channels first, or channels last. */
export type Layout = "chw" | "hwc";

/** A transform that gives the type that it is given: a picture of type `P`, alone or with annotations. */
export interface PictureTransform<P extends Picture = Picture> {
  <Input extends P | Annotated<P>>(input: Input, context?: TransformContext): Input;
  /** For `compose`'s types only: it has no value. */
  readonly "~keeps": P;
}

/** `Input` with its picture replaced by one of type `P`. */
export type WithPicture<Input, P> = Input extends Picture
  ? P
  : { [Key in keyof Input]: Key extends "image" ? P : Input[Key] };

/** A sample with more fields. A bare picture has no place for them. */
export type WithFields<Input, Fields> = Input extends Picture ? Input : Input & Fields;

/** A transform that turns one type of picture into another, alone or with annotations. */
export interface Conversion<From extends Picture, To extends Picture> {
  <Input extends From | Annotated<From>>(input: Input, context?: TransformContext): WithPicture<Input, To>;
  /** For `compose`'s types only: it has no value. */
  readonly "~converts": readonly [From, To];
}

/** What a random transform adds, so that its draws can be had and applied on their own. */
export interface Drawing<Params, Fixed> {
  /** What the transform would draw, with this context, for a picture or for a size. */
  drawParams(size: Size | Picture | Annotated, context?: TransformContext): Params;
  /** A transform that always applies `params`. */
  withParams(params: Params): Fixed;
}

/** A transform whose draws can also be had, and applied, on their own. */
export interface RandomTransform<Params, P extends Picture = Picture>
  extends PictureTransform<P>,
    Drawing<Params, PictureTransform<P>> {}

/**
 * Just `T`, as the result of a factory that is generic in `Key`. The compiler puts off a generic call that
 * plainly returns a function, and an inline function after it in `compose` would get no parameter type.
 */
export type Made<T, Key> = [Key] extends [unknown] ? T : never;
