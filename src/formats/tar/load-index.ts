import { isPromise } from "../../awaitable.ts";
import { FormatError, IoError, OptionError } from "../../errors.ts";
import { collectBytes } from "../../io/bytes.ts";
import { compressionOf } from "../../io/compression.node.ts";
import { FileSet, type Files } from "../../io/file-set.ts";
import { isRemote } from "../../io/location.ts";
import type { FileInfo, Source } from "../../io/source.ts";
import { replaceFile } from "../../io/staging.node.ts";
import { type RawSample, SampleParser } from "./sample-parser.ts";
import {
  entryOf,
  hashKey,
  INDEX_SUFFIX,
  IndexBuilder,
  type IndexEntry,
  indexBytes,
  MAX_SHARD_BYTES,
  parseIndex,
  type ShardIndex,
  sampleCount,
} from "./shard-index.ts";
import { TAR_FILES } from "./shard-list.node.ts";
import { ShardReader } from "./shard-reader.ts";
import { SplitFinder } from "./split-samples.ts";
import { BLOCK, parseHeader } from "./tar-header.ts";

export interface IndexedShard {
  readonly info: FileInfo;
  readonly index: ShardIndex;
}

export function checkCount(source: Source, index: ShardIndex, expected: number): void {
  if (sampleCount(index) === expected) return;
  throw new FormatError(
    "STALE_INDEX",
    `${source.name} holds ${sampleCount(index)} samples, but ${expected} were listed when the dataset was opened. ` +
      'Open the tar files again by their names, as in "shards/*.tar", not by their folder.',
  );
}

/** The index beside a shard, unless there is none or it is stale. */
export async function storedIndex(
  files: FileSet,
  shard: number,
  tar: FileInfo,
): Promise<ShardIndex | undefined> {
  const source = files.at(shard, INDEX_SUFFIX);
  let index: ShardIndex | undefined;
  try {
    index = parseIndex(await collectBytes(source.chunks()), tar.size, source.name);
  } catch (error) {
    // A store that may not be listed denies what it does not have, and so does an address signed for the tar.
    if (error instanceof IoError && ["NOT_FOUND", "ACCESS_DENIED"].includes(error.code)) return undefined;
    throw error;
  }
  if (!index || sampleCount(index) === 0) return undefined;
  // Tars are padded, so a changed one often keeps its size. Its last sample and its end tell more than its
  // time of change, which every copy alters.
  const last = entryOf(index, sampleCount(index) - 1);
  const tail = await files.at(shard).read([last.start, Math.min(last.end + BLOCK, tar.size)], tar);
  const length = last.end - last.start;
  const fits =
    indexedSample(tail.subarray(0, length), last) && parseHeader(tail.subarray(length)) === "zeros";
  return fits ? index : undefined;
}

/** The sample that these bytes are, if they are just the one that the entry lists. Its members are views on them. */
export function indexedSample(bytes: Uint8Array, { keyHash }: IndexEntry): RawSample | undefined {
  const parser = new SampleParser("", 0);
  const samples: (RawSample | undefined)[] = [];
  try {
    for (let at = 0; at + parser.skip + parser.need <= bytes.length;) {
      const from = at + parser.skip;
      at = from + parser.need;
      samples.push(parser.feed(bytes.subarray(from, at)));
    }
  } catch {
    return undefined;
  }
  const [sample, another] = [...samples, parser.flush()].filter(Boolean);
  return sample && !another && parser.end <= bytes.length && hashKey(sample.key) === keyHash
    ? sample
    : undefined;
}

/** Reads a shard's headers. A remote shard is fetched whole for it. */
export async function scanShard(source: Source, info: FileInfo): Promise<ShardIndex> {
  const { size } = info;
  const packed = compressionOf(await source.read([0, Math.min(size, BLOCK)], info));
  if (packed || size > MAX_SHARD_BYTES) {
    throw new FormatError(
      "NOT_SEEKABLE",
      `${source.name} is ${packed ? "compressed" : "larger than 2 TiB"}, so its samples cannot be ` +
        "read in any order. Read it with tarStream, or write it again with writeShards.",
    );
  }
  const reader = await ShardReader.open(source, { readsContents: false });
  try {
    const index = new IndexBuilder();
    const splits = new SplitFinder();
    for (;;) {
      const next = reader.next();
      const sample = isPromise(next) ? await next : next;
      if (!sample) return index.finish(reader.state().offset, size);
      const split = splits.see(sample);
      if (split) throw new FormatError("SPLIT_SAMPLE", `${source.name}: ${split}`);
      index.add(sample.key, sample.start);
    }
  } finally {
    await reader.close();
  }
}

/**
 * Writes `<shard>.index` beside each local, uncompressed shard, so that `TarDataset.open` need not read
 * through it. Gives the paths of the indexes.
 *
 * @example await indexShards("train-{000..127}.tar");
 */
export async function indexShards(files: Files): Promise<string[]> {
  const paths: string[] = [];
  const set = FileSet.of("indexShards", files, {}, TAR_FILES);
  const remote = set.toJSON().find(isRemote);
  if (remote)
    throw new OptionError(
      `indexShards: ${remote} is not local. Index a copy, and upload the index beside it.`,
    );
  for (const source of set) {
    const path = source.name + INDEX_SUFFIX;
    await replaceFile(path, indexBytes(await scanShard(source, await source.stat())));
    paths.push(path);
  }
  return paths;
}
