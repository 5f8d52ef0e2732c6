import { FormatError } from "../errors.ts";
import { Kernel } from "../wasm/kernel.ts";
import { kernelBase64 } from "./kernel-binary.generated.ts";

const tooLarge = () =>
  new FormatError("AUDIO_TOO_LARGE", "The sound needs more than the 2 GB of working memory there is.");

let instance: Kernel | undefined;

/** This thread's sound kernels. */
export function kernel(): Kernel {
  instance ??= new Kernel(kernelBase64(), tooLarge);
  return instance;
}

/** A view of the kernels' memory, valid until the next allocation. */
export function floatsAt(pointer: number, length: number): Float32Array {
  return new Float32Array(kernel().bytes.buffer, pointer, length);
}

/** The address of a copy of `values`, valid until the enclosing scope ends. */
export function copyIn({ buffer, byteOffset, byteLength }: ArrayBufferView): number {
  const pointer = kernel().allocate(byteLength);
  kernel().bytes.set(new Uint8Array(buffer, byteOffset, byteLength), pointer);
  return pointer;
}
