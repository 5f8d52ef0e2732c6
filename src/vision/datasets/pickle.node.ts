// Python pickles, read as data. A pickle is a program that names functions to call; the few names that
// arrays need map to the inert stand-ins below, and any other name is refused.
import pickleparser from "pickleparser";

/** A NumPy array, undecoded. `dtype` is NumPy's code, such as "u1". */
export class PickledArray {
  dtype = "";
  shape: number[] = [];
  columnMajor = false;
  bytes: Uint8Array = new Uint8Array();

  __setstate__([, shape, dtype, columnMajor, data]: [number, number[], Dtype, boolean, Uint8Array | string]) {
    this.dtype = dtype.code;
    this.shape = shape;
    this.columnMajor = Boolean(columnMajor);
    this.bytes = typeof data === "string" ? latin1Bytes(data) : data;
    return this;
  }
}

interface Dtype {
  code: string;
}

const latin1Bytes = (text: string) => Buffer.from(text, "latin1");

const STAND_INS = new Map<string, (...args: never[]) => unknown>([
  ["numpy.ndarray", () => undefined],
  ["numpy.dtype", (code: string): Dtype => Object.assign({ code }, { __setstate__() {} })],
  ["numpy.core.multiarray._reconstruct", () => new PickledArray()],
  [
    "numpy.core.numeric._frombuffer",
    (bytes: Uint8Array, dtype: Dtype, shape: number[], order: string) =>
      new PickledArray().__setstate__([1, shape, dtype, order === "F", bytes]),
  ],
  ["_codecs.encode", latin1Bytes],
]);

function resolve(module: string, name: string) {
  const standIn = STAND_INS.get(`${module.replace("numpy._core", "numpy.core")}.${name}`);
  if (!standIn) throw new Error(`it asks to run ${module}.${name}, and pickles are only read as data`);
  // A new function each time, since a pickle can set fields on whatever it holds.
  return (...args: unknown[]) => standIn(...(args as never[]));
}

/** Python 2 strings are bytes, which the library's own reader would garble as Windows-1252. */
class ByteExactReader extends pickleparser.BufferReader {
  override string(size: number, encoding: "ascii" | "utf-8"): string {
    const { buffer, byteOffset } = this.bytes(size);
    return Buffer.from(buffer, byteOffset, size).toString(encoding === "ascii" ? "latin1" : "utf8");
  }

  // The library reads some lengths as signed, and a negative one would send it round in a loop.
  override skip(offset: number): void {
    if (offset < 0) throw new Error("it holds a negative length");
    super.skip(offset);
  }
}

/** Dictionaries become Maps, and tuples arrays. Throws a plain Error, for the caller to place. */
export function unpickle(bytes: Uint8Array): unknown {
  const parser = new pickleparser.Parser({ nameResolver: { resolve }, unpicklingTypeOfDictionary: "Map" });
  return parser.read(new ByteExactReader(bytes));
}

/** A Python `str` or `bytes` as text. */
export function pickledText(value: unknown): string {
  if (typeof value === "string") return value;
  if (value instanceof Uint8Array) return Buffer.from(value).toString();
  throw new Error("it holds something else where a name belongs");
}
