import type { Awaitable } from "../awaitable.ts";
import { IoError } from "../errors.ts";

/** One state of a file. Reads that are given it fail with `SOURCE_CHANGED` if the file is in another. */
export interface FileInfo {
  readonly size: number;
  /** A local file's time of change in milliseconds, or an object's ETag. Empty if there is none. */
  readonly version: string;
}

export type ByteRange = readonly [start: number, end: number];

/** A local or remote file. It holds nothing open, so it need not be closed. */
export interface Source {
  /** Safe to show. */
  readonly name: string;
  readonly isLocal: boolean;
  /** Fails if the file cannot be read by ranges. */
  stat(): Promise<FileInfo>;
  /**
   * A range inside the file, in memory of its own. Local files answer at once, and may use the start of `spare`
   * instead.
   */
  read(range: ByteRange, info: FileInfo, signal?: AbortSignal, spare?: Uint8Array): Awaitable<Uint8Array>;
  /** The bytes in order. */
  chunks(options?: ChunkOptions): AsyncGenerator<Uint8Array>;
}

export interface ChunkOptions {
  readonly start?: number;
  readonly end?: number;
  /** What `stat` gave, if it was asked. */
  readonly expect?: FileInfo;
  readonly signal?: AbortSignal;
  /** Called before the first bytes, if the file's size is known. */
  readonly onSize?: (size: number) => void;
  /** Asked before each chunk: memory that a local file may fill with it, over the chunk before. */
  readonly spare?: () => Uint8Array | undefined;
}

export function sourceChanged(name: string): IoError {
  return new IoError(
    "SOURCE_CHANGED",
    `${name} changed while it was being read, so its parts would not fit together. Open it again.`,
  );
}

/** How many remote reads one worker has under way for one job. */
export const CONCURRENT_READS = 16;

/** Like `Promise.all` over `items.map(task)`, a few at a time. No task starts after one has failed. */
export async function mapLimited<T, U>(
  items: readonly T[],
  task: (item: T, index: number) => Awaitable<U>,
  limit = CONCURRENT_READS,
): Promise<U[]> {
  const results = new Array<U>(items.length);
  let next = 0;
  const work = async () => {
    try {
      for (let at = next++; at < items.length; at = next++) results[at] = await task(items[at], at);
    } catch (error) {
      next = items.length;
      throw error;
    }
  };
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, work));
  return results;
}
