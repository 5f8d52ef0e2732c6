import { FormatError } from "../../errors.ts";
import { Kernel } from "../../wasm/kernel.ts";
import { kernelBase64 } from "./kernel-binary.generated.ts";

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

/** Larger files are copied anew for each use. */
const HELD_BYTES = 2 ** 20;

let instance: Kernel | undefined;
let heldAt = 0;
let held: Uint8Array | undefined;

/** This thread's image kernels. */
export function kernel(): Kernel {
  return instance ?? start();
}

function start(): Kernel {
  instance = new Kernel(kernelBase64(), tooLarge);
  heldAt = instance.allocate(HELD_BYTES);
  return instance;
}

/**
 * The address of a file's bytes, until the caller's kernel scope ends or another file is asked for. The last file
 * is kept, since its fingerprint, its header and its pixels each need it. So `bytes` must never change.
 */
export function fileIn(bytes: Uint8Array): number {
  if (bytes.length > HELD_BYTES) return copyIn(bytes);
  const memory = kernel();
  if (held !== bytes) memory.bytes.set(bytes, heldAt);
  held = bytes;
  return heldAt;
}

/** Copies bytes into the caller's kernel scope. */
export function copyIn(bytes: Uint8Array): number {
  const memory = kernel();
  const pointer = memory.allocate(bytes.length);
  memory.bytes.set(bytes, pointer);
  return pointer;
}
