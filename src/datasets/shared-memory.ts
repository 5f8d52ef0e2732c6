/** Memory that threads share, where the runtime has it (a page without cross-origin isolation does not). */
export function sharedBuffer(byteLength: number): ArrayBufferLike {
  return typeof SharedArrayBuffer === "function"
    ? new SharedArrayBuffer(byteLength)
    : new ArrayBuffer(byteLength);
}
