// NumPy's .npy format, versions 1 to 3. It is here, not in formats/, because the shard writer needs it too.
import { FormatError } from "../errors.ts";
import { ARRAY_TYPES, type DataOf, type DType } from "../tensor/dtype.ts";
import { sizeOf, Tensor } from "../tensor/tensor.ts";
import { startsWithBytes } from "./bytes.ts";

const MAGIC = [0x93, 0x4e, 0x55, 0x4d, 0x50, 0x59];
/** Enough of a file for {@link npyHeaderLength}. */
export const NPY_PREFIX_BYTES = 12;
const HEADER_ALIGNMENT = 64;

const CODES: Readonly<Record<DType, string>> = {
  bool: "b1",
  uint8: "u1",
  int8: "i1",
  uint16: "u2",
  int16: "i2",
  uint32: "u4",
  int32: "i4",
  uint64: "u8",
  int64: "i8",
  float32: "f4",
  float64: "f8",
};
const HALF = "f2";
const DTYPE_OF = new Map<string, DType>([
  ...Object.entries(CODES).map(([dtype, code]) => [code, dtype as DType] as const),
  [HALF, "float32"],
]);
const OTHER_KINDS: Readonly<Record<string, string>> = {
  O: "pickled Python objects",
  U: "strings",
  S: "byte strings",
  c: "complex numbers",
  M: "dates",
  m: "durations",
};

export interface NpyHeader {
  readonly dtype: DType;
  /** NumPy's name for the stored type, such as "f2". */
  readonly code: string;
  readonly itemBytes: number;
  readonly bigEndian: boolean;
  readonly fortranOrder: boolean;
  readonly shape: readonly number[];
  readonly dataStart: number;
}

function damaged(name: string, cause: string): FormatError {
  return new FormatError(
    "BAD_NPY",
    `${name} is not a whole .npy file: ${cause}. Write it again with numpy.save.`,
  );
}

/** Where the data starts. */
export function npyHeaderLength(prefix: Uint8Array, name: string): number {
  if (startsWithBytes(prefix, [0x50, 0x4b])) {
    throw new FormatError("BAD_NPY", `${name} is a zip archive, not a .npy file. Read it with readNpz.`);
  }
  if (!startsWithBytes(prefix, MAGIC) || prefix.length < NPY_PREFIX_BYTES) {
    throw damaged(name, "it does not start like one");
  }
  const view = new DataView(prefix.buffer, prefix.byteOffset, prefix.length);
  const major = prefix[MAGIC.length];
  if (major < 1 || major > 3) throw damaged(name, `its version, ${major}, is unknown`);
  return major === 1 ? 10 + view.getUint16(8, true) : 12 + view.getUint32(8, true);
}

/** `head` holds at least the header of a file of `fileSize` bytes. */
export function parseNpyHeader(head: Uint8Array, fileSize: number, name: string): NpyHeader {
  const dataStart = npyHeaderLength(head, name);
  const text = new TextDecoder().decode(head.subarray(10, dataStart));
  const descr = /['"]descr['"]\s*:\s*(?:['"]([<>|=]?)([^'"]*)['"]|\[)/.exec(text);
  const order = /['"]fortran_order['"]\s*:\s*(True|False)/.exec(text);
  const sizes = /['"]shape['"]\s*:\s*\(([\d\s,L]*)\)/.exec(text);
  if (!descr || !order || !sizes) throw damaged(name, "its header cannot be read");
  const [, byteOrder, code = ""] = descr;
  const dtype = DTYPE_OF.get(code);
  if (!dtype) {
    const kind = code ? (OTHER_KINDS[code[0]] ?? `elements of type ${code}`) : "records with named fields";
    throw new FormatError(
      "UNSUPPORTED_DTYPE",
      `${name} holds ${kind}, which a tensor cannot. Save arrays of booleans, integers or floats, or use Parquet.`,
    );
  }
  const shape = (sizes[1].match(/\d+/g) ?? []).map(Number);
  const itemBytes = Number(code[1]);
  const expected = dataStart + sizeOf(shape) * itemBytes;
  if (fileSize !== expected) {
    throw damaged(name, `shape (${shape.join(", ")}) needs ${expected} bytes, and it has ${fileSize}`);
  }
  const fortranOrder = order[1] === "True" && shape.filter((size) => size > 1).length > 1;
  return { dtype, code, itemBytes, bigEndian: byteOrder === ">", fortranOrder, shape, dataStart };
}

/** Stored elements as a typed array, on the same memory where it can be. The bytes may be changed. */
export function npyElements(stored: Uint8Array, { dtype, code, itemBytes, bigEndian }: NpyHeader): DataOf {
  const bytes = stored.byteOffset % itemBytes === 0 ? stored : new Uint8Array(stored);
  if (bigEndian)
    for (let at = 0; at < bytes.length; at += itemBytes) bytes.subarray(at, at + itemBytes).reverse();
  const length = bytes.length / itemBytes;
  if (code !== HALF) return new ARRAY_TYPES[dtype](bytes.buffer, bytes.byteOffset, length);
  const halves = new Uint16Array(bytes.buffer, bytes.byteOffset, length);
  const floats = new Float32Array(length);
  for (let at = 0; at < length; at++) floats[at] = fromHalf(halves[at]);
  return floats;
}

/** By exponent: the value of a half float's last bit. */
const HALF_STEPS = Float64Array.from({ length: 31 }, (_, exponent) => 2 ** (Math.max(exponent, 1) - 25));

function fromHalf(bits: number): number {
  const sign = bits & 0x8000 ? -1 : 1;
  const exponent = (bits >> 10) & 31;
  const fraction = bits & 1023;
  if (exponent === 31) return fraction ? Number.NaN : sign * Infinity;
  return sign * (exponent ? 1024 + fraction : fraction) * HALF_STEPS[exponent];
}

function toRowMajor(data: DataOf, { shape, dtype }: NpyHeader): DataOf {
  const result = new ARRAY_TYPES[dtype](data.length);
  let next = 0;
  const copy = (axis: number, from: number, stride: number) => {
    for (let at = 0; at < shape[axis]; at++) {
      if (axis === shape.length - 1) result[next++] = data[from + at * stride];
      else copy(axis + 1, from + at * stride, stride * shape[axis]);
    }
  };
  copy(0, 0, 1);
  return result;
}

/** The tensor may be a view on `bytes`, which may be changed. */
export function decodeNpy(bytes: Uint8Array, name: string): Tensor {
  const header = parseNpyHeader(bytes, bytes.length, name);
  const data = npyElements(bytes.subarray(header.dataStart), header);
  return new Tensor(header.fortranOrder ? toRowMajor(data, header) : data, header.shape, header.dtype);
}

export function encodeNpy({ data, shape, dtype }: Pick<Tensor, "data" | "shape" | "dtype">): Uint8Array {
  const descr = (data.BYTES_PER_ELEMENT === 1 ? "|" : "<") + CODES[dtype];
  const sizes = shape.length === 1 ? `${shape[0]},` : shape.join(", ");
  const fields = `{'descr': '${descr}', 'fortran_order': False, 'shape': (${sizes}), }`;
  const length = Math.ceil((10 + fields.length + 1) / HEADER_ALIGNMENT) * HEADER_ALIGNMENT - 10;
  const bytes = new Uint8Array(10 + length + data.byteLength);
  bytes.set([...MAGIC, 1, 0, length & 0xff, length >> 8]);
  bytes.set(new TextEncoder().encode(`${fields.padEnd(length - 1)}\n`), 10);
  bytes.set(new Uint8Array(data.buffer, data.byteOffset, data.byteLength), 10 + length);
  return bytes;
}
