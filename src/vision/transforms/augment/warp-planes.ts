// Affine and perspective maps with the bytes of Pillow's Image.transform.
import { kernel } from "../../image/kernel.ts";
import { allocatePlanes } from "../../image/planes.ts";
import type { Planes } from "../../image/source.ts";
import { kernels as resamplingKernels } from "../kernels.ts";
import { eachColour } from "../resample.ts";
import type { Size } from "../transform.ts";
import { kernels } from "./kernels.ts";
import { type Matrix, type Motion, mapBounds } from "./motion.ts";

/** The filters that rotations and affine maps can use. */
export type WarpInterpolation = "nearest" | "bilinear" | "bicubic";

const VECTOR_BYTES = 16;
/** The kernels' working memory for each column of the target. */
const SCRATCH_BYTES = 25;
/** Two pixels on each side. */
const EXTENSION = 4;
const FIXED_ONE = 65_536;
const FIXED_LIMIT = 32_768;

/** A matrix whose results are divided by g·x + h·y + 1. */
export type Homography = readonly [...Matrix, g: number, h: number];

/** `fill` has one level, or one for each channel. A source with alpha may be changed. */
export function affinePlanes(
  source: Planes,
  { fromCorner, size }: Motion,
  interpolation: WarpInterpolation,
  fill: readonly number[],
): Planes {
  return weighingByAlpha(source, interpolation, () => {
    const isNearest = interpolation === "nearest" || isWholeShift(fromCorner);
    const [target, warp] = prepare(source, isNearest ? source : extend(source), size, fill);
    if (isNearest) kernels().warpNearest(...warp, ...nearestSteps(fromCorner, size[1], size[0]));
    else kernels().warpFiltered(...warp, ...fromCorner, interpolation === "bicubic");
    return target;
  });
}

/** Like {@link affinePlanes}, and it keeps the size. */
export function perspectivePlanes(
  source: Planes,
  backward: Homography,
  interpolation: WarpInterpolation,
  fill: readonly number[],
): Planes {
  return weighingByAlpha(source, interpolation, () => {
    const [target, warp] = prepare(source, extend(source), [source.height, source.width], fill);
    kernels().warpPerspective(...warp, ...backward, interpolation === "nearest", interpolation === "bicubic");
    return target;
  });
}

function weighingByAlpha(source: Planes, interpolation: WarpInterpolation, sample: () => Planes): Planes {
  if (source.channels % 2 === 1 || interpolation === "nearest") return sample();
  eachColour(source, resamplingKernels().premultiplyAlpha);
  const target = sample();
  eachColour(target, resamplingKernels().unpremultiplyAlpha);
  return target;
}

function isWholeShift([a, b, c, d, e, f]: Matrix): boolean {
  return a === 1 && b === 0 && d === 0 && e === 1 && Number.isInteger(c) && Number.isInteger(f);
}

/** The target, and the arguments that all the kernels begin with. `input` is the source, perhaps extended. */
function prepare(source: Planes, input: Planes, [height, width]: Size, fill: readonly number[]) {
  const { channels } = source;
  const target = allocatePlanes(width + VECTOR_BYTES, height, channels);
  let packedFill = 0;
  for (let channel = 0; channel < channels; channel++)
    packedFill |= fill[channel % fill.length] << (8 * channel);
  const warp = [
    ...([input.pointer, input.rowStride, input.planeStride, source.width, source.height] as const),
    ...([target.pointer, target.rowStride, target.planeStride, width, height] as const),
    channels,
    packedFill,
    kernel().allocate(width * SCRATCH_BYTES),
  ] as const;
  return [{ ...target, width }, warp] as const;
}

function extend({ pointer, width, height, channels, rowStride, planeStride }: Planes): Planes {
  const extended = allocatePlanes(width + EXTENSION, height + EXTENSION, channels);
  for (let channel = 0; channel < channels; channel++) {
    const target = extended.pointer + channel * extended.planeStride;
    kernels().extendPlane(
      pointer + channel * planeStride,
      rowStride,
      target,
      extended.rowStride,
      width,
      height,
    );
  }
  return extended;
}

/** The matrix from the first pixel's centre. Pillow rounds it to 16.16, unless it only scales or is too large. */
function nearestSteps(matrix: Matrix, width: number, height: number): [...Matrix, isFixed: boolean] {
  const [a, b, c, d, e, f] = matrix;
  const steps: Matrix = [a, b, c + a / 2 + b / 2, d, e, f + d / 2 + e / 2];
  const fits = mapBounds(matrix, width, height).every((edge) => Math.abs(edge) < FIXED_LIMIT);
  if (!fits) return [...steps, false];
  const fixed = steps.map((step) => Math.floor(step * FIXED_ONE + 0.5) / FIXED_ONE) as [...Matrix];
  const onlyScales = b === 0 && d === 0;
  return onlyScales && fixed.some((step, i) => step !== steps[i]) ? [...steps, false] : [...fixed, true];
}
