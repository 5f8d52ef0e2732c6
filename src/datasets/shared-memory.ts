/** Memory that threads share, where the runtime has it (a page without cross-origin isolation does not). */
export function sharedBuffer(byteLength: number): ArrayBufferLike {
  return typeof SharedArrayBuffer === "function"
    ? new SharedArrayBuffer(byteLength)
    : new ArrayBuffer(byteLength);
}

type Growable = ArrayBufferLike & { grow?(byteLength: number): void };

/** Like `sharedBuffer`, but mapped only as `growTo` asks: Linux refuses to fork a process that maps more than there is. */
export function growableBuffer(maxByteLength: number): ArrayBufferLike {
  if (typeof SharedArrayBuffer !== "function" || !("grow" in SharedArrayBuffer.prototype)) {
    return sharedBuffer(maxByteLength);
  }
  return new SharedArrayBuffer(0, { maxByteLength });
}

export const capacityOf = (buffer: Growable): number => buffer.maxByteLength ?? buffer.byteLength;

/** Tells whether the buffer now holds that many bytes, which it does not if the system has no more. */
export function growTo(buffer: Growable, byteLength: number): boolean {
  try {
    if (buffer.byteLength < byteLength) buffer.grow?.(byteLength);
  } catch {
    // It also throws when another thread has just grown it further.
  }
  return buffer.byteLength >= byteLength;
}
