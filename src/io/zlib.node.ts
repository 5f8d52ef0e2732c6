import { pipeline } from "node:stream";
import zlib from "node:zlib";
import { FormatError, messageOf } from "../errors.ts";
import { startsWithBytes } from "./bytes.ts";

const OUTPUT_CHUNK_BYTES = 1 << 17;

export function isGzip(head: Uint8Array): boolean {
  return startsWithBytes(head, [0x1f, 0x8b]);
}

export function gunzipSync(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(zlib.gunzipSync(bytes));
}

export function crc32(bytes: Uint8Array): number {
  if (zlib.crc32) return zlib.crc32(bytes);
  // Before Node 20.15, zlib tells it only in the trailer of a gzip stream.
  const stored = zlib.gzipSync(bytes, { level: 0 });
  return stored.readUInt32LE(stored.length - 8);
}

/** Errors of `chunks` pass through as they are. */
export async function* gunzip(chunks: AsyncIterable<Uint8Array>, name: string): AsyncGenerator<Uint8Array> {
  try {
    yield* pipeline(chunks, zlib.createGunzip({ chunkSize: OUTPUT_CHUNK_BYTES }), () => {});
  } catch (cause) {
    if (!String((cause as NodeJS.ErrnoException).code).startsWith("Z_")) throw cause;
    const message = `${name} is not a whole gzip file (${messageOf(cause)}). Fetch or write it again.`;
    throw new FormatError("DAMAGED_ARCHIVE", message, { cause });
  }
}
