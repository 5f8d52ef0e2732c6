import { createReadStream } from "node:fs";
import { open } from "node:fs/promises";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { FormatError, messageOf } from "../../errors.ts";
import { fileError } from "../local.node.ts";

/** Real datasets expand at most about fivefold; a decompression bomb, a thousandfold. */
const MAX_RATIO = 100;
const ALWAYS_ALLOWED_BYTES = 2 ** 28;
const CHUNK_BYTES = 2 ** 20;
const GZIP_MAGIC = 0x1f8b;

/** A file's contents, gunzipped if need be, under a limit on their size. */
export interface Expansion {
  readonly chunks: AsyncIterable<Uint8Array>;
  /** Throws if contents of this size would pass the limit, so that a header can be refused unread. */
  checkSize(byteLength: number): void;
}

/** The limit is by default 100 times the file's size, and at least 256 MiB. */
export async function expand(path: string, maxExtractedBytes?: number): Promise<Expansion> {
  const { size, gzipped } = await inspect(path).catch((cause) => Promise.reject(unreadable(path, cause)));
  const limit = maxExtractedBytes ?? Math.max(ALWAYS_ALLOWED_BYTES, MAX_RATIO * size);
  const checkSize = (byteLength: number) => {
    if (byteLength <= limit) return;
    throw new FormatError(
      "ARCHIVE_TOO_LARGE",
      `${path} expands to at least ${byteLength} bytes, over the limit of ${limit}. ` +
        "Raise maxExtractedBytes if you trust it.",
    );
  };
  async function* read(): AsyncGenerator<Uint8Array> {
    const file = createReadStream(path, { highWaterMark: CHUNK_BYTES });
    // An error on either side reaches the loop below.
    const source = gzipped ? pipeline(file, createGunzip({ chunkSize: CHUNK_BYTES }), () => {}) : file;
    let total = 0;
    try {
      for await (const chunk of source) {
        total += chunk.length;
        checkSize(total);
        yield chunk;
      }
    } catch (cause) {
      throw unreadable(path, cause);
    }
  }
  return { chunks: read(), checkSize };
}

async function inspect(path: string): Promise<{ size: number; gzipped: boolean }> {
  const file = await open(path);
  try {
    const { buffer } = await file.read(Buffer.alloc(2), 0, 2, 0);
    return { size: (await file.stat()).size, gzipped: buffer.readUInt16BE() === GZIP_MAGIC };
  } finally {
    await file.close();
  }
}

function unreadable(path: string, cause: unknown): Error {
  if (!(cause as NodeJS.ErrnoException).code?.startsWith("Z_")) return fileError(path, cause);
  const message = `${path} is not a whole gzip file (${messageOf(cause)}). Fetch or write it again.`;
  return new FormatError("DAMAGED_ARCHIVE", message, { cause });
}
