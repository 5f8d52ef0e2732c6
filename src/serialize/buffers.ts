import { isFileHandle } from "./host.node.ts";

/** Below this, a copy per thread costs little, and is always right. */
export const SHARE_FROM_BYTES = 16 * 2 ** 20;

export interface BufferPolicy {
  readonly sharesMemory: boolean;
  /** The packet is posted at once and only once, so it need not be a snapshot. */
  readonly postedOnce: boolean;
  /** Whether code that travels in the packet appears to write to this buffer. */
  isWritten(buffer: ArrayBufferLike): boolean;
}

/** What a packet holds for one of the user's buffers, which is never changed or detached. */
export function packBuffer(buffer: ArrayBufferLike, policy: BufferPolicy): ArrayBufferLike | number {
  if (Object.prototype.toString.call(buffer) === "[object SharedArrayBuffer]") {
    return policy.sharesMemory ? buffer : copy(buffer, ArrayBuffer);
  }
  if (policy.postedOnce || isFileHandle(buffer)) return buffer;
  if (buffer.byteLength < SHARE_FROM_BYTES) return copy(buffer, ArrayBuffer);
  // Zeros are scratch space or a cache, never data. Each worker gets its own, and no page is touched before use.
  if (isAllZeros(buffer)) return buffer.byteLength;
  const shares = policy.sharesMemory && typeof SharedArrayBuffer === "function" && !policy.isWritten(buffer);
  return shares ? copy(buffer, SharedArrayBuffer) : buffer;
}

function copy(buffer: ArrayBufferLike, Type: new (length: number) => ArrayBufferLike): ArrayBufferLike {
  const target = new Type(buffer.byteLength);
  if (buffer.byteLength === 0) return target;
  new Uint8Array(target).set(new Uint8Array(buffer));
  return target;
}

function isAllZeros(buffer: ArrayBufferLike): boolean {
  const words = new Int32Array(buffer, 0, Math.floor(buffer.byteLength / 4));
  for (let i = 0; i < words.length; i++) if (words[i] !== 0) return false;
  return new Uint8Array(buffer, words.byteLength).every((byte) => byte === 0);
}
