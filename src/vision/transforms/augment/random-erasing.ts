import { checkInteger, checkOptions, invalid } from "../../../checks.ts";
import { portable } from "../../../portable.ts";
import type { Rng } from "../../../random/rng.ts";
import type { DataOf, NumberDType } from "../../../tensor/dtype.ts";
import { kernel } from "../../image/kernel.ts";
import type { Region } from "../../image/source.ts";
import type { Canvas } from "../canvas.ts";
import { defineRandomTransform } from "../define.ts";
import type { Extent } from "../extent.ts";
import { checkFill, type Fill } from "../fill.ts";
import { checkProbability, checkRange } from "../options.ts";
import type { RandomTransform, Range } from "../transform.ts";
import { drawNoiseSeed, noiseRng } from "./noise-seed.ts";
import { checkHoldsNumbers, checkRegion, checkRegionFits } from "./options.ts";

const NAME = "randomErasing";
const ATTEMPTS = 10;

/** The options of `randomErasing`. */
export interface RandomErasingOptions {
  /** The probability of erasing: 0.5. */
  p?: number;
  /** The range of the erased share of the area: [0.02, 0.33]. */
  scale?: Range;
  /** The range of the rectangle's height over its width: [0.3, 3.3]. */
  ratio?: Range;
  /** What the rectangle is filled with: 0. `"random"` is standard normal noise. */
  fill?: Fill;
  /** torchvision's name for `fill`. */
  value?: number | readonly number[] | "random";
}

/** The parameters of `randomErasing`. */
export interface RandomErasingParams {
  /** Null when nothing is erased. */
  readonly region: Region | null;
  /** Keys the noise of `fill: "random"`. */
  readonly seed?: number;
}

/**
 * Overwrites a random rectangle (Zhong et al., 2017). It usually comes last, after `normalize`.
 *
 * @example randomErasing({ p: 0.25, fill: "random" })
 */
export function randomErasing(options: RandomErasingOptions = {}): RandomTransform<RandomErasingParams> {
  checkOptions(NAME, options, ["p", "scale", "ratio", "fill", "value"]);
  const p = checkProbability(NAME, options.p);
  const scale = checkRange(NAME, "scale", options.scale ?? [0.02, 0.33], 0, 1);
  const ratio = checkRange(NAME, "ratio", options.ratio ?? [0.3, 3.3], 0);
  if (ratio[0] === 0) throw invalid(NAME, "ratio", "above 0", ratio);
  const { value, fill = value } = options;
  if (value !== undefined && fill !== value)
    throw invalid(NAME, "value", "left out when fill is given", value);
  const filling =
    fill === "random" ? undefined : checkFill(NAME, fill ?? 0, value === undefined ? "fill" : "value");
  return defineRandomTransform<RandomErasingParams>(NAME, [randomErasing, options], {
    draw(size, rng) {
      const region = rng.random() < p ? drawRegion(size, scale, ratio, rng) : null;
      return region && !filling ? { region, seed: drawNoiseSeed(rng) } : { region };
    },
    check(where, params) {
      checkOptions(where, params, ["region", "seed"]);
      if (params.region !== null) checkRegion(where, params.region);
      checkInteger(where, "seed", params.seed ?? 0);
    },
    apply(canvas, { region, seed = 0 }) {
      checkHoldsNumbers(canvas);
      const values = filling?.(canvas);
      if (region) erase(canvas, region, values ?? noiseRng(seed));
    },
  });
}

function drawRegion(size: Extent, scale: Range, ratio: Range, rng: Rng): Region | null {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const area = size.height * size.width * rng.uniform(...scale);
    const aspect = Math.exp(rng.uniform(Math.log(ratio[0]), Math.log(ratio[1])));
    const height = Math.round(Math.sqrt(area * aspect));
    const width = Math.round(Math.sqrt(area / aspect));
    if (height < size.height && width < size.width) {
      return {
        top: rng.int(0, size.height - height + 1),
        left: rng.int(0, size.width - width + 1),
        height,
        width,
      };
    }
  }
  return null;
}

function erase(canvas: Canvas, region: Region, paint: readonly number[] | Rng): void {
  const { height, width, channels } = canvas;
  checkRegionFits(NAME, region, height, width);
  const erasePlane = (data: DataOf<NumberDType>, origin: number, rowStride: number, channel: number) => {
    for (let y = region.top; y < region.top + region.height; y++) {
      const start = origin + y * rowStride + region.left;
      if ("normal" in paint) for (let x = 0; x < region.width; x++) data[start + x] = paint.normal();
      else data.fill(paint[channel % paint.length], start, start + region.width);
    }
  };
  if (canvas.isImage) {
    const { pointer, planeStride, rowStride } = canvas.planes();
    for (let channel = 0; channel < channels; channel++) {
      erasePlane(kernel().bytes, pointer + channel * planeStride, rowStride, channel);
    }
  } else {
    canvas.editTensor(({ data }) => {
      for (let plane = 0; plane * height * width < data.length; plane++) {
        erasePlane(data as DataOf<NumberDType>, plane * height * width, width, plane % channels);
      }
    });
  }
}

portable(import.meta.url, { randomErasing });
