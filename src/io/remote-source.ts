import { IoError } from "../errors.ts";
import { ByteReader } from "./byte-reader.ts";
import { BLOCK_BYTES, DiskCache } from "./disk-cache.node.ts";
import { type HttpOptions, isStrongVersion, type ObjectInfo } from "./http.ts";
import { isCommit, isMissingEntry, parseHubAddress } from "./hub/address.ts";
import { mayBeLfsPointer, refuseLfsPointer } from "./lfs-pointer.ts";
import { allocateBytes } from "./local-source.node.ts";
import { displayName, schemeOf } from "./location.ts";
import { type RemoteOptions, remoteBytes } from "./remote.ts";
import { s3Store } from "./s3.ts";
import { type ByteRange, type ChunkOptions, type FileInfo, type Source, sourceChanged } from "./source.ts";

/** Where remote bytes are kept on a local disk. */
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

const ABSENT = -1;

export class RemoteSource implements Source {
  readonly name: string;
  readonly isLocal = false;
  readonly #address: string;
  readonly #options: RemoteOptions;
  readonly #cache?: DiskCache;
  /** A file of the Hub at a commit never changes, so the commit is its version, and it can be read offline. */
  readonly #commit?: string;

  constructor(address: string, { cache, ...options }: RemoteOptions & { cache?: DiskCacheOptions }) {
    this.name = displayName(address);
    this.#address = address;
    this.#options = options;
    this.#cache = cache && DiskCache.at(cache.folder, cache.maxBytes);
    const revision = schemeOf(address) === "hf" ? parseHubAddress(address).revision : "";
    this.#commit = isCommit(revision) ? revision : undefined;
  }

  async stat(): Promise<FileInfo> {
    let { size, version = "", ranged } = await this.#probe();
    if (size === undefined) {
      size = 0;
      for await (const chunk of this.#fetch({ end: MAX_BYTES_WITHOUT_RANGES + 1 })) size += chunk.length;
      ranged = false;
    }
    const info = { size, version };
    if (mayBeLfsPointer(size)) refuseLfsPointer(await this.read([0, size], info), this.name);
    if (ranged || size <= MAX_BYTES_WITHOUT_RANGES) return info;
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
    end = Infinity,
    expect,
    signal,
    onSize,
  }: ChunkOptions = {}): AsyncGenerator<Uint8Array> {
    const { size, version = "" } = expect ?? (this.#cache ? await this.#probe(signal) : ({} as ObjectInfo));
    if (size !== undefined) {
      onSize?.(size);
      yield* this.#range(start, Math.min(end, size), { size, version }, signal);
    } else {
      yield* this.#fetch({
        start,
        end,
        signal,
        onInfo: (info) => info.size !== undefined && onSize?.(info.size),
      });
    }
  }

  #fetch(options: HttpOptions): AsyncGenerator<Uint8Array> {
    return remoteBytes(this.#address, { ...this.#options, ...options });
  }

  async #probe(signal?: AbortSignal): Promise<ObjectInfo> {
    const version = this.#commit;
    if (!version) return this.#ask(signal);
    if (!this.#cache) return { ...(await this.#ask(signal)), version };
    // The size is kept like a block, and so is the absence of a file, such as a shard's index.
    const fetchSize = async () => {
      const { size } = await this.#ask(signal).catch((error) =>
        isMissingEntry(error) ? { size: ABSENT } : Promise.reject(error),
      );
      return new Uint8Array(Float64Array.of(size ?? Number.NaN).buffer);
    };
    const note = await this.#cache.read(
      { object: `size ${this.name}`, index: 0, length: 8 },
      [0, 8],
      fetchSize,
    );
    const size = new DataView(note.buffer, note.byteOffset).getFloat64(0, true);
    if (size === ABSENT) throw new IoError("NOT_FOUND", `${this.name} does not exist. Check the address.`);
    return { size: Number.isNaN(size) ? undefined : size, version, ranged: true };
  }

  // Not HEAD: an address signed for GET refuses it.
  async #ask(signal?: AbortSignal): Promise<ObjectInfo> {
    let seen: ObjectInfo = {};
    let isEmpty = true;
    const expect = this.#commit ? {} : undefined;
    for await (const _ of this.#fetch({ end: 1, expect, signal, onInfo: (info) => (seen = info) }))
      isEmpty = false;
    return isEmpty ? { ...seen, size: 0 } : seen;
  }

  async *#range(
    start: number,
    end: number,
    { size, version }: FileInfo,
    signal?: AbortSignal,
  ): AsyncGenerator<Uint8Array> {
    if (start >= end) return;
    const expect = { size, version: this.#commit ? undefined : version || undefined };
    // Without a strong version, nothing would tell that a cached block is out of date.
    if (!this.#cache || !isStrongVersion(version)) return yield* this.#fetch({ start, end, expect, signal });

    const object = JSON.stringify([this.#identity(), size, version]);
    const blocksEnd = Math.min(Math.ceil(end / BLOCK_BYTES) * BLOCK_BYTES, size);
    // One request serves a whole run of missing blocks.
    let download: ByteReader | undefined;
    try {
      for (let index = Math.floor(start / BLOCK_BYTES); index * BLOCK_BYTES < end; index++) {
        const at = index * BLOCK_BYTES;
        const length = Math.min(BLOCK_BYTES, size - at);
        const wanted = [Math.max(0, start - at), Math.min(end - at, length)] as const;
        let isFetched = false;
        const bytes = await this.#cache.read({ object, index, length }, wanted, async () => {
          isFetched = true;
          download ??= new ByteReader(this.#fetch({ start: at, end: blocksEnd, expect, signal }));
          const block = await download.take(length);
          if (block.length < length) throw sourceChanged(this.name);
          return block;
        });
        if (!isFetched) {
          await download?.close();
          download = undefined;
        }
        yield bytes;
      }
    } finally {
      await download?.close();
    }
  }

  #identity(): unknown {
    const scheme = schemeOf(this.#address);
    if (scheme === "hf") return this.name;
    if (scheme === "s3") return [this.name, s3Store(this.#options.s3)];
    const query = [...new URL(this.#address).searchParams];
    return [this.name, query.filter(([name]) => !SIGNATURE_PARAMETER.test(name))];
  }
}
