import { type Awaitable, andThen } from "../../../awaitable.ts";
import { show } from "../../../checks.ts";
import { portable } from "../../../portable.ts";
import { Tensor } from "../../../tensor/tensor.ts";
import type { Image } from "../../image/image.ts";
import { withBytes } from "../../image/image-input.ts";
import { withImageSource } from "../../image/open-image.ts";
import type {
  AnyJointOptions,
  FieldOf,
  ImageOf,
  JointOptions,
  JointStep,
  Unchanged,
} from "../annotated-dataset.ts";
import { invalidAnnotation } from "../damage.ts";
import { labelsOf, type MaskColors } from "./mask-colors.ts";
import { VOCDataset, type VOCOptions, type VOCSet } from "./voc-dataset.ts";

/** What `jointTransform` is given. */
export interface SegmentedImage {
  readonly image: Image;
  /** [height, width]: a class for each pixel, and 255 where there is none to be sure of. */
  readonly masks: Tensor<"uint8">;
}

type MasksOf<J> = FieldOf<SegmentedImage, J, "masks">;

export interface VOCSegmentationOptions<
  J extends JointStep<SegmentedImage> = Unchanged<SegmentedImage>,
  I = ImageOf<SegmentedImage, J>,
  T = MasksOf<J>,
> extends JointOptions<SegmentedImage, J, MasksOf<J>, I, T>,
    VOCOptions {
  /** Red, green and blue of each class, for masks that are in colour. Default: those of labelmap.txt. */
  readonly colors?: readonly (readonly number[])[];
}

/** Byte 25 of a PNG is its colour type, of which 2 and 6 are RGB. */
const isInColor = (png: Uint8Array) => png[25] === 2 || png[25] === 6;

/**
 * Pascal VOC's images with a class for each pixel, or any set in its layout.
 *
 * @example
 * const voc = await VOCSegmentation.open("data", { jointTransform: T.resize([256, 256]) });
 * const [image, mask] = await voc.get(0);
 */
export class VOCSegmentation<I = Image, T = Tensor<"uint8">> extends VOCDataset<I, T> {
  /** @internal */
  protected override readonly targetField = "masks";
  private readonly colors: MaskColors | undefined;

  /** @internal */
  constructor(set: VOCSet, options: AnyJointOptions) {
    super(set, options);
    this.colors = set.colors;
  }

  static async open<
    J extends JointStep<SegmentedImage> = Unchanged<SegmentedImage>,
    I = ImageOf<SegmentedImage, J>,
    T = MasksOf<J>,
  >(
    root: string | URL,
    options: VOCSegmentationOptions<J, I, T> = {},
  ): Promise<VOCSegmentation<Awaited<I>, Awaited<T>>> {
    const { openVoc } = await import("../readers.node.ts");
    return new this(await openVoc("VOCSegmentation", root, "Segmentation", options), options);
  }

  private readMask(path: string): Awaitable<Pick<Image, "data" | "height" | "width">> {
    const { colors } = this;
    const read = (mode: "palette" | "rgb") =>
      withImageSource(path, { ...this.imageOptions, mode }, (source) => source.toImage());
    if (!colors) return read("palette");
    return andThen(withBytes(path, isInColor), (inColor) => {
      if (!inColor) return read("palette");
      return andThen(read("rgb"), (mask) => ({
        height: mask.height,
        width: mask.width,
        data: labelsOf(path, mask, colors),
      }));
    });
  }

  /** @internal */
  protected annotate(index: number): Awaitable<SegmentedImage> {
    const path = this.labelFile(index);
    return andThen(this.readMask(path), (mask) =>
      andThen(this.readImage(index, mask), (image) => {
        const size = [mask.height, mask.width];
        if (image.height !== mask.height || image.width !== mask.width) {
          const reason = `its size is ${show(size)}, but its image's is ${show([image.height, image.width])}`;
          throw invalidAnnotation(path, reason, "Use the images that were annotated.");
        }
        return { image, masks: new Tensor(mask.data, size, "uint8") };
      }),
    );
  }
}

portable(import.meta.url, { VOCSegmentation });
