import { isPromise } from "../../awaitable.ts";
import { FormatError, IoError, OptionError } from "../../errors.ts";
import { collectBytes } from "../../io/bytes.ts";
import { FileSet, type Files } from "../../io/file-set.ts";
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
} from "../../io/shards/shard-index.ts";
import { replaceFile } from "../../io/shards/staging.node.ts";
import { BLOCK, parseHeader } from "../../io/shards/tar-header.ts";
import type { FileInfo, Source } from "../../io/source.ts";
import { isGzip } from "../../io/zlib.node.ts";
import { type RawSample, SampleParser } from "./sample-parser.ts";
import { TAR_FILES } from "./shard-list.node.ts";
import { ShardReader } from "./shard-reader.ts";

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
    for (let at = 0; at + parser.skip + parser.need <= bytes.length; ) {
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
  const packed = isGzip(await source.read([0, Math.min(size, BLOCK)], info));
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
    for (;;) {
      const next = reader.next();
      const sample = isPromise(next) ? await next : next;
      if (!sample) return index.finish(reader.state().offset, size);
      index.add(sample.key, sample.start);
    }
  } finally {
    await reader.close();
  }
}

/**
 * Writes `<shard>.index` beside each local, uncompressed shard, so that `TarDataset.open` need not read
 * through it. Gives the paths of the indexes.
 */
export async function indexShards(files: Files): Promise<string[]> {
  const paths: string[] = [];
  for (const source of FileSet.of("indexShards", files, {}, TAR_FILES)) {
    if (!source.isLocal) {
      throw new OptionError(
        `indexShards: ${source.name} is not local. Index a copy, and upload the index beside it.`,
      );
    }
    const path = source.name + INDEX_SUFFIX;
    await replaceFile(path, indexBytes(await scanShard(source, await source.stat())));
    paths.push(path);
  }
  return paths;
}
