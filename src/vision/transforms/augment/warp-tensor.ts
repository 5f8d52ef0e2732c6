// Warps with the results of torchvision's tensor code, which samples a float32 grid that runs from −1 to 1.
// That grid is off by up to 1e-5 of a pixel, so agreeing with it takes the same roundings.
import { ARRAY_TYPES, type NumberDType } from "../../../tensor/dtype.ts";
import { Tensor } from "../../../tensor/tensor.ts";
import type { Extent } from "../extent.ts";
import { roundHalfEven } from "../rounding.ts";
import type { Motion } from "./motion.ts";

type Round = (value: number) => number;
const keep: Round = (value) => value;

/** Where each pixel of a result comes from, with the source's edges at −1 and 1. */
export interface Grid {
  readonly height: number;
  readonly width: number;
  /** Writes the x (`axis` 0) or y of each pixel of a row, rounding each step with `round`. */
  locate(positions: Float64Array, axis: 0 | 1, row: number, round: Round): void;
}

export function affineGrid({ fromMiddle, size: [height, width] }: Motion, source: Extent): Grid {
  const halves = [source.width / 2, source.height / 2];
  return {
    height,
    width,
    locate(positions, axis, row, round) {
      const [perColumn, perRow, shift] = fromMiddle
        .slice(3 * axis, 3 * axis + 3)
        .map((value) => round(round(value) / halves[axis]));
      const ofRow = round(perRow * (row - (height - 1) / 2));
      const middle = (width - 1) / 2;
      for (let x = 0; x < width; x++)
        positions[x] = round(round(round(perColumn * (x - middle)) + ofRow) + shift);
    },
  };
}

/** What one row of the result reads, which is the same in every plane. An offset of −1 is outside. */
class RowTaps {
  /** One for each pixel, or four with bilinear interpolation. */
  readonly offsets: Int32Array;
  readonly weights: Float64Array;
  /** The sum of each pixel's weights inside the source. */
  readonly coverage: Float64Array;

  constructor(length: number) {
    this.offsets = new Int32Array(4 * length);
    this.weights = new Float64Array(4 * length);
    this.coverage = new Float64Array(length);
  }

  findNearest(xs: Float64Array, ys: Float64Array, width: number, height: number): void {
    for (let i = 0; i < xs.length; i++) {
      const x = roundHalfEven(xs[i]);
      const y = roundHalfEven(ys[i]);
      this.offsets[i] = x >= 0 && x < width && y >= 0 && y < height ? y * width + x : -1;
    }
  }

  findNeighbours(xs: Float64Array, ys: Float64Array, width: number, height: number, round: Round): void {
    for (let i = 0; i < xs.length; i++) {
      const left = Math.floor(xs[i]);
      const top = Math.floor(ys[i]);
      const dx = round(xs[i] - left);
      const dy = round(ys[i] - top);
      let coverage = 0;
      for (let tap = 0; tap < 4; tap++) {
        const x = left + (tap & 1);
        const y = top + (tap >> 1);
        const isInside = x >= 0 && x < width && y >= 0 && y < height;
        const weight = round((tap >> 1 ? dy : round(1 - dy)) * (tap & 1 ? dx : round(1 - dx)));
        this.offsets[4 * i + tap] = isInside ? y * width + x : -1;
        this.weights[4 * i + tap] = weight;
        if (isInside) coverage = round(coverage + weight);
      }
      this.coverage[i] = coverage;
    }
  }
}

/**
 * Moves every [height, width] plane of a tensor. `fill` has a value for each channel, or one for all. Having
 * none differs from 0 only with bilinear interpolation, where the edge then fades half as fast.
 */
export function warpTensor<D extends NumberDType>(
  { data, shape, dtype }: Tensor<D>,
  grid: Grid,
  isBilinear: boolean,
  fill?: readonly number[],
): Tensor<D> {
  const [height, width] = shape.slice(-2);
  const planes = data.length / (height * width);
  const result = new ARRAY_TYPES[dtype](planes * grid.height * grid.width);
  // A clamped array rounds halves to even by itself, which is much quicker than doing so by hand.
  const target = dtype === "uint8" ? new Uint8ClampedArray(result.buffer) : result;
  const finish = dtype === "uint8" || dtype.startsWith("float") ? keep : roundHalfEven;
  const round = dtype === "float64" ? keep : Math.fround;
  const xs = new Float64Array(grid.width);
  const ys = new Float64Array(grid.width);
  const taps = new RowTaps(grid.width);
  const { offsets, weights, coverage } = taps;

  for (let row = 0; row < grid.height; row++) {
    grid.locate(xs, 0, row, round);
    grid.locate(ys, 1, row, round);
    // Whole numbers become the centres of pixels.
    for (let x = 0; x < xs.length; x++) {
      xs[x] = round(round(xs[x] + 1) * (width / 2) - 0.5);
      ys[x] = round(round(ys[x] + 1) * (height / 2) - 0.5);
    }
    if (isBilinear) taps.findNeighbours(xs, ys, width, height, round);
    else taps.findNearest(xs, ys, width, height);
    for (let plane = 0; plane < planes; plane++) {
      const start = plane * height * width;
      const line = (plane * grid.height + row) * grid.width;
      const outside = round(fill ? fill[plane % fill.length] : 0);
      if (!isBilinear) {
        const level = finish(outside);
        for (let x = 0; x < xs.length; x++)
          target[line + x] = offsets[x] < 0 ? level : data[start + offsets[x]];
        continue;
      }
      for (let x = 0; x < xs.length; x++) {
        let value = 0;
        for (let tap = 4 * x; tap < 4 * x + 4; tap++) {
          if (offsets[tap] >= 0) value = round(value + data[start + offsets[tap]] * weights[tap]);
        }
        target[line + x] = finish(
          fill ? round(round(round(value - outside) * coverage[x]) + outside) : value,
        );
      }
    }
  }
  return new Tensor(result, [...shape.slice(0, -2), grid.height, grid.width], dtype);
}
