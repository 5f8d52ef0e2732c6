// Reads as much of MATLAB's level 5 format as ImageNet's meta.mat uses: structs, text and numbers.
import { inflateSync } from "node:zlib";

export type MatValue = string | number[] | Record<string, MatValue>[] | undefined;

const HEADER_BYTES = 128;
const MAX_INFLATED_BYTES = 64 * 2 ** 20;
const [MATRIX, COMPRESSED, UTF8] = [14, 15, 16];
const [STRUCT_CLASS, CHAR_CLASS, FIRST_NUMBER_CLASS] = [2, 4, 6];

const NUMBER_TYPES: Record<number, new (buffer: ArrayBuffer) => Iterable<number | bigint>> = {
  1: Int8Array,
  2: Uint8Array,
  3: Int16Array,
  4: Uint16Array,
  5: Int32Array,
  6: Uint32Array,
  7: Float32Array,
  9: Float64Array,
  12: BigInt64Array,
  13: BigUint64Array,
  17: Uint16Array,
};

interface Element {
  readonly type: number;
  readonly bytes: Buffer;
}

/** The file's variables by name. Throws a plain Error, for the caller to place. */
export function parseMatFile(contents: Uint8Array): Map<string, MatValue> {
  const file = Buffer.from(contents.buffer, contents.byteOffset, contents.length);
  if (file.toString("latin1", HEADER_BYTES - 4, HEADER_BYTES) !== "\0\x01IM") {
    throw new Error("it is not a little-endian MATLAB 5 file");
  }
  return new Map(
    elementsOf(file.subarray(HEADER_BYTES))
      .flatMap((element) =>
        element.type === COMPRESSED
          ? elementsOf(inflateSync(element.bytes, { maxOutputLength: MAX_INFLATED_BYTES }))
          : element,
      )
      .filter(({ type }) => type === MATRIX)
      .map(readMatrix),
  );
}

function elementsOf(bytes: Buffer): Element[] {
  const elements: Element[] = [];
  for (let at = 0; at < bytes.length;) {
    // Up to four bytes of data are packed into the tag, with their size in the type's upper half.
    const packedSize = bytes.readUInt16LE(at + 2);
    const type = bytes.readUInt16LE(at);
    const start = at + (packedSize ? 4 : 8);
    const end = start + (packedSize || bytes.readUInt32LE(at + 4));
    if (end > bytes.length) throw new Error("it is cut short");
    elements.push({ type, bytes: bytes.subarray(start, end) });
    at = type === COMPRESSED ? end : at + Math.ceil((end - at) / 8) * 8;
  }
  return elements;
}

function numbersOf({ type, bytes }: Element): number[] {
  if (!(type in NUMBER_TYPES)) throw new Error(`it has data of the unknown type ${type}`);
  return Array.from(new NUMBER_TYPES[type](new Uint8Array(bytes).buffer), Number);
}

function readMatrix({ bytes }: Element): [name: string, value: MatValue] {
  if (bytes.length === 0) return ["", []];
  const [flags, , name, ...parts] = elementsOf(bytes);
  return [name.bytes.toString(), readValue(flags.bytes[0], parts)];
}

function readValue(matrixClass: number, parts: Element[]): MatValue {
  if (matrixClass === STRUCT_CLASS) return readStructs(parts);
  if (matrixClass >= FIRST_NUMBER_CLASS) return numbersOf(parts[0]);
  if (matrixClass !== CHAR_CLASS) return undefined;
  if (parts[0].type === UTF8) return parts[0].bytes.toString();
  return numbersOf(parts[0])
    .map((unit) => String.fromCharCode(unit))
    .join("");
}

function readStructs([nameSize, names, ...values]: Element[]): Record<string, MatValue>[] {
  const [size] = numbersOf(nameSize);
  const fields = Array.from({ length: size > 0 ? names.bytes.length / size : 0 }, (_, field) =>
    names.bytes.toString("latin1", field * size, (field + 1) * size).replace(/\0.*/s, ""),
  );
  return Array.from({ length: fields.length && values.length / fields.length }, (_, row) =>
    Object.fromEntries(fields.map((field, at) => [field, readMatrix(values[row * fields.length + at])[1]])),
  );
}
