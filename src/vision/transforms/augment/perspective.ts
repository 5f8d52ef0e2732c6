import { checkNumber, checkOptions, invalid } from "../../../checks.ts";
import { portable } from "../../../portable.ts";
import { defineRandomTransform } from "../define.ts";
import type { Extent } from "../extent.ts";
import { type ChanceOptions, checkProbability } from "../options.ts";
import type { Point, RandomTransform } from "../transform.ts";
import { checkWarp, checkWarpOptions, WARP_OPTIONS, type Warp, type WarpOptions, warp } from "./warp.ts";
import { type Homography, perspectivePlanes } from "./warp-planes.ts";

const NAME = "randomPerspective";
/** A pivot this small is the rounding error of a zero: three of the corners are in line. */
const SINGULAR = 1e-9;

/** The options of `randomPerspective`. Its `interpolation` is `"bilinear"` by default. */
export interface RandomPerspectiveOptions extends WarpOptions, ChanceOptions {
  /** How far a corner may move inwards, as a share of half the side. Default: 0.5. */
  distortionScale?: number;
}

/** The parameters of `randomPerspective`. */
export interface RandomPerspectiveParams {
  /** Where the top left, top right, bottom right and bottom left pixels go; null to change nothing. */
  readonly corners: readonly Point[] | null;
}

/**
 * Moves the four corners inwards by random amounts, with probability `p`.
 *
 * @example T.randomPerspective({ distortionScale: 0.3, fill: "gray" })
 */
export function randomPerspective(
  options: RandomPerspectiveOptions = {},
): RandomTransform<RandomPerspectiveParams> {
  checkOptions(NAME, options, ["distortionScale", "p", ...WARP_OPTIONS]);
  const distortion = checkNumber(NAME, "distortionScale", options.distortionScale ?? 0.5, 0, 1);
  const p = checkProbability(NAME, options.p);
  const settings = checkWarpOptions(NAME, { ...options, fill: options.fill ?? 0 }, "bilinear");
  return defineRandomTransform<RandomPerspectiveParams>(NAME, [randomPerspective, options], {
    draw(size, rng) {
      if (rng.random() >= p) return { corners: null };
      const inwards = (end: number, length: number) =>
        Math.abs(end - rng.int(0, Math.floor(distortion * (length >> 1)) + 1));
      const corners = cornersOf(size).map(
        ([x, y]): Point => [inwards(x, size.width), inwards(y, size.height)],
      );
      return { corners: solve(corners, cornersOf(size)) ? corners : null };
    },
    check(where, { corners }) {
      const isPoint = (point: unknown) =>
        Array.isArray(point) && point.length === 2 && point.every(Number.isFinite);
      if (corners === null || (Array.isArray(corners) && corners.length === 4 && corners.every(isPoint)))
        return;
      throw invalid(where, "corners", "four points [x, y], or null", corners);
    },
    apply(canvas, { corners }) {
      checkWarp(canvas, settings);
      if (!corners) return;
      const backward = solve(corners, cornersOf(canvas));
      if (!backward) throw invalid(NAME, "corners", "points of which no three are in line", corners);
      warp(canvas, perspectiveWarp(backward, canvas), settings);
    },
  });
}

function cornersOf({ height, width }: Extent): Point[] {
  return [
    [0, 0],
    [width - 1, 0],
    [width - 1, height - 1],
    [0, height - 1],
  ];
}

/** The map that takes four points to four others, by Gauss-Jordan elimination; in float32, like torchvision's. */
function solve(from: readonly Point[], to: readonly Point[]): Homography | undefined {
  const rows = from.flatMap(([x, y], at) => {
    const [u, v] = to[at];
    return [
      [x, y, 1, 0, 0, 0, -u * x, -u * y, u],
      [0, 0, 0, x, y, 1, -v * x, -v * y, v],
    ];
  });
  for (let column = 0; column < 8; column++) {
    const sizes = rows.map((row, at) => (at < column ? 0 : Math.abs(row[column])));
    const [pivot] = rows.splice(sizes.indexOf(Math.max(...sizes)), 1);
    if (Math.max(...sizes) < SINGULAR) return undefined;
    for (const row of rows) {
      const factor = row[column] / pivot[column];
      for (let at = column; at <= 8; at++) row[at] -= factor * pivot[at];
    }
    rows.splice(column, 0, pivot);
  }
  const [a, b, c, d, e, f, g, h] = rows.map((row, at) => Math.fround(row[8] / row[at]));
  const determinant = a * (e - f * h) - b * (d - f * g) + c * (d * h - e * g);
  return Math.abs(determinant) < SINGULAR ? undefined : [a, b, c, d, e, f, g, h];
}

function perspectiveWarp(backward: Homography, { height, width }: Extent): Warp {
  const [a, b, c, d, e, f, g, h] = backward;
  function move(x: number, y: number): Point {
    const depth = (d * h - e * g) * x + (b * g - a * h) * y + (a * e - b * d);
    return [
      ((e - f * h) * x + (c * h - b) * y + (b * f - c * e)) / depth,
      ((f * g - d) * x + (a - c * g) * y + (c * d - a * f)) / depth,
    ];
  }
  return {
    grid: {
      height,
      width,
      locate(positions, axis, row, round) {
        const half = (axis === 0 ? width : height) / 2;
        const [perColumn, perRow, shift] = backward
          .slice(3 * axis, 3 * axis + 3)
          .map((value) => round(value / half));
        const [ofRow, depthOfRow] = [round(perRow * (row + 0.5)), round(h * (row + 0.5))];
        for (let x = 0; x < width; x++) {
          const depth = round(round(round(g * (x + 0.5)) + depthOfRow) + 1);
          positions[x] = round(round(round(round(round(perColumn * (x + 0.5)) + ofRow) + shift) / depth) - 1);
        }
      },
    },
    movePlanes: (source, interpolation, fill) => perspectivePlanes(source, backward, interpolation, fill),
    moveCorner: move,
    moveKeypoint: move,
  };
}

portable(import.meta.url, { randomPerspective });
