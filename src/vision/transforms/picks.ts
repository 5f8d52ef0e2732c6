// Geometry that only copies pixels: for tensors of any dtype and shape [..., height, width], and for masks.
import type { DataOf, DType } from "../../tensor/dtype.ts";
import type { Slot } from "../../tensor/slot.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { kernel } from "../image/kernel.ts";
import { allocatePlanes } from "../image/planes.ts";
import type { Planes } from "../image/source.ts";
import { FRESH } from "./fresh-slot.ts";
import { kernels } from "./kernels.ts";

export const PADDING_MODES = ["constant", "edge", "reflect", "symmetric"] as const;

/** Where the pixels of a border come from. */
export type PaddingMode = (typeof PADDING_MODES)[number];

/** For each pixel along an axis of the result, the input pixel that it copies, or FILLED. */
export type Picks = Int32Array;

export const FILLED = -1;
/** The kernel reads columns in groups of this many. */
const GROUP = 8;

/** `count` pixels from `offset`, where the axis of `length` pixels goes on past its ends as `mode` says. */
export function windowPicks(length: number, offset: number, count: number, mode: PaddingMode): Picks {
  const picks = new Int32Array(count);
  for (let index = 0, position = offset; index < count; index++, position++) {
    picks[index] = position >= 0 && position < length ? position : pickOutside(position, length, mode);
  }
  return picks;
}

function pickOutside(position: number, length: number, mode: PaddingMode): number {
  if (mode === "constant") return FILLED;
  if (mode === "edge") return position < 0 ? 0 : length - 1;
  const period = mode === "reflect" ? Math.max(2 * length - 2, 1) : 2 * length;
  const phase = ((position % period) + period) % period;
  return phase < length ? phase : period - phase - (mode === "symmetric" ? 1 : 0);
}

export function flipPicks(length: number, flipped: boolean): Picks {
  const picks = windowPicks(length, 0, length, "constant");
  return flipped ? picks.reverse() : picks;
}

/** PyTorch's nearest, in single precision. Unless `isExact`, it measures from a pixel's corner, unlike Pillow's. */
export function nearestPicks(length: number, count: number, isExact: boolean): Picks {
  const scale = Math.fround(length / count);
  const offset = isExact ? 0.5 : 0;
  const picks = new Int32Array(count);
  for (let index = 0; index < count; index++)
    picks[index] = Math.min(Math.fround((index + offset) * scale), length - 1);
  return picks;
}

/** `fill` has one value, or one per channel. */
export function gather<D extends DType>(
  { data, shape, dtype }: Tensor<D>,
  rows: Picks,
  columns: Picks,
  fill: readonly number[],
  slot: Slot = FRESH,
): Tensor<D> {
  const [height, width] = shape.slice(-2);
  const result = slot.allocate(dtype, [...shape.slice(0, -2), rows.length, columns.length]);
  const area = rows.length * columns.length;
  for (let plane = 0; plane * area < result.data.length; plane++) {
    const source = data.subarray(plane * height * width, (plane + 1) * height * width);
    const target = result.data.subarray(plane * area, (plane + 1) * area);
    const value = fill[plane % fill.length];
    if (dtype === "uint8")
      gatherBytes(source as Uint8Array, width, rows, columns, value, target as Uint8Array);
    else
      gatherElements(
        source,
        width,
        rows,
        columns,
        dtype.endsWith("int64") ? BigInt(Math.trunc(value)) : value,
        target,
      );
  }
  return result;
}

function gatherElements(
  source: DataOf,
  width: number,
  rows: Picks,
  columns: Picks,
  fill: number | bigint,
  target: DataOf,
): void {
  let at = 0;
  for (const row of rows) {
    for (let x = 0; x < columns.length; x++) {
      target[at++] = row === FILLED || columns[x] === FILLED ? fill : source[row * width + columns[x]];
    }
  }
}

function gatherBytes(
  source: Uint8Array,
  width: number,
  rows: Picks,
  columns: Picks,
  fill: number,
  target: Uint8Array,
): void {
  kernel().scoped(() => {
    const from = kernel().allocate(source.length);
    const to = kernel().allocate(target.length);
    kernel().bytes.set(source, from);
    kernels().pickPixels(from, width, to, columns.length, ...storePicks(rows, columns), fill);
    target.set(kernel().bytes.subarray(to, to + target.length));
  });
}

/** Like {@link gather}, for picks that need no fill. */
export function gatherPlanes(source: Planes, rows: Picks, columns: Picks): Planes {
  const target = allocatePlanes(columns.length, rows.length, source.channels);
  const picks = storePicks(rows, columns);
  for (let channel = 0; channel < source.channels; channel++) {
    const from = source.pointer + channel * source.planeStride;
    kernels().pickPixels(
      from,
      source.rowStride,
      target.pointer + channel * target.planeStride,
      target.rowStride,
      ...picks,
      0,
    );
  }
  return target;
}

/** Copies the picks into kernel memory, and gives the kernel's arguments from the width to the fill. */
function storePicks(rows: Picks, columns: Picks): [number, number, number, number, number] {
  const length = rows.length + columns.length;
  const pointer = kernel().allocate((length + GROUP) * 4);
  const filled = kernel().allocate(columns.length);
  const stored = new Int32Array(kernel().bytes.buffer, pointer, length + GROUP).fill(0, length);
  stored.set(rows);
  stored.set(columns, rows.length);
  return [columns.length, rows.length, pointer, pointer + rows.length * 4, filled];
}
