import { checkChoice, checkInteger, checkOptions, invalid, show } from "../../../checks.ts";
import { portable } from "../../../portable.ts";
import { isTensor, type Tensor } from "../../../tensor/tensor.ts";
import { defineRandomTransform } from "../define.ts";
import type { Extent } from "../extent.ts";
import { checkOneOrTwo } from "../options.ts";
import { spaced } from "../rounding.ts";
import type { Point, RandomTransform } from "../transform.ts";
import { blurNumbers } from "./gaussian-filter.ts";
import { drawNoiseSeed, noiseRng } from "./noise-seed.ts";
import { checkWarp, checkWarpOptions, WARP_OPTIONS, type Warp, type WarpOptions, warp } from "./warp.ts";

const NAME = "elasticTransform";

/** The options of `elasticTransform`. Its `interpolation` is `"bilinear"` by default, or `"nearest"`. */
export interface ElasticTransformOptions extends WarpOptions {
  /** The strength of the displacements, or one along x and one along y. Default: 50. */
  alpha?: number | Point;
  /** Their smoothness, in pixels. Default: 5. */
  sigma?: number | Point;
}

/** A seed for the displacements, or your own: [height, width, 2], x and y in halves of the width and height. */
export type ElasticTransformParams = { readonly seed: number } | { readonly displacement: Tensor<"float32"> };

/**
 * Moves each pixel by a smooth random field, like a view through water (Simard et al., 2003).
 *
 * @example T.elasticTransform({ alpha: 34, sigma: 4 })
 */
export function elasticTransform(
  options: ElasticTransformOptions = {},
): RandomTransform<ElasticTransformParams> {
  checkOptions(NAME, options, ["alpha", "sigma", ...WARP_OPTIONS]);
  const alpha = checkOneOrTwo(NAME, "alpha", options.alpha ?? 50);
  const sigma = checkOneOrTwo(NAME, "sigma", options.sigma ?? 5, 0);
  const settings = checkWarpOptions(NAME, { ...options, fill: options.fill ?? 0 }, "bilinear");
  checkChoice(NAME, "interpolation", settings.interpolation, ["nearest", "bilinear"]);
  return defineRandomTransform<ElasticTransformParams>(NAME, [elasticTransform, options], {
    draw: (_size, rng) => ({ seed: drawNoiseSeed(rng) }),
    check(where, params) {
      if (!("displacement" in params)) checkInteger(where, "seed", params.seed);
      else if (!isTensor(params.displacement) || params.displacement.dtype !== "float32") {
        throw invalid(where, "displacement", "a float32 tensor", params.displacement);
      }
    },
    apply(canvas, params) {
      checkWarp(canvas, settings);
      const field =
        "displacement" in params
          ? fitting(params.displacement, canvas)
          : drawField(params.seed, alpha, sigma, canvas);
      warp(canvas, elasticWarp(field, canvas), settings);
    },
  });
}

function fitting({ data, shape }: Tensor<"float32">, { height, width }: Extent): Float32Array {
  const wanted = [height, width, 2];
  if (`${shape}` !== `${wanted}`) throw invalid(NAME, "the shape of displacement", show(wanted), shape);
  return data;
}

function drawField(seed: number, alpha: Point, sigma: Point, { height, width }: Extent): Float32Array {
  const rng = noiseRng(seed);
  const field = new Float32Array(2 * height * width);
  const noise = new Float32Array(height * width);
  for (const [axis, length] of [width, height].entries()) {
    for (let at = 0; at < noise.length; at++) noise[at] = rng.uint32() / 2 ** 31 - 1;
    const taps = Math.floor(8 * sigma[axis] + 1) | 1;
    const smooth = blurNumbers(noise, height, width, { taps: [taps, taps], sigma });
    for (let at = 0; at < smooth.length; at++) field[2 * at + axis] = (smooth[at] * alpha[axis]) / length;
  }
  return field;
}

function elasticWarp(field: Float32Array, { height, width }: Extent): Warp {
  const [rows, columns] = [height, width].map((length) =>
    Array.from({ length }, (_, index) => spaced((1 - length) / length, (length - 1) / length, index, length)),
  );
  // The field has no exact inverse. As in torchvision, a point moves against the displacement of its own pixel.
  function move(column: number, row: number): Point {
    const x = Math.min(Math.max(column, 0), width - 1);
    const y = Math.min(Math.max(row, 0), height - 1);
    const at = 2 * (y * width + x);
    return [x - (field[at] * width) / 2, y - (field[at + 1] * height) / 2];
  }
  return {
    grid: {
      height,
      width,
      locate(positions, axis, row, round) {
        for (let x = 0; x < width; x++) {
          positions[x] = round((axis === 0 ? columns[x] : rows[row]) + field[2 * (row * width + x) + axis]);
        }
      },
    },
    moveCorner: (x, y) => move(Math.ceil(x), Math.ceil(y)),
    moveKeypoint: (x, y) => move(Math.trunc(x), Math.trunc(y)),
  };
}

portable(import.meta.url, { elasticTransform });
