import { sharedBuffer } from "../../datasets/shared-memory.ts";
import { FormatError } from "../../errors.ts";
import { expansionLimit } from "../../io/compression.node.ts";
import { openContent } from "../../io/content.ts";
import { MAX_ARRAY_BYTES, memoryBudget } from "../../io/memory-source.node.ts";
import type { Source } from "../../io/source.ts";

/** Gives a function that reads a file's content into memory that threads share. Its calls share one budget. */
export function contentHolder(streamName: string): (source: Source) => Promise<Uint8Array> {
  let room = memoryBudget();
  return async (source) => {
    const { start, chunks } = await openContent(source, {});
    const limit = Math.min(expansionLimit(start.size ?? Infinity), MAX_ARRAY_BYTES);
    const parts: Uint8Array[] = [];
    let length = 0;
    for await (const chunk of chunks) {
      parts.push(chunk);
      length += chunk.length;
      room -= chunk.length;
      // While it is copied, it is there twice.
      if (length <= Math.min(limit, room)) continue;
      const cause =
        length > limit
          ? `unpacks to more than ${limit} bytes`
          : "and the other files would fill half of the memory";
      throw new FormatError(
        "ARCHIVE_TOO_LARGE",
        `${source.name} ${cause}. Unpack it on disk, or use ${streamName}.`,
      );
    }
    const bytes = new Uint8Array(sharedBuffer(length));
    for (let part = parts.pop(); part; part = parts.pop()) {
      length -= part.length;
      bytes.set(part, length);
    }
    return bytes;
  };
}
