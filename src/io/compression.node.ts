import { pipeline } from "node:stream";
import zlib from "node:zlib";
import type { Awaitable } from "../awaitable.ts";
import { FormatError, messageOf } from "../errors.ts";
import { concatBytes, startsWithBytes } from "./bytes.ts";
import { loadZstd, ZstdFault } from "./zstd.node.ts";

export type Compression = "gzip" | "zstd";

/** How the names of compressed files end. */
export const COMPRESSED_NAME = /\.(t?gz|t?zst|zstd)$/i;
/** Enough of a file for {@link compressionOf}. */
export const MAGIC_BYTES = 4;

const OUTPUT_CHUNK_BYTES = 1 << 17;
/** Real datasets expand at most about fivefold; a decompression bomb, a thousandfold. */
const MAX_RATIO = 100;
const ALWAYS_ALLOWED_BYTES = 2 ** 28;

export function compressionOf(head: Uint8Array): Compression | undefined {
  if (startsWithBytes(head, [0x1f, 0x8b])) return "gzip";
  // pzstd starts with a frame that is there to be skipped.
  const isSkippable = head[0] >> 4 === 5 && startsWithBytes(head.subarray(1), [0x2a, 0x4d, 0x18]);
  return isSkippable || startsWithBytes(head, [0x28, 0xb5, 0x2f, 0xfd]) ? "zstd" : undefined;
}

/** The most that so many compressed bytes are believed to hold. */
export function expansionLimit(packedBytes: number): number {
  return Math.max(ALWAYS_ALLOWED_BYTES, MAX_RATIO * packedBytes);
}

/** Errors of `chunks` pass through as they are. */
export async function* unpack(
  chunks: AsyncIterable<Uint8Array>,
  compression: Compression,
  name: string,
): AsyncGenerator<Uint8Array> {
  try {
    if (compression === "zstd") yield* (await loadZstd()).stream(chunks);
    else yield* pipeline(chunks, zlib.createGunzip({ chunkSize: OUTPUT_CHUNK_BYTES }), () => {});
  } catch (cause) {
    if (!(cause instanceof ZstdFault || String((cause as NodeJS.ErrnoException).code).startsWith("Z_")))
      throw cause;
    const message = `${name} is not a whole ${compression} file (${messageOf(cause)}). Fetch or write it again.`;
    throw new FormatError("DAMAGED_ARCHIVE", message, { cause });
  }
}

/** Stops at the {@link expansionLimit}. Throws an error that gives just the cause. */
export function unpackBytes(bytes: Uint8Array, compression: Compression): Awaitable<Uint8Array> {
  const limit = Math.min(expansionLimit(bytes.length), 2 ** 32 - 1);
  const tooLarge = () => new Error(`its ${bytes.length} bytes unpack to more than ${limit}`);
  if (compression === "zstd") {
    return loadZstd().then(async (zstd) => {
      const parts: Uint8Array[] = [];
      let length = 0;
      for await (const part of zstd.stream([bytes])) {
        length += parts[parts.push(part) - 1].length;
        if (length > limit) throw tooLarge();
      }
      return concatBytes(parts);
    });
  }
  try {
    return new Uint8Array(zlib.gunzipSync(bytes, { maxOutputLength: limit }));
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === "ERR_BUFFER_TOO_LARGE" ? tooLarge() : error;
  }
}
