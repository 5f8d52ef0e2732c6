import type { Allocate, DataOf, DType } from "./dtype.ts";
import { sizeOf, Tensor } from "./tensor.ts";

/** From this size on, a row is worth the view that a native copy needs. */
const LONG_ROW_BYTES = 512;
const WORD_BYTES = 4;
const CACHE_LINE_WORDS = 16;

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
  const isAligned = (rowBytes | data.byteOffset | rows.byteOffset) % WORD_BYTES === 0;
  // One loop for each width, not each dtype: a loop that sees many kinds of array runs far slower.
  if (isAligned && rowBytes > 0 && rowBytes < LONG_ROW_BYTES) {
    copyWords(wordsOf(data), wordsOf(rows), indices, rowBytes / WORD_BYTES);
  } else {
    copyBytes(bytesOf(data), bytesOf(rows), indices, rowBytes);
  }
  return new Tensor(rows, [indices.length, ...rowShape], dtype);
}

const wordsOf = (data: DataOf) => new Int32Array(data.buffer, data.byteOffset, data.byteLength / WORD_BYTES);
const bytesOf = (data: DataOf) => new Uint8Array(data.buffer, data.byteOffset, data.byteLength);

function copyWords(source: Int32Array, target: Int32Array, indices: ArrayLike<number>, width: number): void {
  // Touching every cache line first lets the misses of many rows overlap.
  for (let row = 0; row < indices.length; row++) {
    const from = indices[row] * width;
    const to = row * width;
    for (let word = 0; word < width; word += CACHE_LINE_WORDS) target[to + word] = source[from + word];
    target[to + width - 1] = source[from + width - 1];
  }
  for (let row = 0, to = 0; row < indices.length; row++) {
    let from = indices[row] * width;
    const end = to + width;
    for (; to + 4 <= end; to += 4, from += 4) {
      target[to] = source[from];
      target[to + 1] = source[from + 1];
      target[to + 2] = source[from + 2];
      target[to + 3] = source[from + 3];
    }
    while (to < end) target[to++] = source[from++];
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
