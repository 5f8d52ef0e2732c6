import { checkInteger, checkNumber, checkOptions, invalid } from "../../../checks.ts";
import { portable } from "../../../portable.ts";
import type { Rng } from "../../../random/rng.ts";
import type { Region } from "../../image/source.ts";
import { checkRegion } from "../augment/options.ts";
import { cropInside } from "../crop.ts";
import { defineRandomTransform } from "../define.ts";
import type { Extent } from "../extent.ts";
import { checkPositive } from "../options.ts";
import type { RandomTransform } from "../transform.ts";
import { requireCorners } from "./boxes.ts";

const NAME = "randomIoUCrop";
/** With overlaps that no crop can reach, the search would never end. */
const MOST_ROUNDS = 100;

/** The options of `randomIoUCrop`. */
export interface RandomIoUCropOptions {
  /** The least share of each side that is kept. Default: 0.3. */
  minScale?: number;
  /** The largest. Default: 1. */
  maxScale?: number;
  /** The crop's least width over its height. Default: 0.5. */
  minAspectRatio?: number;
  /** The largest. Default: 2. */
  maxAspectRatio?: number;
  /** The overlaps with some box to choose from; 1 leaves the picture whole. Default: 0, 0.1, 0.3, … 0.9, 1. */
  samplerOptions?: readonly number[];
  /** The crops to try before another overlap is chosen. Default: 40. */
  trials?: number;
}

/** The parameters of `randomIoUCrop`. */
export interface RandomIoUCropParams {
  /** Null when the picture is left whole. */
  readonly region: Region | null;
}

/**
 * SSD's crop, which overlaps some box by a randomly chosen share. Boxes whose centre is outside it become zeros,
 * so follow it with `sanitizeBoundingBoxes`.
 *
 * @example T.compose([T.randomIoUCrop(), T.sanitizeBoundingBoxes()])
 */
export function randomIoUCrop(options: RandomIoUCropOptions = {}): RandomTransform<RandomIoUCropParams> {
  checkOptions(NAME, options, [
    "minScale",
    "maxScale",
    "minAspectRatio",
    "maxAspectRatio",
    "samplerOptions",
    "trials",
  ]);
  const minScale = checkNumber(NAME, "minScale", options.minScale ?? 0.3, 0, 1);
  const maxScale = checkNumber(NAME, "maxScale", options.maxScale ?? 1, minScale, 1);
  const minRatio = checkPositive(NAME, "minAspectRatio", options.minAspectRatio ?? 0.5);
  const maxRatio = checkNumber(NAME, "maxAspectRatio", options.maxAspectRatio ?? 2, minRatio);
  const trials = checkInteger(NAME, "trials", options.trials ?? 40, 1);
  const given = options.samplerOptions ?? [0, 0.1, 0.3, 0.5, 0.7, 0.9, 1];
  if (!Array.isArray(given) || given.length === 0)
    throw invalid(NAME, "samplerOptions", "a list of overlaps", given);
  const overlaps = given.map((overlap, at) => checkNumber(NAME, `samplerOptions[${at}]`, overlap, 0));

  function tryRegion(picture: Extent, rng: Rng): Region | undefined {
    const width = Math.floor(picture.width * rng.uniform(minScale, maxScale));
    const height = Math.floor(picture.height * rng.uniform(minScale, maxScale));
    if (!(width / height >= minRatio && width / height <= maxRatio)) return undefined;
    const left = Math.floor((picture.width - width) * rng.random());
    return { top: Math.floor((picture.height - height) * rng.random()), left, height, width };
  }

  return defineRandomTransform<RandomIoUCropParams>(NAME, [randomIoUCrop, options], {
    draw(picture, rng) {
      const corners = requireCorners(NAME, picture);
      for (let round = 0; round < MOST_ROUNDS && corners.length > 0; round++) {
        const wanted = rng.choice(overlaps);
        if (wanted >= 1) break;
        for (let trial = 0; trial < trials; trial++) {
          const region = tryRegion(picture, rng);
          if (region && bestOverlap(corners, region) >= wanted) return { region };
        }
      }
      return { region: null };
    },
    check: (where, { region }) => region === null || checkRegion(where, region, 1),
    apply(canvas, { region }) {
      const before = requireCorners(NAME, canvas);
      if (!region) return;
      cropInside(canvas, region.top, region.left, region.height, region.width);
      for (let at = 0; at < before.length; at += 4) {
        if (!holdsCentre(region, before, at)) canvas.annotations?.boxes?.fill(0, at, at + 4);
      }
    },
  });
}

function holdsCentre({ top, left, height, width }: Region, corners: Float32Array, at: number): boolean {
  const x = (corners[at] + corners[at + 2]) / 2;
  const y = (corners[at + 1] + corners[at + 3]) / 2;
  return left < x && x < left + width && top < y && y < top + height;
}

/** The largest intersection over union with a box whose centre is in the region; −1 if there is none. */
function bestOverlap(corners: Float32Array, region: Region): number {
  const { top, left, height, width } = region;
  let best = -1;
  for (let at = 0; at < corners.length; at += 4) {
    if (!holdsCentre(region, corners, at)) continue;
    const across = Math.min(corners[at + 2], left + width) - Math.max(corners[at], left);
    const down = Math.min(corners[at + 3], top + height) - Math.max(corners[at + 1], top);
    const area = (corners[at + 2] - corners[at]) * (corners[at + 3] - corners[at + 1]);
    best = Math.max(best, (across * down) / (area + width * height - across * down));
  }
  return best;
}

portable(import.meta.url, { randomIoUCrop });
