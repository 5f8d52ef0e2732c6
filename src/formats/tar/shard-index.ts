// The index beside a shard, as little-endian 32-bit words:
//   0-1 "BMTARIDX"   2 version   3 samples   4-5 the tar's size in bytes (low, high)
//   then for each sample its first 512-byte block and a hash of its key; then the block after the last sample.
import { sharedBuffer } from "../../datasets/shared-memory.ts";
import { FormatError } from "../../errors.ts";
import { BLOCK } from "./tar-header.ts";

export const INDEX_SUFFIX = ".index";

const MAGIC = [0x41544d42, 0x58444952];
const VERSION = 1;
const HEADER_WORDS = 6;
const WORD = 2 ** 32;
export const MAX_SHARD_BYTES = (WORD - 1) * BLOCK;

export type ShardIndex = Uint32Array;

export interface IndexEntry {
  readonly start: number;
  readonly end: number;
  readonly keyHash: number;
}

/** FNV-1a over UTF-16 code units. */
export function hashKey(key: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193);
  return hash >>> 0;
}

export class IndexBuilder {
  readonly #words: number[] = [];

  get count(): number {
    return this.#words.length / 2;
  }

  add(key: string, start: number): void {
    this.#words.push(start / BLOCK, hashKey(key));
  }

  finish(samplesEnd: number, tarSize: number): ShardIndex {
    const index = new Uint32Array(sharedBuffer(4 * (HEADER_WORDS + this.#words.length + 1)));
    index.set([...MAGIC, VERSION, this.count, tarSize % WORD, Math.floor(tarSize / WORD)]);
    index.set(this.#words, HEADER_WORDS);
    index[index.length - 1] = samplesEnd / BLOCK;
    return index;
  }
}

export function indexBytes(index: ShardIndex): Uint8Array {
  return new Uint8Array(index.buffer, index.byteOffset, index.byteLength);
}

/** Undefined if the bytes are not a whole index of a tar of this size. */
export function parseIndex(bytes: Uint8Array, tarSize: number, name: string): ShardIndex | undefined {
  const index = new Uint32Array(new Uint8Array(bytes).buffer, 0, Math.floor(bytes.length / 4));
  if (index[0] !== MAGIC[0] || index[1] !== MAGIC[1]) return undefined;
  if (index[2] > VERSION) {
    throw new FormatError(
      "UNSUPPORTED_VERSION",
      `${name} is an index of version ${index[2]}, and this batchmill reads version ${VERSION}. ` +
        "Upgrade batchmill, or write the index again with indexShards.",
    );
  }
  const count = sampleCount(index);
  if (index.length !== HEADER_WORDS + 2 * count + 1 || index[4] + index[5] * WORD !== tarSize)
    return undefined;
  for (let at = 0; at < count; at++) {
    const { start, end } = entryOf(index, at);
    if (start >= end || end > tarSize) return undefined;
  }
  return index;
}

export function sampleCount(index: ShardIndex): number {
  return index[3];
}

export function entryOf(index: ShardIndex, sample: number): IndexEntry {
  const at = HEADER_WORDS + 2 * sample;
  return { start: index[at] * BLOCK, end: index[at + 2] * BLOCK, keyHash: index[at + 1] };
}
