import { type Awaitable, andThen } from "../../../awaitable.ts";
import { show } from "../../../checks.ts";
import { portable } from "../../../portable.ts";
import { Tensor } from "../../../tensor/tensor.ts";
import type { Image } from "../../image/image.ts";
import { withImageSource } from "../../image/open-image.ts";
import type { FieldOf, ImageOf, JointOptions, JointStep, Unchanged } from "../annotated-dataset.ts";
import { invalidAnnotation } from "../damage.ts";
import { VOCDataset, type VOCOptions } from "./voc-dataset.ts";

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
    VOCOptions {}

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

  /** @internal */
  protected annotate(index: number): Awaitable<SegmentedImage> {
    const path = this.pathOf("SegmentationClass", index, ".png");
    const read = withImageSource(path, { ...this.imageOptions, mode: "palette" }, (source) =>
      source.toImage(),
    );
    return andThen(read, (mask) =>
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
