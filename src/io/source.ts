import type { Awaitable } from "../awaitable.ts";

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
  /** A range inside the file, in memory of its own. Local files answer at once. */
  read(range: ByteRange, info: FileInfo, signal?: AbortSignal): Awaitable<Uint8Array>;
  /** The bytes from `start` on. `onSize` is called before the first of them, if the size is known. */
  chunks(options?: {
    start?: number;
    signal?: AbortSignal;
    onSize?: (size: number) => void;
  }): AsyncGenerator<Uint8Array>;
}

/** How many remote reads one worker has under way for one job. */
const CONCURRENT_READS = 16;

/** Like `Promise.all` over `items.map(task)`, a few at a time. No task starts after one has failed. */
export async function mapLimited<T, U>(
  items: readonly T[],
  task: (item: T, index: number) => Awaitable<U>,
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
  await Promise.all(Array.from({ length: Math.min(CONCURRENT_READS, items.length) }, work));
  return results;
}
