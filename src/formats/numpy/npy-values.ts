// The elements of a .npy file as tensors and strings.
import { FormatError } from "../../errors.ts";
import { ARRAY_TYPES, type DataOf } from "../../tensor/dtype.ts";
import { sizeOf, Tensor } from "../../tensor/tensor.ts";
import { HALF, type NpyHeader, parseNpyHeader } from "./npy.ts";

/** A NumPy array of text: a string for a scalar, a list of strings, or lists of those. */
export type NpyText = string | NpyText[];

const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

/** A tensor may be a view on `bytes`, which may be changed. */
export function decodeNpy(bytes: Uint8Array, name: string): Tensor | NpyText {
  const header = parseNpyHeader(bytes, bytes.length, name);
  const stored = bytes.subarray(header.dataStart);
  const ordered = header.fortranOrder ? toRowMajor(stored, header, new Uint8Array(stored.length)) : stored;
  return npyValue(ordered, header, header.shape, name);
}

/** Elements in row-major order as a value of this shape, on the same memory where it can be. */
export function npyValue(
  stored: Uint8Array,
  header: NpyHeader,
  shape: readonly number[],
  name: string,
): Tensor | NpyText {
  const { dtype, code, itemBytes, bigEndian } = header;
  if (dtype === "string") return textOf(stored, header, shape, name);
  const bytes = stored.byteOffset % itemBytes === 0 ? stored : new Uint8Array(stored);
  if (bigEndian)
    for (let at = 0; at < bytes.length; at += itemBytes) bytes.subarray(at, at + itemBytes).reverse();
  const length = bytes.length / itemBytes;
  const data: DataOf =
    code === HALF
      ? fromHalves(new Uint16Array(bytes.buffer, bytes.byteOffset, length))
      : new ARRAY_TYPES[dtype](bytes.buffer, bytes.byteOffset, length);
  return new Tensor(data, shape, dtype);
}

function textOf(bytes: Uint8Array, header: NpyHeader, shape: readonly number[], name: string): NpyText {
  if (shape.length > 0) {
    const inner = shape.slice(1);
    const step = sizeOf(inner) * header.itemBytes;
    return Array.from({ length: shape[0] }, (_, at) =>
      textOf(bytes.subarray(at * step, (at + 1) * step), header, inner, name),
    );
  }
  // Each string is padded with zeros to the longest.
  const end = bytes.findLastIndex((byte) => byte !== 0) + 1;
  try {
    if (header.code[0] === "S") return utf8.decode(bytes.subarray(0, end));
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    let text = "";
    for (let at = 0; at < end; at += 4) text += String.fromCodePoint(view.getUint32(at, !header.bigEndian));
    return text;
  } catch (cause) {
    const message = `${name} holds strings that are not UTF-8 or Unicode. Save them as str, or as an array of uint8.`;
    throw new FormatError("BAD_ENCODING", message, { cause });
  }
}

/** By exponent: the value of a half float's last bit. */
const HALF_STEPS = Float64Array.from({ length: 31 }, (_, exponent) => 2 ** (Math.max(exponent, 1) - 25));

function fromHalves(halves: Uint16Array): Float32Array {
  const floats = new Float32Array(halves.length);
  for (let at = 0; at < halves.length; at++) {
    const bits = halves[at];
    const sign = bits & 0x8000 ? -1 : 1;
    const exponent = (bits >> 10) & 31;
    const fraction = bits & 1023;
    if (exponent === 31) floats[at] = fraction ? Number.NaN : sign * Infinity;
    else floats[at] = sign * (exponent ? 1024 + fraction : fraction) * HALF_STEPS[exponent];
  }
  return floats;
}

/** Fills `result` with elements that are stored in Fortran order. */
export function toRowMajor(
  stored: Uint8Array,
  { shape, itemBytes }: NpyHeader,
  result: Uint8Array,
): Uint8Array {
  const Words = itemBytes % 4 === 0 && stored.byteOffset % 4 === 0 ? Uint32Array : Uint8Array;
  const [from, to] = [stored, result].map(
    ({ buffer, byteOffset, length }) =>
      new Words(buffer as ArrayBuffer, byteOffset, length / Words.BYTES_PER_ELEMENT),
  );
  const itemWords = itemBytes / Words.BYTES_PER_ELEMENT;
  let next = 0;
  const copy = (axis: number, start: number, stride: number) => {
    for (let at = 0, place = start; at < shape[axis]; at++, place += stride) {
      if (axis < shape.length - 1) copy(axis + 1, place, stride * shape[axis]);
      else for (let word = 0; word < itemWords; word++) to[next++] = from[place + word];
    }
  };
  if (to.length > 0) copy(0, 0, itemWords);
  return result;
}
