// Local reads are synchronous: from the page cache, a trip through the thread pool costs more than the read.
import { closeSync, createReadStream, fstatSync, openSync, readSync, type Stats, statSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { IoError } from "../errors.ts";
import { mayBeLfsPointer, refuseLfsPointer } from "./lfs-pointer.ts";
import { fileError } from "./local.node.ts";
import { Lru } from "./lru.ts";
import { type ByteRange, type ChunkOptions, type FileInfo, type Source, sourceChanged } from "./source.ts";

const MAX_OPEN_FILES = 64;
/** Files are closed after this long and opened again when needed, so that no dataset has to be closed. */
const OPEN_MS = 1000;
const CHUNK_BYTES = 1 << 16;
/** A long read lets timers and messages in after this much. */
const BYTES_PER_TURN = 1 << 20;
const MAX_READ_BYTES = 1 << 30;

let descriptors: Lru<string, number> | undefined;

function descriptorOf(path: string, { size, version }: FileInfo): number {
  if (!descriptors) {
    descriptors = new Lru(MAX_OPEN_FILES, closeSync);
    setTimeout(() => {
      descriptors?.clear();
      descriptors = undefined;
    }, OPEN_MS).unref();
  }
  const key = `${size} ${version} ${path}`;
  let descriptor = descriptors.get(key);
  if (descriptor === undefined) {
    descriptor = openSync(path, "r");
    descriptors.add(key, descriptor);
  }
  return descriptor;
}

/** Memory of its own that is not zeroed: the caller writes every byte. */
export function allocateBytes(length: number): Uint8Array {
  return new Uint8Array(Buffer.allocUnsafeSlow(length).buffer, 0, length);
}

const infoOf = ({ size, mtimeMs }: Stats): FileInfo => ({ size, version: String(mtimeMs) });

export class LocalSource implements Source {
  readonly name: string;
  readonly isLocal = true;

  constructor(path: string) {
    this.name = path;
  }

  async stat(): Promise<FileInfo> {
    const stats = this.#stats();
    if (stats.isFile()) {
      const info = infoOf(stats);
      if (mayBeLfsPointer(info.size)) refuseLfsPointer(this.read([0, info.size], info), this.name);
      return info;
    }
    const kind = stats.isDirectory()
      ? "a folder, not a file"
      : "a pipe or device, which only a stream can read";
    throw new IoError("READ_FAILED", `${this.name} could not be read: it is ${kind}.`);
  }

  read([start, end]: ByteRange, info: FileInfo, _signal?: AbortSignal, spare?: Uint8Array): Uint8Array {
    try {
      const descriptor = descriptorOf(this.name, info);
      const { size, version } = infoOf(fstatSync(descriptor));
      if (size !== info.size || version !== info.version) throw sourceChanged(this.name);
      const length = end - start;
      const bytes = spare && length <= spare.length ? spare.subarray(0, length) : allocateBytes(length);
      for (let done = 0; done < bytes.length;) {
        const count = readSync(
          descriptor,
          bytes,
          done,
          Math.min(bytes.length - done, MAX_READ_BYTES),
          start + done,
        );
        if (count === 0) throw sourceChanged(this.name);
        done += count;
      }
      return bytes;
    } catch (error) {
      throw fileError(this.name, error);
    }
  }

  async *chunks({
    start = 0,
    end = Infinity,
    signal,
    onSize,
    expect,
    spare,
  }: ChunkOptions = {}): AsyncGenerator<Uint8Array> {
    const stats = this.#stats();
    if (!stats.isFile()) {
      try {
        for await (const chunk of createReadStream(this.name, { signal })) yield chunk;
      } catch (error) {
        throw fileError(this.name, error);
      }
      return;
    }
    const info = expect ?? infoOf(stats);
    onSize?.(info.size);
    const stop = Math.min(end, info.size);
    for (let at = start, turn = start; at < stop;) {
      if (at - turn >= BYTES_PER_TURN) {
        turn = at;
        await setImmediate();
      }
      signal?.throwIfAborted();
      const memory = spare?.();
      const from = at;
      at = Math.min(at + (memory?.length ?? CHUNK_BYTES), stop);
      yield this.read([from, at], info, signal, memory);
    }
  }

  #stats(): Stats {
    try {
      return statSync(this.name);
    } catch (error) {
      throw fileError(this.name, error);
    }
  }
}
