import { checkIndex } from "../../../datasets/dataset.ts";
import { type ClassToIndex, numberClasses } from "../../../datasets/labelled/labelled-dataset.ts";
import { checkDatasetOptions } from "../../../datasets/labelled/transform-options.ts";
import { portable } from "../../../portable.ts";
import { Tensor } from "../../../tensor/tensor.ts";
import type { Image } from "../../image/image.ts";
import type { ImageCaches } from "../../image/open-image.ts";
import {
  AnnotatedDataset,
  type AnyJointOptions,
  type FieldsOf,
  type ImageOf,
  type JointOptions,
  type JointStep,
  type Unchanged,
} from "../annotated-dataset.ts";
import { IMAGE_FILE_OPTIONS, planCaches } from "../image-file-options.ts";
import {
  type KeypointShape,
  labelFileOf,
  type YoloObject,
  type YoloOptions,
  type YoloSet,
} from "./yolo-set.ts";

/** The objects in one image. An image without any has the same fields, with a first axis of 0. */
export interface YoloTarget {
  /** The image's path. */
  readonly imageId: string;
  /** [count, 4]: left, top, right, bottom, in pixels. */
  readonly boxes: Tensor<"float32">;
  /** [count]: places in `classes`. */
  readonly labels: Tensor<"int32">;
  /** [count, points, 2 or 3], if data.yaml has `kpt_shape`: x and y in pixels, then visibility. */
  readonly keypoints?: Tensor<"float32">;
}

/** What `jointTransform` is given. */
export interface YoloSample extends YoloTarget {
  readonly image: Image;
}

export interface YoloDetectionOptions<
  J extends JointStep<YoloSample> = Unchanged<YoloSample>,
  I = ImageOf<YoloSample, J>,
  T = FieldsOf<YoloSample, J>,
> extends JointOptions<YoloSample, J, FieldsOf<YoloSample, J>, I, T>,
    YoloOptions {}

function inPixels(rows: (readonly number[])[], shape: KeypointShape, { width, height }: Image): Float32Array {
  const scales = [width, height, 1];
  return Float32Array.from(rows.flat(), (value, at) => value * scales[at % shape[1]]);
}

/**
 * Images with boxes in YOLO's format, from a `data.yaml` or from folders of images and labels.
 *
 * @example
 * const pets = await YoloDetection.open("pets/data.yaml", { split: "val", jointTransform: T.resize([640, 640]) });
 * const [image, { boxes, labels }] = await pets.get(0);
 */
export class YoloDetection<I = Image, T = YoloTarget> extends AnnotatedDataset<I, T> {
  /** In the order of their labels. Empty if no file names them. */
  readonly classes: readonly string[];
  readonly classToIndex: ClassToIndex;
  private readonly set: YoloSet;

  /** @internal */
  constructor(set: YoloSet, caches: ImageCaches, options: AnyJointOptions) {
    // YOLO's trainers turn photos upright, so that is the frame of its labels.
    super(set.images.length, caches, { ...options, exifOrientation: options.exifOrientation ?? true });
    this.set = set;
    this.classes = set.classes;
    this.classToIndex = numberClasses(set.classes);
  }

  static async open<
    J extends JointStep<YoloSample> = Unchanged<YoloSample>,
    I = ImageOf<YoloSample, J>,
    T = FieldsOf<YoloSample, J>,
  >(
    root: string | URL,
    options: YoloDetectionOptions<J, I, T> = {},
  ): Promise<YoloDetection<Awaited<I>, Awaited<T>>> {
    const where = "YoloDetection";
    checkDatasetOptions(
      where,
      options,
      ["split", "classes", "encoding", "jointTransform"],
      IMAGE_FILE_OPTIONS,
    );
    const createCaches = planCaches(where, options);
    const { openYolo } = await import("../readers.node.ts");
    const set = await openYolo(root, options);
    return new this(set, createCaches(set.images.length), options);
  }

  /** The path of the sample's image. */
  describe(index: number): string {
    checkIndex("YoloDetection", index, this.length);
    return this.set.images.get(index);
  }

  /** @internal */
  labelFile(index: number): string {
    return labelFileOf(this.describe(index), this.set.labelsBeside);
  }

  /** The lines of the sample's label file, with their polygons. No image is read. */
  async annotations(index: number): Promise<YoloObject[]> {
    const { readObjects } = await import("./yolo-labels.ts");
    return readObjects(this.labelFile(index), this.set);
  }

  /** @internal */
  protected async annotate(index: number): Promise<YoloSample> {
    const objects = await this.annotations(index);
    const image = await this.readImage(index, {});
    const count = objects.length;
    const boxes = inPixels(
      objects.map(({ box }) => box),
      [2, 2],
      image,
    );
    const labels = Int32Array.from(objects, ({ label }) => label);
    const shape = this.set.keypoints;
    const points = objects.map((object) => object.points);
    return {
      image,
      imageId: this.describe(index),
      boxes: new Tensor(boxes, [count, 4], "float32"),
      labels: new Tensor(labels, [count], "int32"),
      ...(shape && { keypoints: new Tensor(inPixels(points, shape, image), [count, ...shape], "float32") }),
    };
  }
}

portable(import.meta.url, { YoloDetection });
