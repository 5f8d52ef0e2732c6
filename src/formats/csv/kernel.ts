// The way into kernels/csv. Text and cells are copied in and results out, so nothing lasts in its memory.
import { FormatError } from "../../errors.ts";
import { Kernel } from "../../wasm/kernel.ts";
import { kernelBase64 } from "./kernel-binary.generated.ts";

interface CsvKernels {
  splitPlain(
    text: number,
    end: number,
    delimiter: number,
    quote: number,
    comment: number,
    trims: boolean,
    bounds: number,
    firstCells: number,
    starts: number,
  ): number;
  scanNumbers(
    text: number,
    bounds: number,
    rows: number,
    count: number,
    place: number,
    values: number,
    shapes: number,
  ): number;
  joinCells(
    text: number,
    bounds: number,
    rows: number,
    count: number,
    place: number,
    joined: number,
    ends: number,
  ): number;
}

let kernel: Kernel | undefined;
/** The key of the rows that the kernel's memory still holds. */
let holder: symbol | undefined;

/** Runs `work`, which may allocate. */
function inKernel<T>(work: (kernels: CsvKernels, memory: Kernel) => T): T {
  kernel ??= new Kernel(
    kernelBase64(),
    () => new FormatError("LINE_TOO_LONG", "A CSV row has too many cells to be read. Check the delimiter."),
  );
  const memory = kernel;
  return memory.scoped(() => work(memory.exports as CsvKernels, memory));
}

function copyIn(
  memory: Kernel,
  { buffer, byteOffset, byteLength }: ArrayBufferView,
  isThere = false,
): number {
  const pointer = memory.allocate(byteLength);
  if (!isThere) memory.bytes.set(new Uint8Array(buffer, byteOffset, byteLength), pointer);
  return pointer;
}

/** Runs `work` with a pointer to a copy of `text`. */
export function withText<T>(
  text: Uint8Array,
  work: (kernels: CsvKernels, memory: Kernel, text: number) => T,
): T {
  holder = undefined;
  return inKernel((kernels, memory) => work(kernels, memory, copyIn(memory, text)));
}

/** The rows of a piece, for the kernels that read one column of them. Calls in a row copy them only once. */
export class KernelRows {
  readonly #key = Symbol();
  readonly #text: Uint8Array;
  readonly #bounds: Int32Array;
  readonly #firstCells: Int32Array;

  /** A row at fault has a negative first cell. */
  constructor(text: Uint8Array, bounds: Int32Array, firstCells: Int32Array) {
    this.#text = text;
    this.#bounds = bounds;
    this.#firstCells = firstCells;
  }

  /** Fills both arrays from cell `place` of each row, and gives what the kernel found. */
  scanNumbers(place: number, values: Float64Array, shapes: Uint8Array): number {
    return inKernel((kernels, memory) => {
      const { text, bounds, rows, count } = this.#enter(memory);
      const valuesAt = memory.allocate(8 * count);
      const shapesAt = memory.allocate(count);
      const found = kernels.scanNumbers(text, bounds, rows, count, place, valuesAt, shapesAt);
      values.set(new Float64Array(memory.bytes.buffer, valuesAt, count));
      shapes.set(memory.bytes.subarray(shapesAt, shapesAt + count));
      return found;
    });
  }

  /** Cell `place` of each row, and where each ends, until the next call. Undefined if one must be unquoted. */
  joinCells(place: number): { bytes: Uint8Array; ends: Int32Array } | undefined {
    return inKernel((kernels, memory) => {
      const { text, bounds, rows, count } = this.#enter(memory);
      const ends = memory.allocate(4 * count);
      const joined = memory.allocate(this.#text.length);
      const size = kernels.joinCells(text, bounds, rows, count, place, joined, ends);
      if (size < 0) return undefined;
      const { buffer } = memory.bytes;
      return { bytes: new Uint8Array(buffer, joined, size), ends: new Int32Array(buffer, ends, count) };
    });
  }

  #enter(memory: Kernel) {
    const isThere = holder === this.#key;
    holder = undefined;
    const text = copyIn(memory, this.#text, isThere);
    const bounds = copyIn(memory, this.#bounds, isThere);
    const rows = copyIn(memory, this.#firstCells, isThere);
    holder = this.#key;
    return { text, bounds, rows, count: this.#firstCells.length };
  }
}
