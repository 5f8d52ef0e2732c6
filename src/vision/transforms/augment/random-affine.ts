import { checkBoolean, checkNumber, checkOptions, invalid } from "../../../checks.ts";
import { portable } from "../../../portable.ts";
import { defineRandomTransform } from "../define.ts";
import { checkRange } from "../options.ts";
import type { Point, RandomTransform, Range } from "../transform.ts";
import { type AffineParams, affineMotion, rotationMotion, STILL } from "./motion.ts";
import { checkWarpOptions, WARP_OPTIONS, type WarpOptions, warpAffinely } from "./warp.ts";

/** The options of `randomRotation`. Its `interpolation` is `"nearest"` by default. */
export interface RandomRotationOptions extends WarpOptions {
  /** Enlarges the result to hold the whole picture. */
  expand?: boolean;
  /** [x, y] from the top left corner; by default the middle. */
  center?: Point;
}

/** The options of `randomAffine`. Its `interpolation` is `"nearest"` by default. */
export interface RandomAffineOptions extends WarpOptions {
  /** The largest shift, as fractions: [of the width, of the height]. */
  translate?: readonly [x: number, y: number];
  /** The range of the scale factor. */
  scale?: Range;
  /** Degrees along x: d for [−d, d], or a range. Four numbers are the ranges along x and along y. */
  shear?: number | Range | readonly [xMin: number, xMax: number, yMin: number, yMax: number];
  /** [x, y] from the top left corner; by default the middle. */
  center?: Point;
}

/**
 * Turns counter-clockwise by an angle drawn from `degrees`: a range, or d for [−d, d].
 *
 * @example randomRotation(15, { interpolation: "bilinear", expand: true })
 */
export function randomRotation(
  degrees: number | Range,
  options: RandomRotationOptions = {},
): RandomTransform<{ angle: number }> {
  const name = "randomRotation";
  checkOptions(name, options, ["expand", "center", ...WARP_OPTIONS]);
  const angles = checkAngles(name, "degrees", degrees);
  const expand = checkBoolean(name, "expand", options.expand ?? false);
  const center = checkCenter(name, options.center);
  const settings = checkWarpOptions(name, { ...options, fill: options.fill ?? 0 });
  return defineRandomTransform(name, [randomRotation, degrees, options], {
    draw: (_size, rng) => ({ angle: rng.uniform(...angles) }),
    check: (where, { angle }) => checkNumber(where, "angle", angle),
    apply(canvas, { angle }) {
      const { height, width, isImage } = canvas;
      warpAffinely(
        canvas,
        rotationMotion([height, width], angle, { center, expand, isTensor: !isImage }),
        settings,
      );
    },
  });
}

/**
 * Turns, shifts, scales and shears about a centre, and keeps the size. As in torchvision, its angles
 * run clockwise, unlike those of {@link randomRotation}.
 *
 * @example randomAffine(10, { translate: [0.1, 0.1], scale: [0.9, 1.1], shear: 5 })
 */
export function randomAffine(
  degrees: number | Range,
  options: RandomAffineOptions = {},
): RandomTransform<AffineParams> {
  const name = "randomAffine";
  checkOptions(name, options, ["translate", "scale", "shear", "center", ...WARP_OPTIONS]);
  const angles = checkAngles(name, "degrees", degrees);
  const [xShare, yShare] = checkPair(name, "translate", options.translate ?? STILL.translate, 0, 1);
  const scales = checkRange(name, "scale", options.scale ?? [1, 1]);
  if (scales[0] <= 0) throw invalid(name, "scale", "above 0", scales);
  const shear = options.shear ?? 0;
  const shears =
    Array.isArray(shear) && shear.length === 4 ? [shear.slice(0, 2), shear.slice(2)] : [shear, 0];
  const [xShears, yShears] = shears.map((range) => checkAngles(name, "shear", range));
  const center = checkCenter(name, options.center);
  const settings = checkWarpOptions(name, { ...options, fill: options.fill ?? 0 });
  return defineRandomTransform<AffineParams>(name, [randomAffine, degrees, options], {
    draw({ width, height }, rng) {
      // Adding 0 turns −0 into 0, so that the parameters survive JSON unchanged.
      const shift = (most: number) => Math.round(rng.uniform(-most, most)) + 0;
      return {
        angle: rng.uniform(...angles),
        translate: [shift(xShare * width), shift(yShare * height)],
        scale: rng.uniform(...scales),
        shear: [rng.uniform(...xShears), rng.uniform(...yShears)],
      };
    },
    check(where, params) {
      checkNumber(where, "angle", params.angle);
      checkPair(where, "translate", params.translate);
      if (checkNumber(where, "scale", params.scale) <= 0)
        throw invalid(where, "scale", "above 0", params.scale);
      checkPair(where, "shear", params.shear);
    },
    apply: (canvas, params) =>
      warpAffinely(canvas, affineMotion([canvas.height, canvas.width], params, center), settings),
  });
}

function checkAngles(where: string, name: string, value: unknown): Range {
  if (typeof value !== "number") return checkRange(where, name, value);
  return [-checkNumber(where, name, value, 0), value];
}

function checkCenter(where: string, center: unknown): Point | undefined {
  return center === undefined || center === null ? undefined : checkPair(where, "center", center);
}

function checkPair(where: string, name: string, value: unknown, min?: number, max?: number): Point {
  if (!Array.isArray(value) || value.length !== 2) throw invalid(where, name, "[x, y]", value);
  return [
    checkNumber(where, `${name}[0]`, value[0], min, max),
    checkNumber(where, `${name}[1]`, value[1], min, max),
  ];
}

portable(import.meta.url, { randomRotation, randomAffine });
