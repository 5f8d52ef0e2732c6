import { damaged } from "../decode-errors.ts";
import { kernel } from "../kernel.ts";

interface InflateKernels {
  pngInflate(source: number, end: number, target: number, limit: number): number;
  pngInflatedEnd(): number;
}

/** How far kernels/png/inflate.ts reads and writes past its ends. */
const OVERRUN = 1024;
/** Some encoders leave data after the last row, which every reader ignores. */
const SURPLUS_BYTES = 2 ** 20;
const OUT_OF_ROOM = 2;
/** By the kernel's status. A stream that ends early is for the caller to judge. */
const FAULTS = [
  undefined,
  undefined,
  "far more data than its size needs",
  "an invalid header",
  "an invalid code",
  "an invalid distance",
  "it fails its checksum",
];

/**
 * Unpacks as much as there is of a zlib stream in `parts`, into the caller's kernel scope. At least `room` bytes
 * are allocated. With `stopEarly`, whatever follows the expected bytes is neither read nor checked.
 */
export function inflate(
  parts: readonly Uint8Array[],
  expectedBytes: number,
  { room = 0, stopEarly = false } = {},
) {
  const memory = kernel();
  const { pngInflate, pngInflatedEnd } = memory.exports as InflateKernels;
  const limit = expectedBytes + (stopEarly ? 0 : SURPLUS_BYTES);
  const pointer = memory.allocate(Math.max(limit, room) + OVERRUN);
  return memory.scoped(() => {
    const source = memory.allocate(parts.reduce((sum, { length }) => sum + length, OVERRUN));
    let end = source;
    for (const part of parts) {
      memory.bytes.set(part, end);
      end += part.length;
    }
    memory.bytes.fill(0, end, end + OVERRUN);
    const status = pngInflate(source, end, pointer, pointer + limit);
    const fault = stopEarly && status === OUT_OF_ROOM ? undefined : FAULTS[status];
    if (fault) throw damaged(`its compressed data is broken (${fault})`);
    return { pointer, length: pngInflatedEnd() - pointer };
  });
}
