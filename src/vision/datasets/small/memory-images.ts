import { checkIndex } from "../../../datasets/dataset.ts";
import { LabelledDataset, numberClasses } from "../../../datasets/labelled/labelled-dataset.ts";
import type { Transforms } from "../../../datasets/labelled/transform-options.ts";
import type { Tensor } from "../../../tensor/tensor.ts";
import { Image } from "../../image/image.ts";
import { stepsOf } from "../../transforms/chain.ts";

/** Images of one size, read into shared memory. */
export interface ImageSet {
  readonly data: Tensor<"uint8">;
  readonly targets: Int32Array;
  readonly classes: readonly string[];
  /** The files that they came from, in order. */
  readonly sources: readonly { readonly path: string; readonly count: number }[];
}

/**
 * Whether built-in steps turn the image into a new tensor before any other code sees it. Only then can they
 * be lent the dataset's own pixels: a step that changes nothing hands its input on.
 */
function consumesImage(transform: object): boolean {
  let isTensor = false;
  for (const step of stepsOf(transform)) {
    if (step.kind !== "canvas") break;
    if (step.name === "toImage") return false;
    isTensor ||= step.name === "toTensor" || step.name === "imageToTensor";
  }
  return isTensor;
}

/** Small images that are all held in memory, once for all worker threads. */
export abstract class MemoryImages<I, T> extends LabelledDataset<I, T> {
  /** Every image: [count, height, width], and a last axis for colour. The workers read this very memory. */
  readonly data: Tensor<"uint8">;
  private readonly sources: ImageSet["sources"];

  private readonly lendsPixels: boolean;

  /** @internal */
  constructor({ data, targets, classes, sources }: ImageSet, transforms: Transforms) {
    super({ targets, classes, classToIndex: numberClasses(classes) }, transforms);
    this.data = data;
    this.sources = sources;
    this.lendsPixels = !!transforms.transform && consumesImage(transforms.transform);
  }

  describe(index: number): string {
    checkIndex(this.constructor.name, index, this.length);
    let record = index;
    let source = 0;
    while (record >= this.sources[source].count) record -= this.sources[source++].count;
    return `image ${record} of ${this.sources[source].path}`;
  }

  /** @internal */
  protected load(index: number): [unknown, unknown] {
    const { data: all, shape } = this.data;
    const height = shape[1];
    const width = shape[2];
    const channels = shape.length > 3 ? shape[3] : 1;
    const size = height * width * channels;
    const pixels = all.subarray(index * size, (index + 1) * size);
    const data = this.lendsPixels ? pixels : new Uint8Array(pixels);
    return [new Image({ width, height, channels, data }), this.targets[index]];
  }
}
