import { portable } from "../../../portable.ts";
import type { Image } from "../../image/image.ts";
import type {
  AnyJointOptions,
  FieldsOf,
  ImageOf,
  JointOptions,
  JointStep,
  Unchanged,
} from "../annotated-dataset.ts";
import { VOCDataset, type VOCOptions, type VOCSet } from "./voc-dataset.ts";
import { objectTensors, type VOCAnnotation, type VOCTarget, type XmlElement } from "./voc-target.ts";

/** What `jointTransform` is given. */
export interface VOCSample extends VOCTarget {
  readonly image: Image;
}

export interface VOCDetectionOptions<
  J extends JointStep<VOCSample> = Unchanged<VOCSample>,
  I = ImageOf<VOCSample, J>,
  T = FieldsOf<VOCSample, J>,
> extends JointOptions<VOCSample, J, FieldsOf<VOCSample, J>, I, T>,
    VOCOptions {}

/**
 * Pascal VOC's images with their boxes, or any set in its layout.
 *
 * @example
 * const voc = await VOCDetection.open("data", { year: "2007", imageSet: "val", download: true });
 * const [image, { boxes, labels }] = await voc.get(0);
 */
export class VOCDetection<I = Image, T = VOCTarget> extends VOCDataset<I, T> {
  private readonly encoding: string | undefined;

  /** @internal */
  constructor(set: VOCSet, options: AnyJointOptions & VOCOptions) {
    super(set, options);
    this.encoding = options.encoding;
  }

  static async open<
    J extends JointStep<VOCSample> = Unchanged<VOCSample>,
    I = ImageOf<VOCSample, J>,
    T = FieldsOf<VOCSample, J>,
  >(
    root: string | URL,
    options: VOCDetectionOptions<J, I, T> = {},
  ): Promise<VOCDetection<Awaited<I>, Awaited<T>>> {
    const { openVoc } = await import("../readers.node.ts");
    return new this(await openVoc("VOCDetection", root, "Main", options), options);
  }

  /** The sample's whole XML tree, as torchvision gives it under "annotation". No image is read. */
  async annotation(index: number): Promise<VOCAnnotation> {
    const { readAnnotation } = await import("./parse-xml.ts");
    return readAnnotation(this.labelFile(index), this.encoding);
  }

  /** @internal */
  protected async annotate(index: number): Promise<VOCSample> {
    const annotation = await this.annotation(index);
    const objects = objectTensors(this.labelFile(index), annotation, this.classToIndex);
    const { height, width } = (annotation.size ?? {}) as XmlElement;
    const image = await this.readImage(index, { height: Number(height), width: Number(width) });
    return { image, imageId: this.ids.get(index), ...objects };
  }
}

portable(import.meta.url, { VOCDetection });
