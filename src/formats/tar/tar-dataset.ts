import { type Awaitable, andThen } from "../../awaitable.ts";
import { FormatError } from "../../errors.ts";
import {
  checkOptionNames,
  type FileSet,
  type Files,
  SOURCE_OPTIONS,
  type SourceOptions,
} from "../../io/file-set.ts";
import { Lru } from "../../io/lru.ts";
import { mapLimited, type Source } from "../../io/source.ts";
import { portable } from "../../portable.ts";
import { type Span, SpanDataset } from "../span-dataset.ts";
import {
  checkTarOptions,
  type Decoding,
  decodeSample,
  TAR_OPTIONS,
  type TarOptions,
  type TarSample,
} from "./decode-sample.ts";
import { checkCount, type IndexedShard, indexedSample, scanShard, storedIndex } from "./load-index.ts";
import { entryOf, sampleCount } from "./shard-index.ts";
import { finishList, startList } from "./shard-list.node.ts";

/** What a worker keeps of the indexes that it loaded from files: those of about 16 million samples. */
const INDEX_CACHE_BYTES = 128 << 20;
const SHARD_OVERHEAD_BYTES = 1024;

interface OpenShard extends IndexedShard {
  readonly source: Source;
}

/** Indexes that no file holds, by shard. They are in shared memory. */
type Scanned = Map<number, IndexedShard>;

/**
 * The samples of uncompressed WebDataset tar shards, in any order. Each is one read.
 *
 * @example const shards = await TarDataset.open<{ jpg: Uint8Array; cls: number }>("train-{000..127}.tar");
 */
export class TarDataset<Row = TarSample> extends SpanDataset<Row> {
  private readonly scanned: Scanned;
  private readonly options: Decoding;
  /** Damage is kept too, or skipping a damaged shard's samples would read it through once for each. */
  private readonly opened = new Lru<number, OpenShard | FormatError>(INDEX_CACHE_BYTES);

  private constructor(files: FileSet, counts: number[], scanned: Scanned, options: Decoding) {
    super(files, counts);
    this.scanned = scanned;
    this.options = options;
  }

  /** A folder from `writeShards` opens without a look at its shards. A shard with no current index is read through. */
  static async open<Row = TarSample>(
    files: Files,
    options: TarOptions & SourceOptions = {},
  ): Promise<TarDataset<Row>> {
    const where = "TarDataset.open";
    checkOptionNames(where, options, [...TAR_OPTIONS, ...SOURCE_OPTIONS]);
    const tarOptions = checkTarOptions(where, options);
    const list = await finishList(startList(where, files, options));
    const scanned: Scanned = new Map();
    const counts =
      list.entries?.map(({ samples }) => samples) ??
      (await mapLimited([...list.files], async (source, shard) => {
        const info = await source.stat();
        const stored = await storedIndex(list.files, shard, info);
        const index = stored ?? (await scanShard(source, info));
        if (!stored) scanned.set(shard, { info, index });
        return sampleCount(index);
      }));
    return new TarDataset(list.files, counts, scanned, {
      ...tarOptions,
      isSaved: list.entries !== undefined,
    });
  }

  /** @internal */
  spanOf(shard: number, sample: number): Awaitable<Span<Row>> {
    const open = () => this.openShard(shard).catch(keepDamage);
    return andThen(this.opened.get(shard) ?? this.opened.load(shard, open, costOf), (opened) => {
      if (opened instanceof FormatError) throw opened;
      const { source, info, index } = opened;
      const entry = entryOf(index, sample);
      const decode = (bytes: Uint8Array) => {
        const found = indexedSample(bytes, entry);
        if (found) return decodeSample(found, source.name, this.options) as Row;
        throw new FormatError(
          "STALE_INDEX",
          `${source.name} does not hold at byte ${entry.start} the sample that its index lists there. ` +
            "The shard was changed or damaged: write its index again with indexShards.",
        );
      };
      return { source, info, range: [entry.start, entry.end] as const, decode };
    });
  }

  /** @internal */
  nameOf(_shard: number, sample: number): string {
    return `sample ${sample}`;
  }

  private async openShard(shard: number): Promise<OpenShard> {
    const source = this.files.at(shard);
    const scanned = this.scanned.get(shard);
    if (scanned) return { source, ...scanned };
    const info = await source.stat();
    const index = (await storedIndex(this.files, shard, info)) ?? (await scanShard(source, info));
    checkCount(source, index, this.boundaries[shard + 1] - this.boundaries[shard]);
    return { source, info, index };
  }
}

function keepDamage(error: unknown): FormatError {
  if (error instanceof FormatError) return error;
  throw error;
}

function costOf(opened: OpenShard | FormatError): number {
  return (opened instanceof FormatError ? 0 : opened.index.byteLength) + SHARD_OVERHEAD_BYTES;
}

portable(import.meta.url, { TarDataset });
