import { type Awaitable, andThen } from "../../awaitable.ts";
import { invalid } from "../../checks.ts";
import type { SampleContext } from "../../datasets/context.ts";
import { PairDataset } from "../../datasets/labelled/pair-dataset.ts";
import type {
  SampleTransform,
  TransformOptions,
  Transforms,
} from "../../datasets/labelled/transform-options.ts";
import { type Slot, slotFor } from "../../tensor/slot.ts";
import type { Image } from "../image/image.ts";
import {
  type ImageCaches,
  type ResolvedImageOptions,
  resolveImageOptions,
  withImageSource,
} from "../image/open-image.ts";
import type { Through } from "../transforms/chain-types.ts";
import type { ImageFileOptions } from "./image-file-options.ts";

/** What a joint transform gives: an image, and the fields of the target. */
export interface Joint {
  readonly image: unknown;
}

type JointFunction<Sample> = SampleTransform<Sample, Awaitable<Joint>>;

/**
 * A joint transform. The union adds nothing but that TypeScript then infers a generic function at once, in
 * time to type the inline functions that come after it.
 */
export type JointStep<Sample> =
  JointFunction<Sample> | (JointFunction<Sample> & { readonly "~steps": unknown });

/** The type that stands in when there is no joint transform. */
export type Unchanged<Sample> = SampleTransform<Sample, Sample>;

type Joined<Sample, J> = Awaited<Through<[J], Sample>>;

export type FieldOf<Sample, J, Name extends string> =
  Joined<Sample, J> extends Record<Name, infer Value> ? Value : never;
export type ImageOf<Sample, J> = FieldOf<Sample, J, "image">;
// Not `Omit`: this way the compiler spells the fields out, in place of a name that users cannot import.
export type FieldsOf<Sample, J> =
  Joined<Sample, J> extends infer All ? { [Name in keyof All as Exclude<Name, "image">]: All[Name] } : never;

/** `jointTransform` runs first, on the whole `Sample`; what it gives is then split for the other two. */
export interface JointOptions<Sample, J, Target, I, T>
  extends TransformOptions<ImageOf<Sample, J>, Target, I, T>,
    ImageFileOptions {
  /** Moves the image and its annotations together. The geometric transforms all fit here. */
  readonly jointTransform?: J;
}

export type AnyJointOptions = Transforms &
  ImageFileOptions & { readonly jointTransform?: SampleTransform<never, unknown> };

/** The size that an annotation says its image has, where it says so. */
export interface DeclaredSize {
  readonly height?: unknown;
  readonly width?: unknown;
}

/** Runs the joint transform, and splits its result into the image and the other fields, or one of them. */
export function applyJointly(
  where: string,
  jointTransform: AnyJointOptions["jointTransform"],
  sample: Awaitable<Joint>,
  context: SampleContext,
  targetField?: string,
  slot?: Slot,
): Awaitable<[unknown, unknown]> {
  const call = jointTransform as
    | ((sample: Joint, context: SampleContext, slot?: Slot) => unknown)
    | undefined;
  const offered = call && slotFor(call, slot);
  const moved = call
    ? andThen(sample, (loaded) => (offered ? call(loaded, context, offered) : call(loaded, context)))
    : sample;
  return andThen(moved, (result): [unknown, unknown] => {
    const { image, ...fields } = (result ?? {}) as Record<string, unknown>;
    const target = targetField ? fields[targetField] : fields;
    if (image !== undefined && target !== undefined) return [image, target];
    throw invalid(where, "the result of jointTransform", `{ image, ${targetField ?? "…"} }`, result);
  });
}

/** A dataset whose targets are tied to places in the image. */
export abstract class AnnotatedDataset<I, T> extends PairDataset<I, T> {
  private readonly jointTransform: AnyJointOptions["jointTransform"];
  private readonly caches: ImageCaches;
  private readonly guessesFrame: boolean;
  /** @internal */
  protected readonly imageOptions: ResolvedImageOptions;
  /** The one field that is the target, if it is not all of them. @internal */
  protected readonly targetField: string | undefined;

  /** @internal */
  constructor(length: number, caches: ImageCaches, options: AnyJointOptions) {
    super(length, options);
    this.jointTransform = options.jointTransform;
    this.caches = caches;
    this.guessesFrame = options.exifOrientation === undefined;
    const exifOrientation = options.exifOrientation ?? false;
    this.imageOptions = resolveImageOptions(new.target.name, { ...options, exifOrientation });
  }

  /** The image and the fields of its target. @internal */
  protected abstract annotate(index: number): Awaitable<Joint>;

  /** @internal */
  protected load(index: number, context: SampleContext, slot?: Slot): Awaitable<[unknown, unknown]> {
    return applyJointly(
      this.constructor.name,
      this.jointTransform,
      this.annotate(index),
      context,
      this.targetField,
      slot,
    );
  }

  /**
   * The image in the frame that its annotations use. That is the stored one, unless the declared size is the
   * stored one turned by a quarter: then the annotator saw it upright.
   * @internal
   */
  protected readImage(index: number, { height, width }: DeclaredSize): Awaitable<Image> {
    const path = this.describe(index);
    const stored = withImageSource({ path, index, caches: this.caches }, this.imageOptions, (source) => {
      const turned = height !== width && source.width === height && source.height === width;
      return turned && this.guessesFrame ? undefined : source.toImage();
    });
    return andThen(
      stored,
      (image) =>
        image ??
        withImageSource(path, { ...this.imageOptions, exifOrientation: true }, (source) => source.toImage()),
    );
  }
}
