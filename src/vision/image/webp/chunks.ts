import { viewOf } from "../readers/samples.ts";

const RIFF_HEADER_BYTES = 12;
const CHUNK_HEADER_BYTES = 8;

/** The first chunk of each name, in the file's order. Undefined if the file is shorter than its headers say. */
export function readChunks(bytes: Uint8Array): Map<string, Uint8Array> | undefined {
  const view = viewOf(bytes);
  const fileEnd = CHUNK_HEADER_BYTES + view.getUint32(4, true);
  if (fileEnd > bytes.length) return undefined;
  const chunks = new Map<string, Uint8Array>();
  for (let at = RIFF_HEADER_BYTES; at + CHUNK_HEADER_BYTES <= fileEnd;) {
    const name = String.fromCharCode(bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]);
    const start = at + CHUNK_HEADER_BYTES;
    const end = start + view.getUint32(at + 4, true);
    if (end > fileEnd) return undefined;
    if (!chunks.has(name)) chunks.set(name, bytes.subarray(start, end));
    at = end + (end % 2);
  }
  return chunks;
}
