import { join } from "node:path";
import { checkInteger, checkOptions, invalid, isPlainObject, show } from "../../checks.ts";
import { type AnyIterable, isIterable } from "../../datasets/stream.ts";
import { OptionError, SerializationError } from "../../errors.ts";
import { concatBytes } from "../../io/bytes.ts";
import { localPath } from "../../io/local.node.ts";
import { checkLocation, displayName, type FileLocation, isRemote } from "../../io/location.ts";
import { createFolder, writeDurably } from "../../io/staging.node.ts";
import { splitMemberName } from "./fields.ts";
import { formatManifest, MANIFEST_NAME, type ShardEntry } from "./manifest.ts";
import { encodeRow, KEY_FIELD } from "./saved-row.ts";
import { INDEX_SUFFIX, IndexBuilder, indexBytes, MAX_SHARD_BYTES } from "./shard-index.ts";
import { BLOCK, encodeHeader, paddingAfter } from "./tar-header.ts";

export interface WriteShardsOptions {
  /** The most samples in a shard. Default 10,000. */
  readonly maxSamples?: number;
  /** The largest size of a shard, unless a single sample is larger. Default 1 GiB. */
  readonly maxBytes?: number;
  /** Shards are named `<prefix>-000000.tar` and so on. Default "shard". */
  readonly prefix?: string;
  /** Stops the writing, and removes what was written. */
  readonly signal?: AbortSignal;
}

/** What `writeShards` wrote. */
export interface WrittenShards {
  /** The paths of the tar files, in order. */
  readonly files: string[];
  readonly samples: number;
  /** The size of all the tar files. */
  readonly bytes: number;
}

interface EncodedSample {
  readonly key: string;
  readonly parts: Uint8Array[];
  readonly size: number;
}

const WHERE = "writeShards";
const END_MARKER = new Uint8Array(2 * BLOCK);
const WRITE_BYTES = 1 << 20;
/** What the eleven octal digits of a header can count. */
const MAX_MEMBER_BYTES = 8 ** 11 - 1;

/**
 * Writes samples as WebDataset tar shards with their indexes. The folder must be new or empty, and appears
 * only when all of it is written. `TarDataset` and `tarStream` give the samples back equal.
 *
 * @example await writeShards([{ __key__: "cat-1", jpg: bytes, cls: 3 }], "shards", { maxSamples: 1000 });
 */
export async function writeShards(
  samples: AnyIterable<unknown>,
  folder: FileLocation,
  options: WriteShardsOptions = {},
): Promise<WrittenShards> {
  checkOptions(WHERE, options, ["maxSamples", "maxBytes", "prefix", "signal"]);
  const { maxSamples = 10_000, maxBytes = 2 ** 30, prefix = "shard", signal } = options;
  checkInteger(WHERE, "maxSamples", maxSamples, 1);
  checkInteger(WHERE, "maxBytes", maxBytes, 1, MAX_SHARD_BYTES);
  if (typeof prefix !== "string" || !/^\w[\w.-]*$/.test(prefix)) {
    throw invalid(WHERE, "prefix", 'made of letters, digits, "_", "." and "-"', prefix);
  }
  if (!isIterable(samples)) throw invalid(WHERE, "samples", "an iterable or an async iterable", samples);
  const location = checkLocation(WHERE, folder);
  if (isRemote(location)) {
    throw new OptionError(
      `${WHERE}: ${displayName(location)} is not local. Write to a folder, and upload that.`,
    );
  }
  const path = localPath(location);

  const shards = await createFolder(path, async (staging) => {
    const written: ShardEntry[] = [];
    const encoded = encodeSamples(samples, signal);
    let next = await encoded.next();
    try {
      while (!next.done) {
        const file = `${prefix}-${String(written.length).padStart(6, "0")}.tar`;
        const index = new IndexBuilder();
        let end = 0;
        const fits = ({ size }: EncodedSample) =>
          index.count === 0 || (index.count < maxSamples && end + size + END_MARKER.length <= maxBytes);
        async function* contents() {
          let parts: Uint8Array[] = [];
          for (let flushed = 0; !next.done && fits(next.value); next = await encoded.next()) {
            index.add(next.value.key, end);
            for (const part of next.value.parts) parts.push(part);
            end += next.value.size;
            if (end - flushed < WRITE_BYTES) continue;
            yield concatBytes(parts);
            [parts, flushed] = [[], end];
          }
          yield concatBytes([...parts, END_MARKER]);
        }
        await writeDurably(join(staging, file), contents());
        const bytes = end + END_MARKER.length;
        await writeDurably(join(staging, file + INDEX_SUFFIX), [indexBytes(index.finish(end, bytes))]);
        written.push({ file, samples: index.count, bytes });
      }
    } finally {
      await encoded.return(undefined);
    }
    await writeDurably(join(staging, MANIFEST_NAME), [new TextEncoder().encode(formatManifest(written))]);
    signal?.throwIfAborted();
    return written;
  });
  return {
    files: shards.map(({ file }) => join(path, file)),
    samples: shards.reduce((sum, shard) => sum + shard.samples, 0),
    bytes: shards.reduce((sum, shard) => sum + shard.bytes, 0),
  };
}

async function* encodeSamples(
  samples: AnyIterable<unknown>,
  signal?: AbortSignal,
): AsyncGenerator<EncodedSample> {
  let number = 0;
  let previous: unknown;
  const refuse = (cause: string, advice: string) =>
    new SerializationError(
      "NOT_SAVABLE",
      `${WHERE}: sample ${number} cannot be saved, since ${cause}. ${advice}`,
    );
  for await (const row of samples) {
    signal?.throwIfAborted();
    const key = isPlainObject(row) && KEY_FIELD in row ? row[KEY_FIELD] : String(number).padStart(9, "0");
    if (typeof key !== "string" || !isKey(key)) {
      const advice = 'A key is a relative path with no ".." part, and no dot in its last part.';
      throw refuse(`its ${KEY_FIELD} is ${show(key)}`, advice);
    }
    if (key === previous) {
      throw refuse(
        `the one before it has the same ${KEY_FIELD}, ${show(key)}`,
        "Readers would merge them: remove the keys.",
      );
    }
    let members: Map<string, Uint8Array>;
    try {
      members = encodeRow(row);
    } catch (error) {
      if (!(error instanceof TypeError)) throw error;
      throw refuse(
        error.message,
        "Use numbers, bigints, booleans, strings, dates, typed arrays, tensors, images, arrays and plain objects.",
      );
    }
    const parts = [...members].flatMap(([field, bytes]) => {
      if (bytes.length > MAX_MEMBER_BYTES) throw refuse(`${field} has 8 GiB or more`, "Split it.");
      return [
        encodeHeader(`${key}.${field}`, bytes.length),
        bytes,
        END_MARKER.subarray(0, paddingAfter(bytes.length)),
      ];
    });
    yield { key, parts, size: parts.reduce((sum, part) => sum + part.length, 0) };
    previous = key;
    number++;
  }
}

function isKey(key: string): boolean {
  return splitMemberName(`${key}.x`)?.[0] === key && !/^\/|(^|\/)\.\.\/|\0|\p{Surrogate}/u.test(key);
}
