import { FormatError } from "../../errors.ts";
import { Kernel } from "../../wasm/kernel.ts";
import { KERNEL_BASE64 } from "./kernel-binary.generated.ts";

/** The first arguments of a kernel that works from one plane into another. */
export type PlanePair = [
  source: number,
  sourceStride: number,
  target: number,
  targetStride: number,
  width: number,
  height: number,
];

const tooLarge = () =>
  new FormatError("IMAGE_TOO_LARGE", "The image needs more than the 2 GB of working memory there is.");

let instance: Kernel | undefined;

/** This thread's image kernels. */
export function kernel(): Kernel {
  instance ??= new Kernel(KERNEL_BASE64, tooLarge);
  return instance;
}

/** Copies bytes into the caller's kernel scope. */
export function copyIn(bytes: Uint8Array): number {
  const memory = kernel();
  const pointer = memory.allocate(bytes.length);
  memory.bytes.set(bytes, pointer);
  return pointer;
}
