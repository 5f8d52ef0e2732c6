// Each sample of a batch is mixed with the one before it, and the first with the last.
import { checkChoice, checkInteger, checkNumber, checkOptions, invalid, show } from "../../../checks.ts";
import { OptionError } from "../../../errors.ts";
import { portable, type Recipe, withRecipe } from "../../../portable.ts";
import type { Rng } from "../../../random/rng.ts";
import { ARRAY_TYPES, type DType } from "../../../tensor/dtype.ts";
import { isTensor, sizeOf, Tensor } from "../../../tensor/tensor.ts";
import type { Region } from "../../image/source.ts";
import { rngOf } from "../chain.ts";
import { withDrawing } from "../define.ts";
import { type Extent, extentOfShape } from "../extent.ts";
import type { Drawing, Layout, TransformContext } from "../transform.ts";
import { symmetricBeta } from "./beta.ts";
import { checkRegion, checkRegionFits } from "./options.ts";

type Float = "float32" | "float64";
const MAX_IMAGE_CHANNELS = 4;

/** The options of `mixUp`. */
export interface MixUpOptions {
  /** Needed unless the labels are already [batch, classes]. */
  numClasses?: number;
  /** The weight of a sample is drawn from Beta(alpha, alpha): 1. */
  alpha?: number;
}

/** The options of `cutMix`. */
export interface CutMixOptions extends MixUpOptions {
  /** "hwc" for a batch of [batch, height, width, channels]. */
  layout?: Layout;
}

/** Mixes a batch into new tensors. The labels come back as probabilities, [batch, classes]. */
export interface BatchMix {
  <D extends DType>(batch: Labelled<D>, context?: TransformContext): Mixed<D>;
  /** What `randomChoice` and `compose` see, since they cannot apply a generic signature. */
  (batch: Labelled<"float32">, context?: TransformContext): Mixed<"float32">;
}

type Labelled<D extends DType> = readonly [images: Tensor<D>, labels: Tensor];
type Mixed<D extends DType> = [images: Tensor<D>, labels: Tensor<"float32">];

/** A mix of a batch whose draws can also be had, and applied, on their own. */
export interface RandomBatchMix<Params> extends BatchMix, Drawing<Params, BatchMix> {}

/**
 * Blends each image of a batch with another, and their labels alike (Zhang et al., 2018).
 *
 * @example
 * const mix = mixUp({ numClasses: 1000, alpha: 0.2 });
 * new DataLoader(photos, { collate: (samples, context) => mix(defaultCollate(samples, context), context) });
 */
export function mixUp(options: MixUpOptions = {}): RandomBatchMix<{ lambda: number }> {
  checkOptions("mixUp", options, ["numClasses", "alpha"]);
  return defineMix<{ lambda: number }>("mixUp", [mixUp, options], options, {
    // The draw needs no size, so any batch of floats will do, such as rows of features.
    measure: () => ({ height: 0, width: 0, channels: 0 }),
    draw: (lambda) => ({ lambda }),
    check: (where, { lambda }) => checkNumber(where, "lambda", lambda, 0, 1),
    mix(images, { lambda }) {
      if (images.dtype !== "float32" && images.dtype !== "float64") {
        throw new OptionError(`mixUp: images must be floats, but are ${images.dtype}. Use toTensor on each.`);
      }
      return [blendWithPrevious(images as Tensor<Float>, lambda), lambda];
    },
  });
}

/**
 * Pastes a rectangle from another image of the batch into each, and mixes their labels by area (Yun et al., 2019).
 *
 * @example const [mixed, softLabels] = cutMix({ numClasses: 1000 })([images, labels]);
 */
export function cutMix(options: CutMixOptions = {}): RandomBatchMix<{ region: Region }> {
  checkOptions("cutMix", options, ["numClasses", "alpha", "layout"]);
  const layout = checkChoice("cutMix", "layout", options.layout ?? "chw", ["chw", "hwc"]);
  const measure = ({ shape }: Tensor) => {
    if (shape.length < 4)
      throw invalid("cutMix", "the images' shape", "[batch, channels, height, width]", shape);
    const extent = extentOfShape(shape, layout);
    if (!options.layout && extent.channels > MAX_IMAGE_CHANNELS && extent.width <= MAX_IMAGE_CHANNELS) {
      throw new OptionError(
        `cutMix: images of shape ${show(shape)} seem to have their channels last. Set layout to "hwc" or "chw".`,
      );
    }
    return extent;
  };
  return defineMix<{ region: Region }>("cutMix", [cutMix, options], options, {
    measure,
    draw(lambda, size, rng) {
      const [left, width] = drawSpan(size.width, lambda, rng);
      const [top, height] = drawSpan(size.height, lambda, rng);
      return { region: { top, left, height, width } };
    },
    check: (where, { region }) => checkRegion(where, region),
    mix(images, { region }) {
      const { height, width, channels } = measure(images);
      checkRegionFits("cutMix", region, height, width);
      const pasted = pasteFromPrevious(images, region, height, width, layout === "hwc" ? channels : 1);
      return [pasted, 1 - (region.height * region.width) / (height * width)];
    },
  });
}

interface Mixing<Params> {
  measure(images: Tensor): Extent;
  draw(lambda: number, size: Extent, rng: Rng): Params;
  check(where: string, params: Params): void;
  /** The mixed images, and the share of each that is its own. */
  mix(images: Tensor, params: Params): [Tensor, number];
}

function defineMix<Params>(
  name: string,
  [make, ...args]: Recipe,
  { numClasses, alpha = 1 }: MixUpOptions,
  mixing: Mixing<Params>,
): RandomBatchMix<Params> {
  if (numClasses !== undefined) checkInteger(name, "numClasses", numClasses, 1);
  if (checkNumber(name, "alpha", alpha) <= 0) throw invalid(name, "alpha", "above 0", alpha);
  const draw = (size: Extent, rng: Rng) => mixing.draw(symmetricBeta(alpha, rng), size, rng);
  const mixWith = (choose: (images: Tensor, context?: TransformContext) => Params) =>
    ((batch: Labelled<DType>, context?: TransformContext) => {
      checkBatch(name, batch);
      const [images, labels] = batch;
      const probabilities = toProbabilities(name, labels, numClasses);
      const [mixed, lambda] = mixing.mix(images, choose(images, context));
      return [mixed, blendWithPrevious(probabilities, lambda)];
    }) as BatchMix;
  const mix = mixWith((images, context) => draw(mixing.measure(images), rngOf(context)));
  return withDrawing(name, withRecipe(mix, make, ...(args as never[])), draw, (where, params) => {
    mixing.check(where, params);
    return mixWith(() => params);
  });
}

function checkBatch(name: string, batch: Labelled<DType>): void {
  if (!Array.isArray(batch) || batch.length !== 2 || !batch.every(isTensor)) {
    throw invalid(name, "the input", "a collated batch: [images, labels], two tensors", batch);
  }
  const [images, labels] = batch;
  if (labels.shape.length !== 1 && labels.shape.length !== 2) {
    throw invalid(
      name,
      "the labels' shape",
      "[batch] or [batch, classes], so mix after collation",
      labels.shape,
    );
  }
  if (images.shape[0] !== labels.shape[0]) {
    throw new OptionError(
      `${name}: images of shape ${show(images.shape)} came with ${labels.shape[0]} labels.`,
    );
  }
}

function toProbabilities(name: string, { data, shape }: Tensor, numClasses?: number): Tensor<"float32"> {
  if (shape.length === 2) {
    if (numClasses !== undefined && numClasses !== shape[1]) {
      throw invalid(name, "the labels' shape", `[batch, ${numClasses}], as numClasses says`, shape);
    }
    return new Tensor(Float32Array.from(data as ArrayLike<unknown>, Number), shape, "float32");
  }
  if (numClasses === undefined)
    throw new OptionError(`${name}: labels that are class indices need numClasses.`);
  const oneHot = new Float32Array(data.length * numClasses);
  for (let row = 0; row < data.length; row++) {
    oneHot[row * numClasses + checkInteger(name, `label ${row}`, Number(data[row]), 0, numClasses - 1)] = 1;
  }
  return new Tensor(oneHot, [data.length, numClasses], "float32");
}

function blendWithPrevious<D extends Float>({ data, shape, dtype }: Tensor<D>, lambda: number): Tensor<D> {
  const result = new ARRAY_TYPES[dtype](data.length);
  const size = sizeOf(shape.slice(1));
  for (let start = 0; start < data.length; start += size) {
    const previous = (start || data.length) - size;
    for (let i = 0; i < size; i++)
      result[start + i] = lambda * data[start + i] + (1 - lambda) * data[previous + i];
  }
  return new Tensor(result, shape, dtype);
}

/** The start and length of the rectangle along one axis. It is centred anywhere, and cut at the edges. */
function drawSpan(length: number, lambda: number, rng: Rng): [start: number, length: number] {
  const middle = rng.int(0, length);
  const half = Math.floor((Math.sqrt(1 - lambda) * length) / 2);
  const start = Math.max(0, middle - half);
  return [start, Math.min(length, middle + half) - start];
}

/** `depth` is the number of elements that a pixel has side by side. */
function pasteFromPrevious(
  images: Tensor,
  region: Region,
  height: number,
  width: number,
  depth: number,
): Tensor {
  const { data, shape } = images;
  const result = images.clone();
  const size = sizeOf(shape.slice(1));
  for (let plane = 0; plane < data.length; plane += height * width * depth) {
    const toPrevious = plane < size ? data.length - size : -size;
    for (let y = region.top; y < region.top + region.height; y++) {
      const start = plane + (y * width + region.left) * depth;
      const row = data.subarray(start + toPrevious, start + toPrevious + region.width * depth);
      result.data.set(row as never, start);
    }
  }
  return result;
}

portable(import.meta.url, { mixUp, cutMix });
