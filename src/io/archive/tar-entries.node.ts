import type { Extract } from "tar-stream";
import { FormatError, messageOf } from "../../errors.ts";

import { collectBytes } from "../bytes.ts";

const BLOCK = 512;

/** One member of a tar file. Its contents can be read once, and only until the next entry is asked for. */
export interface TarEntry {
  readonly name: string;
  /** "file", "directory", "symlink", "link", or a rarer kind. */
  readonly type: string;
  readonly size: number;
  /** Where the contents start in the (uncompressed) tar. */
  readonly offset: number;
  chunks(): AsyncIterable<Uint8Array>;
  /** The contents, in memory of their own. */
  bytes(): Promise<Uint8Array>;
}

/**
 * The members of an uncompressed tar, in order; unread contents are skipped. Damage, and a file that is cut
 * short anywhere, give a FormatError about `name`. Errors of `source` pass through as they are.
 */
export async function* tarEntries(source: AsyncIterable<Uint8Array>, name: string): AsyncGenerator<TarEntry> {
  // The option admits the oldest (V7) headers; the library's types leave it out.
  const parser = (await import("tar-stream")).default.extract({ allowUnknownFormat: true } as object);
  let sourceError: unknown;
  const damaged = (cause: unknown) =>
    sourceError ??
    new FormatError(
      "DAMAGED_ARCHIVE",
      `${name} is not a whole tar file (${messageOf(cause).replace(/\.$/, "")}). Fetch or write it again.`,
      { cause },
    );
  const fed = feed(source, parser).catch((error) => {
    sourceError = error;
    parser.destroy(error);
    return { total: 0, zerosFrom: 0 };
  });

  let end = 0;
  try {
    for await (const contents of parser) {
      const { name, type, size = 0, byteOffset } = contents.header as typeof contents.header & Placed;
      const length = type === "directory" ? 0 : size;
      end = byteOffset + Math.ceil(length / BLOCK) * BLOCK;
      // Not the stream's own iterator: leaving that one early would destroy the parser.
      const reader = contents[Symbol.asyncIterator]() as AsyncIterator<Uint8Array>;
      const next = () => reader.next().catch((error) => Promise.reject(damaged(error)));
      const chunks =
        length === 0 ? async function* () {} : () => ({ [Symbol.asyncIterator]: () => ({ next }) });
      if (length === 0) contents.resume();
      yield {
        name,
        type: type === "contiguous-file" ? "file" : (type ?? "unknown"),
        size: length,
        offset: byteOffset,
        chunks,
        bytes: async () => new Uint8Array(await collectBytes(chunks())),
      };
      while (length > 0 && !(await next()).done);
    }
  } catch (error) {
    throw error instanceof FormatError ? error : damaged(error);
  } finally {
    parser.destroy();
  }
  // A cut between two members, or after the header that holds a long name, is otherwise invisible.
  const { total, zerosFrom } = await fed;
  if (total < end + BLOCK || zerosFrom > end) throw damaged("its end marker is missing");
}

interface Placed {
  byteOffset: number;
}

/** Writes `source` to the parser until either ends, and tells its length and where its closing zeros start. */
async function feed(source: AsyncIterable<Uint8Array>, parser: Extract) {
  let total = 0;
  let zerosFrom = 0;
  let closed = false;
  let wake = () => {};
  parser.on("drain", () => wake());
  parser.on("close", () => {
    closed = true;
    wake();
  });
  for await (const chunk of source) {
    if (closed) break;
    const last = chunk.findLastIndex((byte) => byte !== 0);
    if (last >= 0) zerosFrom = total + last + 1;
    total += chunk.length;
    if (!parser.write(chunk) && !closed) await new Promise<void>((resolve) => (wake = resolve));
  }
  if (!closed) parser.end(null);
  return { total, zerosFrom };
}
