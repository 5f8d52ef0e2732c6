import { allocateFresh } from "../../tensor/dtype.ts";
import { Tensor } from "../../tensor/tensor.ts";
import { kernel } from "../image/kernel.ts";
import type { Filter } from "./interpolation.ts";
import { tapsOf, WEIGHT_OF_ONE } from "./taps.ts";

/** A resize with no rounding between its passes. Integers are rounded and clipped at the end. */
export function resizeNumbers(tensor: Tensor, height: number, width: number, filter: Filter): Tensor {
  const { shape, dtype } = tensor;
  const [oldHeight, oldWidth] = shape.slice(-2);
  const narrowed = resampleAxis(tensor.data as ArrayLike<number>, oldWidth, width, 1, filter);
  const values = resampleAxis(narrowed, oldHeight, height, width, filter);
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
  filter: Filter,
): Float64Array {
  const { table } = tapsOf(filter, { length, origin: 0, scale: length / count }, 0, count, false);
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
