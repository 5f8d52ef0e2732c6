// A Gaussian filter with reflected edges, in float32. kernels/augment/blur.ts describes an axis.
import { kernel } from "../../image/kernel.ts";
import { allocatePlanes } from "../../image/planes.ts";
import type { Planes } from "../../image/source.ts";
import { windowPicks } from "../picks.ts";
import type { Point } from "../transform.ts";
import { kernels } from "./kernels.ts";

/** A weight below this cannot show in a float32 sum, so it is not worth its time. */
const NEGLIGIBLE = 1e-8;

/** The odd number of taps, and the standard deviation, each along x and along y. */
export interface Gaussian {
  readonly taps: Point;
  readonly sigma: Point;
}

export function blurPlanes(source: Planes, gaussian: Gaussian): Planes {
  const { width, height, channels } = source;
  const target = allocatePlanes(width, height, channels);
  const filter = prepare(gaussian, height, width);
  for (let plane = 0; plane < channels; plane++) {
    const from = source.pointer + plane * source.planeStride;
    const to = target.pointer + plane * target.planeStride;
    kernels().blurPlane(from, source.rowStride, to, target.rowStride, width, height, false, ...filter);
  }
  return target;
}

/** Blurs each plane of `values`, which are [..., height, width]. */
export function blurNumbers(
  values: ArrayLike<number>,
  height: number,
  width: number,
  gaussian: Gaussian,
): Float32Array {
  const result = new Float32Array(values);
  const area = height * width;
  kernel().scoped(() => {
    const filter = prepare(gaussian, height, width);
    const source = kernel().allocate(area * 4);
    // The kernel writes past the end of a row, into the next one before its turn.
    const target = kernel().allocate(area * 4);
    for (let start = 0; start < result.length; start += area) {
      new Float32Array(kernel().bytes.buffer, source, area).set(result.subarray(start, start + area));
      kernels().blurPlane(source, width * 4, target, width * 4, width, height, true, ...filter);
      result.set(new Float32Array(kernel().bytes.buffer, target, area), start);
    }
  });
  return result;
}

function prepare(
  { taps, sigma }: Gaussian,
  height: number,
  width: number,
): [vertical: number, horizontal: number, line: number] {
  return [
    axisOf(taps[1], sigma[1], height),
    axisOf(taps[0], sigma[0], width),
    kernel().allocate((width + taps[0] + 16) * 4),
  ];
}

function axisOf(taps: number, sigma: number, length: number): number {
  const curve = Array.from({ length: (taps + 1) / 2 }, (_, x) =>
    x === 0 ? 0.5 : Math.exp(-((x / sigma) ** 2) / 2),
  );
  const total = 2 * curve.reduce((sum, weight) => sum + weight);
  const weights = curve.map((weight) => weight / total).filter((weight) => weight > NEGLIGIBLE);
  const radius = weights.length - 1;
  const picks = windowPicks(length, -radius, length + 2 * radius, "reflect");
  const axis = kernel().allocate((1 + weights.length + picks.length) * 4);
  const fields = new Int32Array(kernel().bytes.buffer, axis);
  fields[0] = radius;
  new Float32Array(fields.buffer, axis + 4).set(weights);
  fields.set(picks, 1 + weights.length);
  return axis;
}
