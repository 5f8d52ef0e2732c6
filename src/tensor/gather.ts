import type { Allocate, DataOf, DType } from "./dtype.ts";
import { sizeOf, Tensor } from "./tensor.ts";

/** From this size on, a row is worth the view that a native copy needs. */
const LONG_ROW_BYTES = 512;
const WORD_BYTES = 4;

/** Copies entries of the first axis, whose indices the caller has checked, into a new tensor. */
export function gatherRows<D extends DType>(
  { data, shape, dtype }: Tensor<D>,
  indices: ArrayLike<number>,
  allocate: Allocate,
): Tensor<D> {
  const rowShape = shape.slice(1);
  const rowSize = sizeOf(rowShape);
  const rows = allocate(dtype, indices.length * rowSize);
  const rowBytes = rowSize * data.BYTES_PER_ELEMENT;
  // One loop for each width, not each dtype: a loop that sees many kinds of array runs far slower.
  if (rowBytes < LONG_ROW_BYTES && (rowBytes | data.byteOffset | rows.byteOffset) % WORD_BYTES === 0) {
    copyWords(wordsOf(data), wordsOf(rows), indices, rowBytes / WORD_BYTES);
  } else {
    copyBytes(bytesOf(data), bytesOf(rows), indices, rowBytes);
  }
  return new Tensor(rows, [indices.length, ...rowShape], dtype);
}

const wordsOf = (data: DataOf) => new Int32Array(data.buffer, data.byteOffset, data.byteLength / WORD_BYTES);
const bytesOf = (data: DataOf) => new Uint8Array(data.buffer, data.byteOffset, data.byteLength);

function copyWords(source: Int32Array, target: Int32Array, indices: ArrayLike<number>, width: number): void {
  // Touching both ends of every row first lets the cache misses overlap.
  for (let row = 0; row < indices.length; row++) {
    target[row * width] = source[indices[row] * width];
    target[row * width + width - 1] = source[indices[row] * width + width - 1];
  }
  for (let row = 0; row < indices.length; row++) {
    const from = indices[row] * width;
    const to = row * width;
    for (let word = 1; word < width - 1; word++) target[to + word] = source[from + word];
  }
}

function copyBytes(source: Uint8Array, target: Uint8Array, indices: ArrayLike<number>, width: number): void {
  for (let row = 0; row < indices.length; row++) {
    const from = indices[row] * width;
    const to = row * width;
    if (width >= LONG_ROW_BYTES / WORD_BYTES) target.set(source.subarray(from, from + width), to);
    else for (let byte = 0; byte < width; byte++) target[to + byte] = source[from + byte];
  }
}
