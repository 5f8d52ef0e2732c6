import { createReadStream } from "node:fs";
import { open } from "node:fs/promises";
import { FormatError } from "../../errors.ts";
import { type Compression, compressionOf, expansionLimit, MAGIC_BYTES, unpack } from "../compression.node.ts";
import { fileError } from "../local.node.ts";

const CHUNK_BYTES = 2 ** 20;

/** A file's contents, unpacked if need be, under a limit on their size. */
export interface Expansion {
  readonly chunks: AsyncIterable<Uint8Array>;
  /** Throws if contents of this size would pass the limit, so that a header can be refused unread. */
  checkSize(byteLength: number): void;
}

/** The limit is by default 100 times the file's size, and at least 256 MiB. */
export async function expand(path: string, maxExtractedBytes?: number): Promise<Expansion> {
  const { size, compression } = await inspect(path).catch((cause) => Promise.reject(fileError(path, cause)));
  const limit = maxExtractedBytes ?? expansionLimit(size);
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
    const source = compression ? unpack(file, compression, path) : file;
    let total = 0;
    try {
      for await (const chunk of source) {
        total += chunk.length;
        checkSize(total);
        yield chunk;
      }
    } catch (cause) {
      throw fileError(path, cause);
    }
  }
  return { chunks: read(), checkSize };
}

async function inspect(path: string): Promise<{ size: number; compression?: Compression }> {
  const file = await open(path);
  try {
    const { buffer } = await file.read(Buffer.alloc(MAGIC_BYTES), 0, MAGIC_BYTES, 0);
    return { size: (await file.stat()).size, compression: compressionOf(buffer) };
  } finally {
    await file.close();
  }
}
