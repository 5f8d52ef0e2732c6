// Geometry that only copies pixels: for tensors of any dtype and shape [..., height, width], and for masks.
import { allocateFresh, type DType } from "../../tensor/dtype.ts";
import { sizeOf, Tensor } from "../../tensor/tensor.ts";
import { kernel } from "../image/kernel.ts";
import { allocatePlanes } from "../image/planes.ts";
import type { Planes } from "../image/source.ts";

export const PADDING_MODES = ["constant", "edge", "reflect", "symmetric"] as const;

/** Where the pixels of a border come from. */
export type PaddingMode = (typeof PADDING_MODES)[number];

/** For each pixel along an axis of the result, the input pixel that it copies, or FILLED. */
export type Picks = Int32Array;

export const FILLED = -1;
/** From this many pixels, copying a run as a whole is quicker than a loop. */
const LONG_RUN = 48;

function picks(count: number, pick: (index: number) => number): Picks {
  const result = new Int32Array(count);
  for (let index = 0; index < count; index++) result[index] = pick(index);
  return result;
}

/** `count` pixels from `offset`, where the axis of `length` pixels goes on past its ends as `mode` says. */
export function windowPicks(length: number, offset: number, count: number, mode: PaddingMode): Picks {
  const period = mode === "reflect" ? Math.max(2 * length - 2, 1) : 2 * length;
  return picks(count, (index) => {
    const position = offset + index;
    if (position >= 0 && position < length) return position;
    if (mode === "constant") return FILLED;
    if (mode === "edge") return position < 0 ? 0 : length - 1;
    const phase = ((position % period) + period) % period;
    return phase < length ? phase : period - phase - (mode === "symmetric" ? 1 : 0);
  });
}

export function flipPicks(length: number, flipped: boolean): Picks {
  return picks(length, (index) => (flipped ? length - 1 - index : index));
}

/** PyTorch's nearest, in single precision. Unless `isExact`, it measures from a pixel's corner, unlike Pillow's. */
export function nearestPicks(length: number, count: number, isExact: boolean): Picks {
  const scale = Math.fround(length / count);
  const offset = isExact ? 0.5 : 0;
  return picks(count, (index) => Math.min(Math.floor(Math.fround((index + offset) * scale)), length - 1));
}

/** `fill` has one value, or one per channel. */
export function gather<D extends DType>(
  { data, shape, dtype }: Tensor<D>,
  rows: Picks,
  columns: Picks,
  fill: readonly number[],
): Tensor<D> {
  const [height, width] = shape.slice(-2);
  const leading = shape.slice(0, -2);
  const planes = sizeOf(leading);
  const { length } = columns;
  const result = allocateFresh(dtype, planes * rows.length * length);
  const isRun =
    length >= LONG_RUN && columns.every((column, x) => column !== FILLED && column === columns[0] + x);
  for (let plane = 0, at = 0; plane < planes; plane++) {
    const value = fill[plane % fill.length];
    const filler = (dtype.endsWith("int64") ? BigInt(Math.trunc(value)) : value) as never;
    for (let y = 0; y < rows.length; y++, at += length) {
      const start = (plane * height + rows[y]) * width;
      if (rows[y] === FILLED) result.fill(filler, at, at + length);
      else if (y > 0 && rows[y] === rows[y - 1]) result.copyWithin(at, at - length, at);
      else if (isRun) result.set(data.subarray(start + columns[0], start + columns[0] + length) as never, at);
      else
        for (let x = 0; x < length; x++)
          result[at + x] = columns[x] === FILLED ? filler : data[start + columns[x]];
    }
  }
  return new Tensor(result, [...leading, rows.length, length], dtype);
}

/** Like {@link gather}, for picks that need no fill. */
export function gatherPlanes(source: Planes, rows: Picks, columns: Picks): Planes {
  const target = allocatePlanes(columns.length, rows.length, source.channels);
  const { bytes } = kernel();
  for (let channel = 0; channel < source.channels; channel++) {
    for (let y = 0; y < rows.length; y++) {
      const from = source.pointer + channel * source.planeStride + rows[y] * source.rowStride;
      const to = target.pointer + channel * target.planeStride + y * target.rowStride;
      for (let x = 0; x < columns.length; x++) bytes[to + x] = bytes[from + columns[x]];
    }
  }
  return target;
}
