import { checkInteger, checkOptions } from "../../checks.ts";
import { portable } from "../../portable.ts";
import type { Rng } from "../../random/rng.ts";
import type { Region } from "../image/source.ts";
import { cropInside } from "./crop.ts";
import { defineRandomTransform } from "./define.ts";
import type { Extent } from "./extent.ts";
import { resizeCanvas } from "./geometry.ts";
import { checkFilter, INTERPOLATION_OPTIONS, type InterpolationOptions } from "./interpolation.ts";
import { checkCorner, checkRange, checkSize } from "./options.ts";
import { roundHalfEven } from "./rounding.ts";
import type { RandomTransform, Range, SizeArgument } from "./transform.ts";

const ATTEMPTS = 10;

/** The options of `randomResizedCrop`. */
export interface RandomResizedCropOptions extends InterpolationOptions {
  /** The crop's share of the picture's area. Default: [0.08, 1]. */
  scale?: Range;
  /** The crop's width over its height, drawn on a logarithmic scale. Default: [3/4, 4/3]. */
  ratio?: Range;
}

/** The region that is cropped. */
export type RandomResizedCropParams = Region;

/**
 * Crops a region of random area and aspect ratio, and resizes it to `size`.
 *
 * @example T.randomResizedCrop(224, { scale: [0.35, 1] })
 */
export function randomResizedCrop(
  size: SizeArgument,
  options: RandomResizedCropOptions = {},
): RandomTransform<RandomResizedCropParams> {
  const where = "randomResizedCrop";
  checkOptions(where, options, ["scale", "ratio", ...INTERPOLATION_OPTIONS]);
  const [height, width] = checkSize(where, size);
  const scale = checkRange(where, "scale", options.scale ?? [0.08, 1], 0);
  const ratio = checkRange(where, "ratio", options.ratio ?? [3 / 4, 4 / 3], Number.EPSILON);
  const filter = checkFilter(where, options);
  return defineRandomTransform<Region>(where, [randomResizedCrop, size, options], {
    draw: (picture, rng) => drawRegion(picture, scale, ratio, rng),
    check(where, region) {
      checkCorner(where, region);
      checkInteger(where, "height", region.height, 1);
      checkInteger(where, "width", region.width, 1);
    },
    apply(canvas, region) {
      cropInside(canvas, region.top, region.left, region.height, region.width);
      resizeCanvas(canvas, height, width, filter);
    },
  });
}

function drawRegion(picture: Extent, scale: Range, ratio: Range, rng: Rng): Region {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const area = picture.height * picture.width * rng.uniform(scale[0], scale[1]);
    const aspect = Math.exp(rng.uniform(Math.log(ratio[0]), Math.log(ratio[1])));
    const width = roundHalfEven(Math.sqrt(area * aspect));
    const height = roundHalfEven(Math.sqrt(area / aspect));
    if (width > 0 && width <= picture.width && height > 0 && height <= picture.height) {
      const top = rng.int(0, picture.height - height + 1);
      return { top, left: rng.int(0, picture.width - width + 1), height, width };
    }
  }
  // The largest central region of an allowed ratio.
  let { height, width } = picture;
  if (width / height < ratio[0]) height = Math.max(roundHalfEven(width / ratio[0]), 1);
  else if (width / height > ratio[1]) width = Math.max(roundHalfEven(height * ratio[1]), 1);
  return { top: (picture.height - height) >> 1, left: (picture.width - width) >> 1, height, width };
}

portable(import.meta.url, { randomResizedCrop });
