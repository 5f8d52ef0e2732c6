// Resizes that keep the aspect ratio, to a random size.
import { checkInteger, checkOptions, invalid } from "../../../checks.ts";
import { portable, type Recipe } from "../../../portable.ts";
import type { Rng } from "../../../random/rng.ts";
import { defineRandomTransform } from "../define.ts";
import type { Extent } from "../extent.ts";
import { resizeCanvas } from "../geometry.ts";
import { checkFilter, INTERPOLATION_OPTIONS, type InterpolationOptions } from "../interpolation.ts";
import { checkOneOrTwo, checkPositive, checkRange, checkSize } from "../options.ts";
import { keepingRatio } from "../resize.ts";
import type { Point, RandomTransform, Range, Size } from "../transform.ts";

/** The size that the picture gets. */
export interface RandomSizeParams {
  readonly height: number;
  readonly width: number;
}

/** The options of `scaleJitter`. */
export interface ScaleJitterOptions extends InterpolationOptions {
  /** The range of the factor. Default: [0.1, 2]. */
  scaleRange?: Range;
}

/** The options of `randomShortestSize`. */
export interface RandomShortestSizeOptions extends InterpolationOptions {
  /** A limit on the longer side. */
  maxSize?: number;
}

/**
 * Fits the picture into `targetSize` times a random factor (Ghiasi et al., 2021). As in torchvision, two numbers
 * are the width and then the height.
 *
 * @example T.compose([T.scaleJitter(1024), T.randomCrop(1024, { padIfNeeded: true })])
 */
export function scaleJitter(
  targetSize: number | Point,
  options: ScaleJitterOptions = {},
): RandomTransform<RandomSizeParams> {
  const name = "scaleJitter";
  checkOptions(name, options, ["scaleRange", ...INTERPOLATION_OPTIONS]);
  const [width, height] = checkOneOrTwo(name, "targetSize", targetSize, 1);
  const factors = checkRange(name, "scaleRange", options.scaleRange ?? [0.1, 2]);
  checkPositive(name, "scaleRange[0]", factors[0]);
  return defineRandomSize(name, [scaleJitter, targetSize, options], options, (picture, rng) =>
    scaledBy(picture, Math.min(height / picture.height, width / picture.width) * rng.uniform(...factors)),
  );
}

/**
 * Gives the shorter side a length drawn from the list `minSize`, as far as `maxSize` allows.
 *
 * @example T.randomShortestSize([480, 512, 544, 576, 608, 640], { maxSize: 1333 })
 */
export function randomShortestSize(
  minSize: number | readonly number[],
  options: RandomShortestSizeOptions = {},
): RandomTransform<RandomSizeParams> {
  const name = "randomShortestSize";
  checkOptions(name, options, ["maxSize", ...INTERPOLATION_OPTIONS]);
  const sides = [minSize].flat().map((side) => checkInteger(name, "minSize", side, 1));
  if (sides.length === 0) throw invalid(name, "minSize", "at least one length", minSize);
  const maxSize = checkInteger(name, "maxSize", options.maxSize ?? Number.MAX_SAFE_INTEGER, 1);
  return defineRandomSize(name, [randomShortestSize, minSize, options], options, (picture, rng) => {
    const { height, width } = picture;
    return scaledBy(
      picture,
      Math.min(rng.choice(sides) / Math.min(height, width), maxSize / Math.max(height, width)),
    );
  });
}

/**
 * Gives the shorter side a random length from `minSize` up to, but not including, `maxSize`.
 *
 * @example T.compose([T.randomResize(260, 1040), T.randomCrop(480, { padIfNeeded: true, maskFill: 255 })])
 */
export function randomResize(
  minSize: number,
  maxSize: number,
  options: InterpolationOptions = {},
): RandomTransform<RandomSizeParams> {
  const name = "randomResize";
  checkOptions(name, options, INTERPOLATION_OPTIONS);
  checkInteger(name, "maxSize", maxSize, checkInteger(name, "minSize", minSize, 1) + 1);
  return defineRandomSize(
    name,
    [randomResize, minSize, maxSize, options],
    options,
    ({ height, width }, rng) => keepingRatio(height, width, rng.int(minSize, maxSize)),
  );
}

function scaledBy({ height, width }: Extent, factor: number): Size {
  return [Math.max(Math.floor(height * factor), 1), Math.max(Math.floor(width * factor), 1)];
}

function defineRandomSize(
  name: string,
  recipe: Recipe,
  options: InterpolationOptions,
  drawSize: (picture: Extent, rng: Rng) => Size,
): RandomTransform<RandomSizeParams> {
  const filter = checkFilter(name, options);
  return defineRandomTransform<RandomSizeParams>(name, recipe, {
    draw(picture, rng) {
      const [height, width] = drawSize(picture, rng);
      return { height, width };
    },
    check: (where, { height, width }) => checkSize(where, [height, width]),
    apply: (canvas, { height, width }) => resizeCanvas(canvas, height, width, filter),
  });
}

portable(import.meta.url, { scaleJitter, randomShortestSize, randomResize });
