// V8 starts a full collection once a heap's buffers have grown by as little as 8 MB from their lowest since the last,
// which a worker's do with every batch. If the next batch's memory exists before this one's leaves, they never dip.
import { recurringBuffer, unzeroedBuffer } from "../../workers/allocator.node.ts";

/** Smaller buffers take many batches to add up. */
const LARGE_BYTES = 2 ** 22;

let reserved: ArrayBuffer[] = [];
let lastSizes: readonly number[] = [];

/** Like a spare, a large one may hold old values. */
export function freshBuffer(byteLength: number): ArrayBuffer {
  if (byteLength < LARGE_BYTES) return new ArrayBuffer(byteLength);
  return takeReserved(byteLength) ?? unzeroedBuffer(byteLength);
}

function takeReserved(byteLength: number): ArrayBuffer | undefined {
  const at = reserved.findIndex((buffer) => buffer.byteLength === byteLength);
  return at < 0 ? undefined : reserved.splice(at, 1)[0];
}

/** Call it just before `leaving` are moved to another thread. Sizes that vary, as with padding, are not foreseen. */
export function reserveBuffers(leaving: readonly ArrayBuffer[]): void {
  const sizes = leaving.map(({ byteLength }) => byteLength).filter((size) => size >= LARGE_BYTES);
  const foreseen = sizes.filter((size) => lastSizes.includes(size));
  reserved = foreseen.map((size) => takeReserved(size) ?? recurringBuffer(size));
  lastSizes = sizes;
}
