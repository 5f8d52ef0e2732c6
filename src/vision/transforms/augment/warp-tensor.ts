// Affine maps with the results of torchvision's tensor code, which samples a float32 grid that runs from −1
// to 1. That grid is off by up to 1e-5 of a pixel, so agreeing with it takes the same roundings.
import { ARRAY_TYPES, type NumberDType } from "../../../tensor/dtype.ts";
import { Tensor } from "../../../tensor/tensor.ts";
import { roundHalfEven } from "../rounding.ts";
import { invert, type Motion, mapBounds } from "./motion.ts";

type Round = (value: number) => number;
const keep: Round = (value) => value;

/**
 * Moves every [height, width] plane of a tensor. `fill` has a value for each plane, or one for all. Having
 * none differs from 0 only with bilinear interpolation, where the edge then fades half as fast.
 */
export function warpTensor<D extends NumberDType>(
  source: Tensor<D>,
  motion: Motion,
  isBilinear: boolean,
  fill?: readonly number[],
): Tensor<D> {
  const { data, shape, dtype } = source;
  const [height, width] = shape.slice(-2);
  const [targetHeight, targetWidth] = motion.size;
  const planes = data.length / (height * width);
  const result = new ARRAY_TYPES[dtype](planes * targetHeight * targetWidth);
  const round = dtype === "float64" ? keep : Math.fround;
  const finish = dtype.startsWith("float") ? keep : roundHalfEven;
  const xs = new Float64Array(targetWidth);
  const ys = new Float64Array(targetWidth);
  const offsets = new Int32Array(targetWidth);

  for (let row = 0; row < targetHeight; row++) {
    locate(xs, motion.fromMiddle.slice(0, 3), row - (targetHeight - 1) / 2, width, round);
    locate(ys, motion.fromMiddle.slice(3), row - (targetHeight - 1) / 2, height, round);
    if (!isBilinear) findNearest(offsets, xs, ys, width, height);
    for (let plane = 0; plane < planes; plane++) {
      const start = plane * height * width;
      const line = (plane * targetHeight + row) * targetWidth;
      const outside = fill && round(fill[plane % fill.length]);
      if (isBilinear) {
        for (let x = 0; x < targetWidth; x++) {
          result[line + x] = finish(interpolate(data, start, width, height, xs[x], ys[x], outside, round));
        }
      } else {
        const level = finish(outside ?? 0);
        for (let x = 0; x < targetWidth; x++)
          result[line + x] = offsets[x] < 0 ? level : data[start + offsets[x]];
      }
    }
  }
  return new Tensor(result, [...shape.slice(0, -2), ...motion.size], dtype);
}

/** Each box becomes the smallest one around its moved corners, cut to the picture. */
export function moveBoxes(boxes: Float32Array, { fromCorner, size, boxOffset }: Motion): void {
  const forward = invert(fromCorner);
  for (let at = 0; at < boxes.length; at += 4) {
    const bounds = mapBounds(forward, boxes[at], boxes[at + 1], boxes[at + 2], boxes[at + 3]);
    for (let side = 0; side < 4; side++) {
      boxes[at + side] = Math.max(0, Math.min(bounds[side] + boxOffset[side % 2], size[1 - (side % 2)]));
    }
  }
}

/** One source coordinate for each pixel of a target row; whole numbers are the centres of pixels. */
function locate(
  positions: Float64Array,
  coefficients: number[],
  y: number,
  length: number,
  round: Round,
): void {
  const half = length / 2;
  const [perColumn, perRow, shift] = coefficients.map((value) => round(round(value) / half));
  const ofRow = round(perRow * y);
  const middle = (positions.length - 1) / 2;
  for (let x = 0; x < positions.length; x++) {
    const grid = round(round(round(perColumn * (x - middle)) + ofRow) + shift);
    positions[x] = round(round(grid + 1) * half - 0.5);
  }
}

function findNearest(
  offsets: Int32Array,
  xs: Float64Array,
  ys: Float64Array,
  width: number,
  height: number,
): void {
  for (let i = 0; i < offsets.length; i++) {
    const x = roundHalfEven(xs[i]);
    const y = roundHalfEven(ys[i]);
    offsets[i] = x >= 0 && x < width && y >= 0 && y < height ? y * width + x : -1;
  }
}

function interpolate(
  data: ArrayLike<number>,
  start: number,
  width: number,
  height: number,
  x: number,
  y: number,
  fill: number | undefined,
  round: Round,
): number {
  const left = Math.floor(x);
  const top = Math.floor(y);
  const dx = round(x - left);
  const dy = round(y - top);
  let value = 0;
  let coverage = 0;
  for (let row = Math.max(top, 0); row < Math.min(top + 2, height); row++) {
    const rowWeight = row === top ? round(1 - dy) : dy;
    for (let column = Math.max(left, 0); column < Math.min(left + 2, width); column++) {
      const weight = round(rowWeight * (column === left ? round(1 - dx) : dx));
      value = round(value + data[start + row * width + column] * weight);
      coverage = round(coverage + weight);
    }
  }
  return fill === undefined ? value : round(round(round(value - fill) * coverage) + fill);
}
