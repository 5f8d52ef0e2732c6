import { totalmem } from "node:os";
import type { ByteRange, ChunkOptions, FileInfo, Source } from "./source.ts";

/** The longest typed array that every runtime makes. */
export const MAX_ARRAY_BYTES = 2 ** 32;
const CHUNK_BYTES = 1 << 16;

/** What one dataset may hold of files that cannot be read in any order: half of this machine's or container's memory. */
export function memoryBudget(): number {
  return Math.min(totalmem(), process.constrainedMemory?.() || Infinity) / 2;
}

/** A file's contents, held in memory. */
export class MemorySource implements Source {
  readonly name: string;
  readonly isLocal = true;
  readonly #bytes: Uint8Array;

  constructor(name: string, bytes: Uint8Array) {
    this.name = name;
    this.#bytes = bytes;
  }

  async stat(): Promise<FileInfo> {
    return { size: this.#bytes.length, version: "" };
  }

  read(range: ByteRange): Uint8Array {
    return this.#bytes.slice(...range);
  }

  async *chunks({
    start = 0,
    end = this.#bytes.length,
    onSize,
  }: ChunkOptions = {}): AsyncGenerator<Uint8Array> {
    onSize?.(this.#bytes.length);
    for (let at = start; at < end; at += CHUNK_BYTES) yield this.read([at, Math.min(at + CHUNK_BYTES, end)]);
  }
}
