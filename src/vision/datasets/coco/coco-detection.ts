import { type Awaitable, andThen } from "../../../awaitable.ts";
import { checkBoolean, show } from "../../../checks.ts";
import type { ClassToIndex } from "../../../datasets/labelled/labelled-dataset.ts";
import { portable } from "../../../portable.ts";
import type { Image } from "../../image/image.ts";
import type { ImageCaches } from "../../image/open-image.ts";
import {
  AnnotatedDataset,
  type AnyJointOptions,
  type FieldsOf,
  type ImageOf,
  type Joint,
  type JointOptions,
  type JointStep,
  type Unchanged,
} from "../annotated-dataset.ts";
import { invalidAnnotation } from "../damage.ts";
import { planCaches } from "../image-file-options.ts";
import {
  annotationsAt,
  type CocoAnnotation,
  type CocoCategory,
  type CocoImage,
  type CocoIndex,
  imageAt,
  imagePathAt,
} from "./coco-index.ts";
import {
  type CocoMasks,
  type CocoPolygons,
  type CocoTarget,
  maskTensor,
  objectTensors,
  polygonTensors,
} from "./coco-target.ts";
import { type CocoFileOptions, checkCocoOptions } from "./options.ts";

/** What `jointTransform` is given. */
export type CocoSample<Masks extends boolean = false, Polygons extends boolean = false> = {
  readonly image: Image;
} & CocoTarget &
  (Masks extends true ? CocoMasks : unknown) &
  (Polygons extends true ? CocoPolygons : unknown);

interface Extras<Masks = boolean, Polygons = boolean> {
  /** Add `masks`, drawn from polygons and run lengths as COCO's own tools draw them. Default: false. */
  readonly masks?: Masks;
  /** Add `polygons` and `vertices`. Default: false. */
  readonly polygons?: Polygons;
  /** Label objects by their place in `classes`, and not by the file's category ids. Default: false. */
  readonly contiguousLabels?: boolean;
}

const EXTRAS = ["masks", "polygons", "contiguousLabels"] as const;

export interface CocoDetectionOptions<
  Masks extends boolean = false,
  Polygons extends boolean = false,
  J extends JointStep<CocoSample<Masks, Polygons>> = Unchanged<CocoSample<Masks, Polygons>>,
  I = ImageOf<CocoSample<Masks, Polygons>, J>,
  T = FieldsOf<CocoSample<Masks, Polygons>, J>,
> extends JointOptions<CocoSample<Masks, Polygons>, J, FieldsOf<CocoSample<Masks, Polygons>, J>, I, T>,
    CocoFileOptions,
    Extras<Masks, Polygons> {}

/**
 * Images with boxes, and masks on request, from an annotation file in COCO's format.
 *
 * @example
 * const coco = await CocoDetection.open("coco/val2017", {
 *   annotationFile: "coco/annotations/instances_val2017.json",
 *   jointTransform: T.randomHorizontalFlip(),
 * });
 * const [image, { boxes, labels }] = await coco.get(0);
 */
export class CocoDetection<I = Image, T = CocoTarget> extends AnnotatedDataset<I, T> {
  /** The file's categories, in the order of their ids. */
  readonly categories: readonly CocoCategory[];
  /** Their names. COCO's ids have gaps, so labels index this list only with `contiguousLabels`. */
  readonly classes: readonly string[];
  /** The label for each name. */
  readonly classToIndex: ClassToIndex;
  private readonly index: CocoIndex;
  private readonly extras: Extras;
  private readonly labelOf: ReadonlyMap<number, number> | undefined;

  /** @internal */
  constructor(
    index: CocoIndex,
    categories: CocoCategory[],
    caches: ImageCaches,
    options: AnyJointOptions & Extras,
  ) {
    super(index.imageOrder.length, caches, options);
    this.index = index;
    this.extras = { masks: options.masks, polygons: options.polygons };
    this.labelOf = options.contiguousLabels ? new Map(categories.map(({ id }, at) => [id, at])) : undefined;
    this.categories = categories;
    this.classes = categories.map(({ name }) => name);
    this.classToIndex = Object.fromEntries(
      categories.map(({ id, name }) => [name, this.labelOf?.get(id) ?? id]),
    );
  }

  static async open<
    Masks extends boolean = false,
    Polygons extends boolean = false,
    J extends JointStep<CocoSample<Masks, Polygons>> = Unchanged<CocoSample<Masks, Polygons>>,
    I = ImageOf<CocoSample<Masks, Polygons>, J>,
    T = FieldsOf<CocoSample<Masks, Polygons>, J>,
  >(
    root: string | URL,
    options: CocoDetectionOptions<Masks, Polygons, J, I, T>,
  ): Promise<CocoDetection<Awaited<I>, Awaited<T>>> {
    const where = "CocoDetection";
    checkCocoOptions(where, options, EXTRAS);
    for (const name of EXTRAS) checkBoolean(where, name, options[name] ?? false);
    const createCaches = planCaches(where, options);
    const { readCoco } = await import("../readers.node.ts");
    const { index, categories } = await readCoco(where, root, options);
    return new this(index, categories, createCaches(index.imageOrder.length), options);
  }

  /** The number of annotations whose image is not listed. @internal */
  get unowned(): number {
    return this.index.annotations.length - this.index.annotationOrder.length;
  }

  /** The path of the sample's image. */
  describe(index: number): string {
    return imagePathAt(this.index, index);
  }

  /** The sample's entry in the file's `images`. No image is read. */
  imageInfo(index: number): CocoImage {
    return imageAt(this.index, index);
  }

  /** The sample's annotations with every field of the file, keypoints too: torchvision's target. */
  annotations(index: number): CocoAnnotation[] {
    return annotationsAt(this.index, index);
  }

  /** @internal */
  protected annotate(index: number): Awaitable<Joint> {
    const info = this.imageInfo(index);
    const annotations = this.annotations(index);
    const place = `${this.index.file}, image ${show(info.id)}`;
    return andThen(this.readImage(index, info), (image) => {
      const { height = image.height, width = image.width } = info;
      if (this.extras.masks && (height !== image.height || width !== image.width)) {
        const sizes = `${show([height, width])}, but that of ${this.describe(index)} is ${show([image.height, image.width])}`;
        throw invalidAnnotation(
          place,
          `its masks are for the size ${sizes}`,
          "Use the images that were annotated.",
        );
      }
      return {
        image,
        imageId: info.id,
        ...objectTensors(place, annotations, this.labelOf),
        ...(this.extras.masks && maskTensor(place, annotations, height, width)),
        ...(this.extras.polygons && polygonTensors(place, annotations)),
      };
    });
  }
}

portable(import.meta.url, { CocoDetection });
