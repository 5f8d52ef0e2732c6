import { damaged } from "../decode-errors.ts";
import { copyIn, kernel } from "../kernel.ts";

interface LzwKernels {
  expandLzw(
    codes: number,
    size: number,
    rootBits: number,
    target: number,
    count: number,
    isTiff: boolean,
  ): number;
}

// As in kernels/lzw.ts.
const MAX_CODE_BITS = 12;
const OVERRUN = 4096;

/** Up to `count` bytes. */
export function expandLzw(
  codes: Uint8Array,
  rootBits: number,
  count: number,
  dialect: "gif" | "tiff",
): Uint8Array {
  if (rootBits < 1 || rootBits >= MAX_CODE_BITS) throw damaged(`its codes start at ${rootBits} bits`);
  const memory = kernel();
  const kernels = memory.exports as LzwKernels;
  return memory.scoped(() => {
    const target = memory.allocate(count + OVERRUN);
    const length = kernels.expandLzw(
      copyIn(codes),
      codes.length,
      rootBits,
      target,
      count,
      dialect === "tiff",
    );
    if (length < 0) throw damaged("its compressed data uses a code that it has not defined");
    return memory.bytes.slice(target, target + length);
  });
}
