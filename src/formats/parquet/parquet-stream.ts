import type { Awaitable } from "../../awaitable.ts";
import type { StreamContext } from "../../datasets/context.ts";
import { checkState, fileNameOf, otherFile, type StreamOptions } from "../../io/content.ts";
import {
  checkOptionNames,
  FileSet,
  type Files,
  SOURCE_OPTIONS,
  type SourceOptions,
} from "../../io/file-set.ts";
import type { Source } from "../../io/source.ts";
import { portable } from "../../portable.ts";
import { checkNames } from "../columns.ts";
import { type FileStream, type RecordReader, resumableRows, ShardedFiles } from "../file-stream.ts";
import { ParquetFile, type RowGroup } from "./parquet-file.ts";

export interface ParquetOptions extends SourceOptions {
  /** The columns to read, in this order. The others are not fetched. Default: all. */
  readonly columns?: readonly string[];
}

export const PARQUET_FILES = /\.(parquet|pq)$/i;

interface ParquetPlace {
  readonly version: 1;
  readonly file: string;
  readonly size: number;
  readonly group: number;
  readonly row: number;
}

/** The rows of some row groups of a file. It holds one group at a time. */
class GroupReader<Row> implements RecordReader<Row> {
  readonly #file: ParquetFile;
  readonly #name: string;
  readonly #endGroup: number;
  readonly #signal?: AbortSignal;
  #group: number;
  #row: number;
  #rows?: RowGroup;

  constructor(file: ParquetFile, from: ParquetPlace, endGroup: number, signal?: AbortSignal) {
    this.#file = file;
    this.#name = from.file;
    this.#group = from.group;
    this.#row = from.row;
    this.#endGroup = endGroup;
    this.#signal = signal;
  }

  next(): Awaitable<Row | undefined> {
    while (this.#group < this.#endGroup && this.#row >= this.#file.groupLengths[this.#group]) {
      this.#group++;
      this.#row = 0;
      this.#rows = undefined;
    }
    if (this.#group >= this.#endGroup) return undefined;
    if (this.#rows) return this.#rows.row(this.#row++) as Row;
    return this.#file.readGroup(this.#group, this.#signal).then((rows) => {
      this.#rows = rows;
      return this.next();
    });
  }

  state(): ParquetPlace {
    return { version: 1, file: this.#name, size: this.#file.info.size, group: this.#group, row: this.#row };
  }

  close(): void {
    this.#rows = undefined;
  }
}

/** The rows of one group of a file, or of all. */
export function parquetRows<Row>(
  source: Source,
  open: () => Awaitable<ParquetFile>,
  signal?: AbortSignal,
  group?: number,
) {
  return resumableRows(
    async (from: ParquetPlace | undefined) => {
      const file = await open();
      const { size } = file.info;
      if (from && from.size !== size) throw otherFile(source, `it had ${from.size} bytes, and has ${size}`);
      const start = from ?? { version: 1, file: fileNameOf(source), size, group: group ?? 0, row: 0 };
      return new GroupReader<Row>(
        file,
        start,
        group === undefined ? file.groupLengths.length : group + 1,
        signal,
      );
    },
    (row: Row) => row,
    (state) => checkState<ParquetPlace>(state, source, ["size", "group", "row"]),
  );
}

class ParquetStream<Row> extends ShardedFiles<Row> {
  readonly files: FileSet;
  readonly columns?: readonly string[];

  constructor(files: Files, options: ParquetOptions & { interleave?: number }) {
    const where = "parquetStream";
    checkOptionNames(where, options, ["columns", "interleave", ...SOURCE_OPTIONS]);
    checkNames(where, "columns", options.columns);
    const set = FileSet.of(where, files, options, PARQUET_FILES);
    super(where, set.length, options.interleave);
    this.files = set;
    this.columns = options.columns;
  }

  open(shard: number, { signal }: Partial<StreamContext> = {}) {
    const source = this.files.at(shard);
    return parquetRows<Row>(source, () => ParquetFile.open(source, this.columns), signal);
  }
}

/**
 * The rows of Parquet files, a row group at a time. Workers share the files; to share the row groups of a
 * few large files, use `ParquetDataset`'s `stream()`.
 *
 * @example parquetStream<{ text: string }>("s3://corpus/part-{000..999}.parquet", { columns: ["text"] })
 */
export function parquetStream<Row = Record<string, unknown>>(
  files: Files,
  options: ParquetOptions & Pick<StreamOptions, "interleave"> = {},
): FileStream<Row> {
  return new ParquetStream(files, options);
}

portable(import.meta.url, { ParquetStream });
