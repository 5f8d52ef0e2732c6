import { IoError } from "../errors.ts";
import { environment } from "../workers/host.node.ts";
import { ByteReader } from "./byte-reader.ts";
import { BLOCK_BYTES, DiskCache } from "./disk-cache.node.ts";
import { type HttpOptions, type ObjectInfo, sourceChanged } from "./http.ts";
import { allocateBytes } from "./local-source.node.ts";
import { displayName, schemeOf } from "./location.ts";
import { type RemoteOptions, remoteBytes } from "./remote.ts";
import type { ByteRange, FileInfo, Source } from "./source.ts";

export interface DiskCacheOptions {
  /** Workers, ranks and runs may share it. */
  readonly folder: string;
  /** The blocks used longest ago are removed to stay within this. At least 1 MiB. */
  readonly maxBytes: number;
}

/** Without ranges every read starts at the object's first byte, which only a small object can afford. */
const MAX_BYTES_WITHOUT_RANGES = 4 << 20;
/** Parts of a query that grant access, and that differ each time an address is signed. */
const SIGNATURE_PARAMETER =
  /^(x-(amz|goog)-.*|awsaccesskeyid|signature|expires|policy|key-pair-id|sig|se|st)$/i;

export class RemoteSource implements Source {
  readonly name: string;
  readonly isLocal = false;
  readonly #address: string;
  readonly #options: RemoteOptions;
  readonly #cache?: DiskCache;

  constructor(address: string, { cache, ...options }: RemoteOptions & { cache?: DiskCacheOptions }) {
    this.name = displayName(address);
    this.#address = address;
    this.#options = options;
    this.#cache = cache && DiskCache.at(cache.folder, cache.maxBytes);
  }

  async stat(): Promise<FileInfo> {
    let { size, version = "", ranged } = await this.#probe();
    if (size === undefined) {
      size = 0;
      for await (const chunk of this.#fetch({ end: MAX_BYTES_WITHOUT_RANGES + 1 })) size += chunk.length;
      ranged = false;
    }
    if (ranged || size <= MAX_BYTES_WITHOUT_RANGES) return { size, version };
    throw new IoError(
      "NO_RANGES",
      `${this.name} cannot be read in any order, since its server does not serve byte ranges of a known size. ` +
        "Read it as a stream, or download it first.",
    );
  }

  async read([start, end]: ByteRange, info: FileInfo, signal?: AbortSignal): Promise<Uint8Array> {
    const bytes = allocateBytes(end - start);
    let filled = 0;
    for await (const chunk of this.#range(start, end, info, signal)) {
      bytes.set(chunk, filled);
      filled += chunk.length;
    }
    if (filled < bytes.length) throw sourceChanged(this.name);
    return bytes;
  }

  async *chunks({
    start = 0,
    signal,
    onSize,
  }: Parameters<Source["chunks"]>[0] = {}): AsyncGenerator<Uint8Array> {
    const { size, version } = this.#cache ? await this.#probe(signal) : ({} as ObjectInfo);
    if (size !== undefined && version) {
      onSize?.(size);
      yield* this.#range(start, size, { size, version }, signal);
    } else {
      yield* this.#fetch({ start, signal, onInfo: (info) => info.size !== undefined && onSize?.(info.size) });
    }
  }

  #fetch(options: HttpOptions): AsyncGenerator<Uint8Array> {
    return remoteBytes(this.#address, { ...this.#options, ...options });
  }

  // Not HEAD: an address signed for GET refuses it.
  async #probe(signal?: AbortSignal): Promise<ObjectInfo> {
    let seen: ObjectInfo = {};
    let isEmpty = true;
    for await (const _ of this.#fetch({ end: 1, signal, onInfo: (info) => (seen = info) })) isEmpty = false;
    return isEmpty ? { ...seen, size: 0 } : seen;
  }

  async *#range(
    start: number,
    end: number,
    info: FileInfo,
    signal?: AbortSignal,
  ): AsyncGenerator<Uint8Array> {
    const { size, version } = info;
    const expect = { size, version: version || undefined };
    // With no version, nothing would tell that a cached block is out of date.
    if (!this.#cache || !version || start >= end) return yield* this.#fetch({ start, end, expect, signal });

    const object = JSON.stringify([this.#identity(), size, version]);
    const blocksEnd = Math.min(Math.ceil(end / BLOCK_BYTES) * BLOCK_BYTES, size);
    // One request serves a whole run of missing blocks.
    let download: ByteReader | undefined;
    try {
      for (let block = Math.floor(start / BLOCK_BYTES); block * BLOCK_BYTES < end; block++) {
        const at = block * BLOCK_BYTES;
        const length = Math.min(BLOCK_BYTES, size - at);
        let bytes = await this.#cache.get(object, block, length);
        if (bytes) {
          await download?.close();
          download = undefined;
        } else {
          download ??= new ByteReader(this.#fetch({ start: at, end: blocksEnd, expect, signal }));
          bytes = await download.take(length);
          if (bytes.length < length) throw sourceChanged(this.name);
          await this.#cache.put(object, block, bytes);
        }
        yield bytes.subarray(Math.max(0, start - at), end - at);
      }
    } finally {
      await download?.close();
    }
  }

  #identity(): unknown {
    if (schemeOf(this.#address) === "s3") {
      const { AWS_ENDPOINT_URL_S3, AWS_ENDPOINT_URL } = environment();
      return [this.name, this.#options.s3?.endpoint ?? (AWS_ENDPOINT_URL_S3 || AWS_ENDPOINT_URL)];
    }
    const query = [...new URL(this.#address).searchParams];
    return [this.name, query.filter(([name]) => !SIGNATURE_PARAMETER.test(name))];
  }
}
