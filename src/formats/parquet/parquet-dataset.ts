import { type Awaitable, andThen } from "../../awaitable.ts";
import { checkInteger, checkOptions, invalid } from "../../checks.ts";
import { boundariesOf } from "../../datasets/boundaries.ts";
import type { StreamContext } from "../../datasets/context.ts";
import type { Dataset } from "../../datasets/dataset.ts";
import { FormatError } from "../../errors.ts";
import type { StreamOptions } from "../../io/content.ts";
import { checkOptionNames, FileSet, type Files, SOURCE_OPTIONS } from "../../io/file-set.ts";
import { Lru } from "../../io/lru.ts";
import { type FileInfo, mapLimited } from "../../io/source.ts";
import { portable } from "../../portable.ts";
import { checkNames } from "../columns.ts";
import { type FileStream, ShardedFiles } from "../file-stream.ts";
import { locateRow } from "../locate-row.ts";
import { ParquetFile, type RowGroup } from "./parquet-file.ts";
import { PARQUET_FILES, type ParquetOptions, parquetRows } from "./parquet-stream.ts";

export interface ParquetDatasetOptions extends ParquetOptions {
  /** The row groups to keep, numbered through all the files. Default: all. */
  readonly rowGroups?: readonly number[];
  /** Roughly how much each worker keeps of the row groups that it has decoded. Default 512 MiB. */
  readonly maxMemoryBytes?: number;
}

/** A footer takes about half a kilobyte for each column of each row group. */
const FOOTER_CHUNKS_KEPT = 100_000;

interface GroupPlace {
  readonly file: number;
  /** Its number in the file, and that of its first row. */
  readonly group: number;
  readonly firstRow: number;
  readonly length: number;
}

/**
 * The rows of Parquet files, in any order. A row costs the decoding of its row group unless that is still in
 * memory, so shuffle data far larger than `maxMemoryBytes` with {@link ParquetDataset.stream} and a buffer.
 *
 * @example const rows = await ParquetDataset.open<{ image: Uint8Array; label: bigint }>("train.parquet");
 */
export class ParquetDataset<Row = Record<string, unknown>> implements Dataset<Row> {
  readonly length: number;
  readonly columns: readonly string[];
  /** @internal */
  readonly files: FileSet;
  /** @internal */
  readonly groups: readonly GroupPlace[];
  private readonly infos: readonly FileInfo[];
  private readonly boundaries: Float64Array;
  private readonly footers = new Lru<number, ParquetFile>(FOOTER_CHUNKS_KEPT);
  private readonly decoded: Lru<number, RowGroup>;

  private constructor(
    files: FileSet,
    infos: readonly FileInfo[],
    columns: readonly string[],
    groups: readonly GroupPlace[],
    maxMemoryBytes: number,
  ) {
    this.files = files;
    this.infos = infos;
    this.columns = columns;
    this.groups = groups;
    this.boundaries = boundariesOf(this.rowGroupLengths);
    this.length = this.boundaries[groups.length];
    this.decoded = new Lru(maxMemoryBytes);
  }

  /** Reads only the files' footers. */
  static async open<Row = Record<string, unknown>>(
    files: Files,
    options: ParquetDatasetOptions = {},
  ): Promise<ParquetDataset<Row>> {
    const where = "ParquetDataset.open";
    checkOptionNames(where, options, ["columns", "rowGroups", "maxMemoryBytes", ...SOURCE_OPTIONS]);
    const { rowGroups, maxMemoryBytes = 512 << 20 } = options;
    checkNames(where, "columns", options.columns);
    checkInteger(where, "maxMemoryBytes", maxMemoryBytes);
    if (rowGroups !== undefined && !Array.isArray(rowGroups))
      throw invalid(where, "rowGroups", "a list", rowGroups);
    const set = FileSet.of(where, files, options, PARQUET_FILES);
    const opened = await mapLimited([...set], async (source) => {
      const { info, columns, groupLengths } = await ParquetFile.open(source, options.columns);
      return { info, columns, groupLengths };
    });

    const { columns } = opened[0];
    const all = opened.flatMap(({ columns: own, groupLengths }, file) => {
      const odd = own.find((name) => !columns.includes(name)) ?? columns.find((name) => !own.includes(name));
      if (odd !== undefined) {
        throw new FormatError(
          "FILES_DIFFER",
          `Only one of ${set.at(0).name} and ${set.at(file).name} has the column "${odd}". List the shared ones in columns.`,
        );
      }
      const firstRows = boundariesOf(groupLengths);
      return groupLengths.map((length, group) => ({ file, group, firstRow: firstRows[group], length }));
    });
    const groups = rowGroups?.map(
      (group) => all[checkInteger(where, "each of rowGroups", group, 0, all.length - 1)],
    );
    const infos = opened.map(({ info }) => info);
    return new ParquetDataset(set, infos, columns, groups ?? all, maxMemoryBytes);
  }

  /** The number of rows in each row group. */
  get rowGroupLengths(): number[] {
    return this.groups.map(({ length }) => length);
  }

  get(index: number): Awaitable<Row> {
    const [group, row] = this.locate(index);
    return andThen(this.rowsOf(group), (rows) => rows.row(row) as Row);
  }

  /** Decodes each row group at most once. */
  async getBatch(indices: number[]): Promise<Row[]> {
    const places = indices.map((index, at) => [...this.locate(index), at]).sort(([a], [b]) => a - b);
    const batch = new Array<Row>(indices.length);
    let rows: RowGroup | undefined;
    let current = -1;
    for (const [group, row, at] of places) {
      if (!rows || group !== current) rows = await this.rowsOf(group);
      current = group;
      batch[at] = rows.row(row) as Row;
    }
    return batch;
  }

  describe(index: number): string {
    const [group, row] = this.locate(index);
    const { file, firstRow } = this.groups[group];
    return `${this.files.at(file).name}, row ${firstRow + row}`;
  }

  /** The same rows as a stream whose shards are the row groups, each of which is decoded once an epoch. */
  stream(options: Pick<StreamOptions, "interleave"> = {}): FileStream<Row> {
    checkOptions("ParquetDataset.stream", options, ["interleave"]);
    return new RowGroupStream(this, options.interleave);
  }

  /** @internal */
  footerOf(file: number): Awaitable<ParquetFile> {
    const open = () => ParquetFile.open(this.files.at(file), this.columns, this.infos[file]);
    return this.footers.get(file) ?? this.footers.load(file, open, ({ chunkCount }) => chunkCount);
  }

  private locate(index: number): [group: number, row: number] {
    return locateRow("ParquetDataset", this.boundaries, index);
  }

  private rowsOf(group: number): Awaitable<RowGroup> {
    const place = this.groups[group];
    const read = async () => (await this.footerOf(place.file)).readGroup(place.group);
    return this.decoded.get(group) ?? this.decoded.load(group, read, ({ byteLength }) => byteLength);
  }
}

class RowGroupStream<Row> extends ShardedFiles<Row> {
  readonly dataset: ParquetDataset<Row>;
  readonly length: number;

  constructor(dataset: ParquetDataset<Row>, interleave: number | undefined) {
    super("ParquetDataset.stream", dataset.groups.length, interleave);
    this.dataset = dataset;
    this.length = dataset.length;
  }

  open(shard: number, { signal }: Partial<StreamContext> = {}) {
    const { file, group } = this.dataset.groups[shard];
    return parquetRows<Row>(this.dataset.files.at(file), () => this.dataset.footerOf(file), signal, group);
  }
}

portable(import.meta.url, { ParquetDataset, RowGroupStream });
