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
/** Small blocks take rooms too, as a shuffle buffer's photos do. More are made if half of this many buffers find none. */
const SPAN = 12;
/** Buffers that the user keeps miss the rooms too, however many are made. */
const MOST_MAKINGS = 4;
const PROBES = 16;

/** One for each making. The newest heap is unmapped when it is empty, and then the one before it: this keeps it in use. */
const anchors: (ArrayBuffer | undefined)[] = [];
let given = 0;
let misses = 0;

/** It may hold old values. Until it is written, it takes addresses and no memory. */
export function unzeroedBuffer(byteLength: number): ArrayBuffer {
  return Buffer.allocUnsafeSlow(byteLength).buffer as ArrayBuffer;
}

/** An unzeroed buffer of a size that this thread makes again and again, so that it may reuse the memory of those before. */
export function recurringBuffer(byteLength: number): ArrayBuffer {
  const helps = isNode && process.platform === "linux";
  if (!helps || byteLength < BULKY_BYTES || byteLength > 2 * HALF_HEAP) return unzeroedBuffer(byteLength);
  if (given++ % SPAN === 0) {
    const isShort = anchors.length === 0 || (2 * misses >= SPAN && anchors.length < MOST_MAKINGS);
    if (isShort) anchors.push(makeRooms());
    // A new room is blank too.
    misses = isShort ? -ROOMS : 0;
  }
  const buffer = unzeroedBuffer(byteLength);
  if (seemsBlank(buffer)) misses++;
  return buffer;
}

/** As memory does that has just been mapped. */
function seemsBlank(buffer: ArrayBuffer): boolean {
  const words = new Int32Array(buffer, 0, buffer.byteLength >> 2);
  const step = Math.floor(words.length / PROBES);
  for (let probe = 1; probe < PROBES; probe++) if (words[probe * step] !== 0) return false;
  return true;
}

/** Gives the anchor. */
function makeRooms(): ArrayBuffer | undefined {
  try {
    // Only sizes up to that of a mapped block that has been freed come from a heap.
    free([unzeroedBuffer(HALF_HEAP)]);
    // The first shares the heap that is in use. All are of one size, or glibc would not start a new heap.
    const halves = Array.from({ length: 1 + 2 * ROOMS }, () => unzeroedBuffer(HALF_HEAP));
    const anchor = unzeroedBuffer(HALF_HEAP);
    free(halves);
    return anchor;
  } catch {
    // Addresses are limited here, so batches are mapped one by one.
    return undefined;
  }
}

/** At once, where the garbage collector would take its time. */
function free(buffers: ArrayBuffer[]): void {
  const { port1 } = new MessageChannel();
  port1.close();
  port1.postMessage(undefined, buffers);
}
