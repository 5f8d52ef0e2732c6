import { constants, inflateSync } from "node:zlib";

/** No deflate stream expands by more than this. */
const MAX_RATIO = 1032;

/** As much of a zlib stream as there is. Throws if it is damaged or gives more than `maxBytes`. */
export function inflate(stream: Uint8Array, expectedBytes: number, maxBytes: number): Uint8Array {
  const { buffer, byteOffset, length } = inflateSync(stream, {
    finishFlush: constants.Z_SYNC_FLUSH,
    // One chunk with room to spare, so that nothing is copied.
    chunkSize: Math.min(expectedBytes, stream.length * MAX_RATIO) + constants.Z_MIN_CHUNK,
    maxOutputLength: maxBytes,
  });
  return new Uint8Array(buffer, byteOffset, length);
}
