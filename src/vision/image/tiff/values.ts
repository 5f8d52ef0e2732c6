// From the bytes of a strip or tile to its numbers.
import { ARRAY_TYPES, type DataOf, type NumberDType } from "../../../tensor/dtype.ts";
import { damaged } from "../decode-errors.ts";
import type { Header } from "./header.ts";

const DIFFERENCES = 2;
const FLOAT_DIFFERENCES = 3;
/** Predictors apply only after LZW, deflate and zstd. */
const WITHOUT_PREDICTOR = [1, 32773];

export type Values = DataOf<NumberDType>;

/** `bytes` are whole rows of `rowLength` samples, and are changed. A pixel has `step` of the samples. */
export function valuesOf(
  bytes: Uint8Array,
  header: Header,
  dtype: NumberDType,
  rowLength: number,
  step: number,
): Values {
  const { bits } = header;
  const predictor = WITHOUT_PREDICTOR.includes(header.compression) ? 1 : header.predictor;
  if (
    predictor > FLOAT_DIFFERENCES ||
    (predictor > 1 && bits % 8) ||
    (predictor === DIFFERENCES && bits > 32)
  ) {
    throw damaged(`predictor ${predictor} does not fit its samples of ${bits} bits`);
  }
  if (bits % 8 !== 0) return unpackBits(bytes, bits, rowLength);
  const size = bits / 8;
  let words = bytes.byteOffset % size === 0 ? bytes : new Uint8Array(bytes);
  if (predictor === FLOAT_DIFFERENCES)
    words = joinBytePlanes(accumulate(words, rowLength * size, step), rowLength, size);
  else if (!header.isLittleEndian) swapBytes(words, size);
  const viewAs = (type: NumberDType): Values =>
    new ARRAY_TYPES[type](words.buffer, words.byteOffset, words.length / size);
  if (predictor === DIFFERENCES) accumulate(viewAs(`uint${bits}` as NumberDType), rowLength, step);
  return dtype === "float32" && bits === 16 ? Float32Array.from(viewAs("uint16"), fromHalf) : viewAs(dtype);
}

function accumulate<T extends Values>(values: T, rowLength: number, step: number): T {
  for (let row = 0; row < values.length; row += rowLength) {
    for (let i = row + step; i < row + rowLength; i++) values[i] += values[i - step];
  }
  return values;
}

function swapBytes(bytes: Uint8Array, size: number): void {
  for (let low = 0, high = size - 1; low < high; low++, high--) {
    for (let at = 0; at < bytes.length; at += size) {
      const byte = bytes[at + low];
      bytes[at + low] = bytes[at + high];
      bytes[at + high] = byte;
    }
  }
}

/** Each row has its samples' highest bytes, then the next highest, and so on. */
function joinBytePlanes(bytes: Uint8Array, rowLength: number, size: number): Uint8Array {
  const result = new Uint8Array(bytes.length);
  for (let row = 0, from = 0; row < bytes.length; row += rowLength * size) {
    for (let byte = size - 1; byte >= 0; byte--) {
      for (let i = 0; i < rowLength; i++) result[row + i * size + byte] = bytes[from++];
    }
  }
  return result;
}

/** Samples of under 16 bits, highest bit first. Each row starts on a byte. */
function unpackBits(bytes: Uint8Array, bits: number, rowLength: number): Values {
  const rowBytes = Math.ceil((rowLength * bits) / 8);
  const values = new (bits > 8 ? Uint16Array : Uint8Array)((bytes.length / rowBytes) * rowLength);
  for (let row = 0, to = 0; row < bytes.length; row += rowBytes) {
    for (let bit = 0; bit < rowLength * bits; bit += bits) {
      const at = row + (bit >>> 3);
      values[to++] =
        (((bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8)) << (bit & 7)) >>> (32 - bits);
    }
  }
  return values;
}

function fromHalf(half: number): number {
  const sign = half & 0x8000 ? -1 : 1;
  const exponent = (half >> 10) & 31;
  const fraction = half & 1023;
  if (exponent === 31) return fraction ? Number.NaN : sign * Infinity;
  return sign * (exponent ? 1024 + fraction : 2 * fraction) * 2 ** (exponent - 25);
}
