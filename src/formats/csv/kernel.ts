// The way into kernels/csv. Text and cells are copied in and results out, so nothing lasts in its memory.
import { FormatError } from "../../errors.ts";
import { Kernel } from "../../wasm/kernel.ts";
import { KERNEL_BASE64 } from "./kernel-binary.generated.ts";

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
}

let kernel: Kernel | undefined;
/** Whose inputs the kernel's memory still holds. */
let holder: symbol | undefined;

/** Runs `work` with pointers to copies of `inputs`. Calls with the same `owner` in a row copy them only once. */
export function withKernel<T>(
  inputs: readonly (Uint8Array | Int32Array)[],
  owner: symbol | undefined,
  work: (kernels: CsvKernels, memory: Kernel, pointers: number[]) => T,
): T {
  kernel ??= new Kernel(
    KERNEL_BASE64,
    () => new FormatError("LINE_TOO_LONG", "A CSV row has too many cells to be read. Check the delimiter."),
  );
  const memory = kernel;
  return memory.scoped(() => {
    const pointers = inputs.map(({ byteLength }) => memory.allocate(byteLength));
    if (!owner || holder !== owner) {
      for (const [at, { buffer, byteOffset, byteLength }] of inputs.entries())
        memory.bytes.set(new Uint8Array(buffer, byteOffset, byteLength), pointers[at]);
      holder = owner;
    }
    return work(memory.exports as CsvKernels, memory, pointers);
  });
}
