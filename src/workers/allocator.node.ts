// Fresh memory costs a page fault for every 4 KB, a quarter of the time that photos take as floats. glibc unmaps a
// thread's heap of 64 MiB once it is empty, and maps a block of over 32 MiB anew each time unless a heap has room for
// it. Two smaller blocks side by side leave such room when they are freed. With other allocators this does nothing.
import { isNode } from "./host.node.ts";

const MIB = 2 ** 20;
/** Smaller blocks seldom leave a heap empty. */
const BULKY_BYTES = 16 * MIB;
const HALF_HEAP = 31 * MIB;
/** A fourth saves a few more faults, and keeps another batch in memory. */
const ROOMS = 3;

/** The newest heap is unmapped when it is empty, and then the one before it. This keeps it in use. */
let anchor: ArrayBufferLike | undefined;

/** It may hold old values. Until it is written, it takes addresses and no memory. */
export function unzeroedBuffer(byteLength: number): ArrayBuffer {
  return Buffer.allocUnsafeSlow(byteLength).buffer as ArrayBuffer;
}

/** At once, where the garbage collector would take its time. */
function free(buffers: ArrayBuffer[]): void {
  const { port1 } = new MessageChannel();
  port1.close();
  port1.postMessage(undefined, buffers);
}

/** Lets buffers of this size, which this thread will make again and again, reuse the memory of those before. */
export function makeRoomFor(byteLength: number): void {
  const helps = isNode && process.platform === "linux";
  if (anchor || !helps || byteLength < BULKY_BYTES || byteLength > 2 * HALF_HEAP) return;
  anchor = new ArrayBuffer(0);
  try {
    // Only sizes up to that of a mapped block that has been freed come from a heap.
    free([unzeroedBuffer(HALF_HEAP)]);
    // The first shares the heap that is in use. All are of one size, or glibc would not start a new heap.
    const halves = Array.from({ length: 1 + 2 * ROOMS }, () => unzeroedBuffer(HALF_HEAP));
    anchor = unzeroedBuffer(HALF_HEAP);
    free(halves);
  } catch {
    // Addresses are limited here, so batches are mapped one by one.
  }
}
