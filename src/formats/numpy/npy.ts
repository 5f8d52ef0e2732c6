// NumPy's .npy format, versions 1 to 3.
import { FormatError } from "../../errors.ts";
import { startsWithBytes } from "../../io/bytes.ts";
import type { DType } from "../../tensor/dtype.ts";
import { sizeOf, type Tensor } from "../../tensor/tensor.ts";

const MAGIC = [0x93, 0x4e, 0x55, 0x4d, 0x50, 0x59];
/** Enough of a file for {@link npyHeaderLength}. */
export const NPY_PREFIX_BYTES = 12;
const HEADER_ALIGNMENT = 64;
const MAX_EMPTY_ROWS_PER_BYTE = 10_000;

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
export const HALF = "f2";
const DTYPE_OF = new Map<string, DType>([
  ...Object.entries(CODES).map(([dtype, code]) => [code, dtype as DType] as const),
  [HALF, "float32"],
]);
const OTHER_KINDS: Readonly<Record<string, string>> = {
  O: "pickled Python objects",
  c: "complex numbers",
  M: "dates",
  m: "durations",
};

export interface NpyHeader {
  readonly dtype: DType | "string";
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
  const dtype = /^[US][1-9]\d*$/.test(code) ? "string" : DTYPE_OF.get(code);
  if (!dtype) {
    const kind = code ? (OTHER_KINDS[code[0]] ?? `elements of type ${code}`) : "records with named fields";
    throw new FormatError(
      "UNSUPPORTED_DTYPE",
      `${name} holds ${kind}, which cannot be read. Save arrays of booleans, numbers or text, as array.astype(str) makes, or use Parquet.`,
    );
  }
  const shape = (sizes[1].match(/\d+/g) ?? []).map(Number);
  const itemBytes = Number(code.slice(1)) * (code[0] === "U" ? 4 : 1);
  const expected = dataStart + sizeOf(shape) * itemBytes;
  if (fileSize !== expected) {
    throw damaged(name, `shape (${shape.join(", ")}) needs ${expected} bytes, and it has ${fileSize}`);
  }
  // Lists of no strings take memory, though the file holds nothing of them.
  if (dtype === "string" && sizeOf(shape.filter(Boolean)) > fileSize * MAX_EMPTY_ROWS_PER_BYTE)
    throw damaged(name, `shape (${shape.join(", ")}) has many rows and no text`);
  const fortranOrder = order[1] === "True" && shape.filter((size) => size > 1).length > 1;
  return { dtype, code, itemBytes, bigEndian: byteOrder === ">", fortranOrder, shape, dataStart };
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
