import type { StreamContext } from "../../datasets/context.ts";
import type { Part } from "../../datasets/stream.ts";
import { FormatError, IoError } from "../../errors.ts";
import { checkState, type Place, STREAM_OPTIONS, type StreamOptions } from "../../io/content.ts";
import { checkOptionNames, type FileSet, type Files } from "../../io/file-set.ts";
import { Lru } from "../../io/lru.ts";
import { portable } from "../../portable.ts";
import { type FileStream, mayBeCut, resumableRows, ShardedFiles } from "../file-stream.ts";
import {
  checkTarOptions,
  decodeSample,
  TAR_OPTIONS,
  type TarOptions,
  type TarSample,
} from "./decode-sample.ts";
import { checkCount, type IndexedShard, scanShard, storedIndex } from "./load-index.ts";
import { entryOf, sampleCount } from "./shard-index.ts";
import { finishList, type ShardList, startList } from "./shard-list.node.ts";
import { ShardReader } from "./shard-reader.ts";

const WHERE = "tarStream";
const KEPT_INDEXES = 64;

class TarStream<Row> extends ShardedFiles<Row> {
  readonly options: TarOptions;
  private list: ShardList;
  private readonly indexes = new Lru<number, IndexedShard | null>(KEPT_INDEXES);

  constructor(files: Files, options: TarOptions & StreamOptions) {
    checkOptionNames(WHERE, options, [...TAR_OPTIONS, ...STREAM_OPTIONS]);
    const list = startList(WHERE, files, options);
    super(WHERE, list.files, options.interleave);
    this.list = list;
    this.options = checkTarOptions(WHERE, options);
  }

  get files(): FileSet {
    return this.list.files;
  }

  override get shards(): number {
    return this.list.manifest ? 0 : this.files.length;
  }

  override async ready(): Promise<void> {
    this.list = await finishList(this.list);
  }

  get length(): number | undefined {
    return this.list.entries?.reduce((sum, { samples }) => sum + samples, 0);
  }

  get countRows(): (() => number[][]) | undefined {
    const { entries } = this.list;
    return entries && !this.files.command ? () => entries.map(({ samples }) => [samples]) : undefined;
  }

  /** Only a manifest promises indexes. A remote shard without one would be fetched whole for each of its parts. */
  get cuttable(): boolean {
    return mayBeCut(this.files) && (this.files.isLocal || this.list.entries !== undefined);
  }

  open(shard: number, { signal }: Partial<StreamContext> = {}) {
    const { command } = this.files;
    return this.rows(shard, (from) => ShardReader.open(this.files.at(shard), { command, signal, from }));
  }

  async openPart({ shard, start, end, of }: Part, { signal }: Partial<StreamContext> = {}) {
    const indexed = await this.indexes.load(shard, () => this.indexOf(shard));
    if (!indexed) return undefined;
    const { info, index } = indexed;
    const startOf = (share: number) => entryOf(index, Math.floor((sampleCount(index) * share) / of)).start;
    const range = [startOf(start), startOf(end)] as const;
    return this.rows(shard, (from) =>
      ShardReader.openRange(this.files.at(shard), info, range, { signal, from }),
    );
  }

  /** Null if the shard can only be read from its start. Reading it so also brings up any damage, in its place. */
  private async indexOf(shard: number): Promise<IndexedShard | null> {
    const source = this.files.at(shard);
    let indexed: IndexedShard;
    try {
      const info = await source.stat();
      const index =
        (await storedIndex(this.files, shard, info)) ?? (source.isLocal && (await scanShard(source, info)));
      if (!index) return null;
      indexed = { info, index };
    } catch (error) {
      if (
        error instanceof FormatError ||
        (error instanceof IoError && (source.isLocal || error.code === "NO_RANGES"))
      )
        return null;
      throw error;
    }
    const expected = this.list.entries?.[shard].samples;
    if (expected !== undefined) checkCount(source, indexed.index, expected);
    return indexed;
  }

  private rows(shard: number, open: (from: Place | undefined) => Promise<ShardReader>) {
    const source = this.files.at(shard);
    const options = { ...this.options, isSaved: this.list.entries !== undefined };
    return resumableRows(
      open,
      (sample) => decodeSample(sample, source.name, options) as Row,
      (state) => checkState<Place>(state, source, ["offset"]),
    );
  }
}

/**
 * The samples of WebDataset tar shards, plain, gzip or zstd, read from start to end.
 *
 * @example tarStream<{ jpg: Uint8Array; cls: number }>("train-{000..127}.tar", { columns: ["jpg", "cls"] })
 */
export function tarStream<Row = TarSample>(
  files: Files,
  options: TarOptions & StreamOptions = {},
): FileStream<Row> {
  return new TarStream(files, options);
}

portable(import.meta.url, { TarStream });
