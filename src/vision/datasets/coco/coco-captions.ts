import type { Awaitable } from "../../../awaitable.ts";
import { show } from "../../../checks.ts";
import type { SampleContext } from "../../../datasets/context.ts";
import { PairDataset } from "../../../datasets/labelled/pair-dataset.ts";
import { portable } from "../../../portable.ts";
import type { Image } from "../../image/image.ts";
import {
  type ImageCaches,
  type ResolvedImageOptions,
  resolveImageOptions,
  withImageSource,
} from "../../image/open-image.ts";
import {
  type AnyJointOptions,
  applyJointly,
  type FieldOf,
  type ImageOf,
  type JointOptions,
  type JointStep,
  type Unchanged,
} from "../annotated-dataset.ts";
import { decodingFirst, planCaches } from "../image-file-options.ts";
import {
  annotationsAt,
  type CocoAnnotation,
  type CocoImage,
  type CocoIndex,
  imageAt,
  imagePathAt,
} from "./coco-index.ts";
import { refuse } from "./coco-target.ts";
import { type CocoFileOptions, checkCocoOptions } from "./options.ts";

/** What `jointTransform` is given. */
export interface CaptionedImage {
  readonly image: Image;
  readonly captions: string[];
}

type CaptionsOf<J> = FieldOf<CaptionedImage, J, "captions">;

export interface CocoCaptionsOptions<
  J extends JointStep<CaptionedImage> = Unchanged<CaptionedImage>,
  I = ImageOf<CaptionedImage, J>,
  T = CaptionsOf<J>,
> extends JointOptions<CaptionedImage, J, CaptionsOf<J>, I, T>,
    CocoFileOptions {}

const WHERE = "CocoCaptions";

/**
 * Images, each with a list of captions, from an annotation file in COCO's format.
 *
 * @example const coco = await CocoCaptions.open("coco/val2017", { annotationFile: "captions_val2017.json" });
 */
export class CocoCaptions<I = Image, T = string[]> extends PairDataset<I, T> {
  private readonly index: CocoIndex;
  private readonly caches: ImageCaches;
  private readonly imageOptions: ResolvedImageOptions;
  private readonly jointTransform: AnyJointOptions["jointTransform"];

  /** @internal */
  constructor(index: CocoIndex, caches: ImageCaches, options: AnyJointOptions) {
    // With no joint transform in between, decoding fuses with the user's chain.
    super(index.imageOrder.length, options.jointTransform ? options : decodingFirst(WHERE, options));
    this.index = index;
    this.caches = caches;
    this.imageOptions = resolveImageOptions(WHERE, options);
    this.jointTransform = options.jointTransform;
  }

  static async open<
    J extends JointStep<CaptionedImage> = Unchanged<CaptionedImage>,
    I = ImageOf<CaptionedImage, J>,
    T = CaptionsOf<J>,
  >(
    root: string | URL,
    options: CocoCaptionsOptions<J, I, T>,
  ): Promise<CocoCaptions<Awaited<I>, Awaited<T>>> {
    checkCocoOptions(WHERE, options);
    const createCaches = planCaches(WHERE, options);
    const { readCoco } = await import("../readers.node.ts");
    const { index } = await readCoco(WHERE, root, options);
    return new this(index, createCaches(index.imageOrder.length), options);
  }

  /** The path of the sample's image. */
  describe(index: number): string {
    return imagePathAt(this.index, index);
  }

  /** The sample's entry in the file's `images`. No image is read. */
  imageInfo(index: number): CocoImage {
    return imageAt(this.index, index);
  }

  /** The sample's annotations with every field of the file. */
  annotations(index: number): CocoAnnotation[] {
    return annotationsAt(this.index, index);
  }

  /** @internal */
  protected load(index: number, context: SampleContext): Awaitable<[unknown, unknown]> {
    const captions = this.annotations(index).map((annotation) =>
      typeof annotation.caption === "string"
        ? annotation.caption
        : refuse(`${this.index.file}, image ${show(annotation.image_id)}`, annotation, "caption", "a string"),
    );
    const file = { path: this.describe(index), index, caches: this.caches };
    if (!this.jointTransform) return [file, captions];
    const sample = withImageSource(file, this.imageOptions, (source) => ({
      image: source.toImage(),
      captions,
    }));
    return applyJointly(WHERE, this.jointTransform, sample, context, "captions");
  }
}

portable(import.meta.url, { CocoCaptions });
