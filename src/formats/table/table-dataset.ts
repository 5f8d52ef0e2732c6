import { type Awaitable, andThen, isPromise } from "../../awaitable.ts";
import { checkInteger, checkOptions, invalid } from "../../checks.ts";
import { boundariesOf } from "../../datasets/boundaries.ts";
import { type Dataset, offerGather } from "../../datasets/dataset.ts";
import type { StreamOptions } from "../../io/content.ts";
import type { Files } from "../../io/file-set.ts";
import { CONCURRENT_READS, mapLimited } from "../../io/source.ts";
import { portable } from "../../portable.ts";
import type { Allocate } from "../../tensor/dtype.ts";
import type { Schema } from "../../tensor/schema.ts";
import { setField } from "../columns.ts";
import type { FileStream } from "../file-stream.ts";
import { locateRow } from "../locate-row.ts";
import { type Column, rowAt, valueAt } from "./column.ts";
import type { ColumnType } from "./column-type.ts";
import { gatherColumns } from "./gather-columns.ts";
import { GroupCache, whenThereIsRoom } from "./group-cache.ts";
import { type Group, GroupStream } from "./group-stream.ts";
import { pickRows } from "./picks.ts";
import type { Decoded, PagedGroup, TableFile, TableFormat, TableOptions } from "./table-file.ts";
import { checkSameColumns, type TableFacts, TableFiles } from "./table-files.ts";

/** Rows this large, such as images, are read by their pages even if all would fit: a batch wants few of a group's. */
const LARGE_ROW_BYTES = 4096;

/** A group that is read by its pages, and how its file's values make a row of the table. */
interface Paged {
  readonly pages: PagedGroup;
  rowOf(values: readonly unknown[], row: number): Record<string, unknown>;
}

const pagedKey = (group: number) => `${group} index`;

/** @internal */
export interface OpenedTable extends TableFacts {
  readonly where: string;
  readonly table: TableFiles;
  readonly columns: readonly string[];
  readonly groups: readonly Group[];
  readonly maxMemoryBytes: number;
}

/** @internal Reads the files' footers. */
export async function openTable(
  where: string,
  format: TableFormat,
  files: Files,
  options: TableOptions & { rowGroups?: readonly number[]; maxMemoryBytes?: number },
): Promise<OpenedTable> {
  const { rowGroups, maxMemoryBytes = 512 << 20 } = options;
  checkInteger(where, "maxMemoryBytes", maxMemoryBytes);
  if (rowGroups !== undefined && !Array.isArray(rowGroups))
    throw invalid(where, "rowGroups", "a list", rowGroups);
  const table = new TableFiles(where, format, files, options);
  const facts = await mapLimited([...(await table.set.list())], (_, file) => table.factsOf(file));
  checkSameColumns(facts);
  const all = facts.flatMap(({ groups, info }, file) => {
    const firstRows = boundariesOf(groups.map(({ length }) => length));
    return groups.map(({ length, byteLength }, group) => ({
      file,
      info,
      group,
      firstRow: firstRows[group],
      length,
      byteLength,
    }));
  });
  const groups =
    rowGroups?.map((group) => all[checkInteger(where, "each of rowGroups", group, 0, all.length - 1)]) ?? all;
  return {
    ...table.describe(facts),
    where: where.split(".")[0],
    table,
    columns: [...facts[0].types.keys()],
    groups,
    maxMemoryBytes,
  };
}

/** The rows of Parquet or Arrow files. Groups of rows are decoded as they are wanted, and kept as typed columns. */
export abstract class TableDataset<Row> implements Dataset<Row> {
  readonly length: number;
  readonly columns: readonly string[];
  /** What each column holds, by the files' own types. */
  readonly columnTypes: Readonly<Record<string, ColumnType>>;
  /** The first file's key-value metadata, such as `huggingface` or `pandas`. */
  readonly metadata: Readonly<Record<string, string>>;
  /** What batches hold. Without `typed`, there is one only if values are missing. */
  readonly schema: Schema | undefined;
  /** @internal */
  readonly table: TableFiles;
  /** @internal */
  readonly groups: readonly Group[];
  /** @internal */
  readonly concurrency: number | undefined;
  private readonly where: string;
  private readonly boundaries: Float64Array;
  private readonly cache: GroupCache;

  /** @internal */
  constructor({ where, table, columns, columnTypes, metadata, schema, groups, maxMemoryBytes }: OpenedTable) {
    this.where = where;
    this.table = table;
    this.columns = columns;
    this.columnTypes = columnTypes;
    this.metadata = metadata;
    this.schema = schema;
    this.groups = groups;
    this.concurrency = table.set.isLocal ? undefined : CONCURRENT_READS;
    this.boundaries = boundariesOf(groups.map(({ length }) => length));
    this.length = this.boundaries[groups.length];
    this.cache = new GroupCache(maxMemoryBytes, {
      name: table.set.at(0).name + (table.set.length > 1 ? " and the files after it" : ""),
      length: this.length,
      byteLength: groups.reduce((sum, { byteLength }) => sum + byteLength, 0),
      advice: table.format.shuffleAdvice,
    });
  }

  get(index: number): Awaitable<Row> {
    const [group, row] = locateRow(this.where, this.boundaries, index);
    if (this.cache.has(group))
      return andThen(this.columnsOf(group), (columns) => rowAt(this.columns, columns, row) as Row);
    const paged = this.cache.find<Paged>(pagedKey(group));
    const values = paged?.pages.keptRow(row);
    if (!paged || !values) return this.getBatch([index]).then(([first]) => first);
    this.cache.noteWanted([index]);
    return paged.rowOf(values, row) as Row;
  }

  /** Decodes each group or page at most once. */
  async getBatch(indices: number[]): Promise<Row[]> {
    const { groups, partOf, rowOf } = pickRows(this.where, this.boundaries, indices);
    this.cache.noteWanted(indices);
    // Not `map`, whose arrays change kind when V8 optimizes it, so that all their readers are compiled again.
    const places = Array.from(groups, (): number[] => []);
    for (let at = 0; at < indices.length; at++) places[partOf[at]].push(at);
    const batch = new Array<Row>(indices.length);
    await this.forGroups(groups, async (group, part) => {
      const rows = await this.rowsOf(
        group,
        Array.from(places[part], (at) => rowOf[at]),
      );
      for (let row = 0; row < rows.length; row++) batch[places[part][row]] = rows[row] as Row;
    });
    return batch;
  }

  /** The row's file, and its number in it. */
  describe(index: number): string {
    const [group, row] = locateRow(this.where, this.boundaries, index);
    const { file, firstRow } = this.groups[group];
    return `${this.table.set.at(file).name}, row ${firstRow + row}`;
  }

  /** The same rows as a stream whose shards are the row groups or record batches. Each is decoded once an epoch. */
  stream(options: Pick<StreamOptions, "interleave"> = {}): FileStream<Row> {
    checkOptions(`${this.where}.stream`, options, ["interleave"]);
    return new GroupStream(`${this.where}.stream`, this, options.interleave);
  }

  /** @internal A whole batch, straight from the columns. Undefined where rows are better read by `getBatch`. */
  gather(indices: ArrayLike<number>, allocate: Allocate): Awaitable<unknown> {
    const picks = pickRows(this.where, this.boundaries, indices);
    const { cache } = this;
    const isRun = indices[indices.length - 1] - indices[0] === indices.length - 1 && indices.length > 1;
    if (!isRun && !this.keepsAll && !picks.groups.every((group) => cache.has(group))) return undefined;
    cache.noteWanted(indices);
    const parts: Column[][] = [];
    const read = this.forGroups(picks.groups, (group, part) =>
      andThen(this.columnsOf(group), (columns) => (parts[part] = columns)),
    );
    return andThen(read, () => gatherColumns(this.columns, this.schema, parts, picks, allocate));
  }

  private get keepsAll(): boolean {
    return this.cache.fits && this.cache.rowBytes < LARGE_ROW_BYTES;
  }

  /** Remote groups are fetched side by side, as far as memory allows. */
  private forGroups(
    groups: readonly number[],
    task: (group: number, part: number) => unknown,
  ): Awaitable<unknown> {
    if (groups.every((group) => this.cache.has(group))) {
      const results = groups.map(task);
      return results.some(isPromise) ? Promise.all(results) : undefined;
    }
    if (this.table.set.isLocal) {
      return groups.reduce<Promise<unknown>>(
        (last, group, part) => last.then(() => task(group, part)),
        Promise.resolve(),
      );
    }
    return mapLimited(groups, task);
  }

  private fileOf(group: number): Awaitable<TableFile> {
    return this.table.open(this.groups[group].file, this.groups[group].info);
  }

  private columnsOf(group: number): Awaitable<Column[]> {
    const { file, group: inFile, byteLength } = this.groups[group];
    return this.cache.keep(group, () =>
      whenThereIsRoom(byteLength, async () => ({
        value: await this.table.readGroup(file, await this.fileOf(group), inFile, this.columns),
        byteLength,
      })),
    );
  }

  private async rowsOf(group: number, rows: readonly number[]): Promise<Record<string, unknown>[]> {
    const opened = this.keepsAll || this.cache.has(group) ? undefined : await this.fileOf(group);
    if (!opened?.hasPages?.(this.groups[group].group)) {
      const columns = await this.columnsOf(group);
      return rows.map((row) => rowAt(this.columns, columns, row));
    }
    const { pages, rowOf } = await this.cache.keep(pagedKey(group), () => this.openPaged(group, opened));
    const columns = await pages.read(rows);
    return Array.from(rows, (row, at) =>
      rowOf(
        Array.from(columns, (values) => values[at]),
        row,
      ),
    );
  }

  private async openPaged(group: number, opened: TableFile): Promise<Decoded<Paged>> {
    const { file, group: inFile } = this.groups[group];
    const pages = (await opened.openPages?.(inFile, this.cache.storeOf(group))) as PagedGroup;
    const places = Array.from(opened.types, (_, place) => place);
    const sources = this.table.arrange<number | Column>(file, opened, this.columns, places, (added) => added);
    const rowOf: Paged["rowOf"] = (values, row) => {
      const fields = {};
      for (let at = 0; at < sources.length; at++) {
        const source = sources[at];
        setField(
          fields,
          this.columns[at],
          typeof source === "number" ? values[source] : valueAt(source, row),
        );
      }
      return fields;
    };
    return { value: { pages, rowOf }, byteLength: pages.byteLength };
  }
}

offerGather(TableDataset.prototype.get, (dataset: TableDataset<unknown>) => dataset.gather.bind(dataset));

portable(import.meta.url, { TableDataset });
