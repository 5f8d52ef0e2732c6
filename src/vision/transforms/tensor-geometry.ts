// Geometry for tensors of any dtype and shape [..., height, width], and for masks.
import { allocateFresh, type DType } from "../../tensor/dtype.ts";
import type { Slot } from "../../tensor/slot.ts";
import { sizeOf, Tensor } from "../../tensor/tensor.ts";
import { kernel } from "../image/kernel.ts";
import { allocatePlanes } from "../image/planes.ts";
import type { Planes } from "../image/source.ts";
import { type Interpolation, tapsOf } from "./resample.ts";

export const PADDING_MODES = ["constant", "edge", "reflect", "symmetric"] as const;

/** Where the pixels of a border come from. */
export type PaddingMode = (typeof PADDING_MODES)[number];

/** For each pixel along an axis of the result, the input pixel that it copies, or FILLED. */
export type Picks = Int32Array;

const FILLED = -1;
const WEIGHT_OF_ONE = 2 ** 22;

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

/** PyTorch's nearest, which unlike Pillow's measures from a pixel's corner, in single precision. */
export function nearestPicks(length: number, count: number): Picks {
  const scale = Math.fround(length / count);
  return picks(count, (index) => Math.min(Math.floor(Math.fround(index * scale)), length - 1));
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
  const result = allocateFresh(dtype, planes * rows.length * columns.length);
  let at = 0;
  for (let plane = 0; plane < planes; plane++) {
    const value = fill[plane % fill.length];
    const filler = dtype.endsWith("int64") ? BigInt(Math.trunc(value)) : value;
    for (const row of rows) {
      const start = (plane * height + row) * width;
      for (let x = 0; x < columns.length; x++) {
        result[at++] = row === FILLED || columns[x] === FILLED ? filler : data[start + columns[x]];
      }
    }
  }
  return new Tensor(result, [...leading, rows.length, columns.length], dtype);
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

/** An antialiased resize with no rounding between its passes. Integers are rounded and clipped at the end. */
export function resizeNumbers(
  tensor: Tensor,
  height: number,
  width: number,
  interpolation: Interpolation,
): Tensor {
  const { shape, dtype } = tensor;
  const [oldHeight, oldWidth] = shape.slice(-2);
  const narrowed = resampleAxis(tensor.data as ArrayLike<number>, oldWidth, width, 1, interpolation);
  const values = resampleAxis(narrowed, oldHeight, height, width, interpolation);
  const result = allocateFresh(dtype, values.length) as Float64Array;
  if (dtype.startsWith("float")) {
    result.set(values);
  } else {
    const range = 2 ** (8 * result.BYTES_PER_ELEMENT);
    const lowest = dtype.startsWith("u") ? 0 : -range / 2;
    result.set(values.map((value) => Math.min(Math.max(Math.round(value), lowest), lowest + range - 1)));
  }
  return new Tensor(result, [...shape.slice(0, -2), height, width], dtype);
}

/** Resizes the middle axis of [any, length, inner] to `count`. */
function resampleAxis(
  values: ArrayLike<number>,
  length: number,
  count: number,
  inner: number,
  interpolation: Interpolation,
): Float64Array {
  const { table } = tapsOf(interpolation, { length, origin: 0, scale: length / count }, 0, count);
  const taps = new Int32Array(kernel().bytes.buffer, table + 8);
  const result = new Float64Array((values.length / length) * count);
  for (let from = 0, to = 0; from < values.length; from += length * inner) {
    for (let index = 0, entry = 0; index < count; index++, entry += 2 + taps[entry + 1]) {
      const first = from + taps[entry] * inner;
      for (let offset = 0; offset < inner; offset++) {
        let sum = 0;
        for (let tap = 0; tap < taps[entry + 1]; tap++)
          sum += taps[entry + 2 + tap] * values[first + tap * inner + offset];
        result[to++] = sum / WEIGHT_OF_ONE;
      }
    }
  }
  return result;
}

/** Turns [..., channels, height, width] into [..., height, width, channels], or back. */
export function moveChannels(tensor: Tensor, to: "last" | "first", slot: Slot): Tensor {
  const { data, shape, dtype } = tensor;
  if (shape.length < 3) return tensor;
  const [a, b, c] = shape.slice(-3);
  const moved = slot.allocate(dtype, [...shape.slice(0, -3), ...(to === "last" ? [b, c, a] : [c, a, b])]);
  const [rows, columns] = to === "last" ? [a, b * c] : [a * b, c];
  const result = moved.data;
  for (let start = 0; start < data.length; start += rows * columns) {
    for (let row = 0; row < rows; row++) {
      for (let column = 0; column < columns; column++) {
        result[start + column * rows + row] = data[start + row * columns + column];
      }
    }
  }
  return moved;
}
