import type { StreamOptions } from "../../io/content.ts";
import { checkOptionNames, type Files, SOURCE_OPTIONS, type SourceOptions } from "../../io/file-set.ts";
import { portable } from "../../portable.ts";
import type { FileStream } from "../file-stream.ts";
import { openTable, TableDataset } from "../table/table-dataset.ts";
import type { OpenTableFile, TableFormat } from "../table/table-file.ts";
import { TableStream } from "../table/table-stream.ts";

/** How Parquet files are read. */
export interface ParquetOptions extends SourceOptions {
  /** The columns to read, in this order. The others are not fetched. Default: all. */
  readonly columns?: readonly string[];
  /**
   * Makes the file's own types the schema: float32 stays float32, and a list of numbers is one `[batch, n]`
   * tensor. Default false.
   */
  readonly typed?: boolean;
}

/** How Parquet files are read in any order. */
export interface ParquetDatasetOptions extends ParquetOptions {
  /** The row groups to keep, numbered through all the files. Default: all. */
  readonly rowGroups?: readonly number[];
  /** Roughly how much each worker keeps of the row groups and pages that it has decoded. Default 512 MiB. */
  readonly maxMemoryBytes?: number;
}

const openParquetFile: OpenTableFile = async (...given) =>
  (await import("./parquet-file.ts")).ParquetFile.open(...given);

const PARQUET: TableFormat = {
  open: openParquetFile,
  kind: /\.(parquet|pq)$/i,
  shuffleAdvice:
    "Files with an offset index and small pages are read a page at a time: in pyarrow, pass write_page_index=True and data_page_size.",
};

/**
 * The rows of Parquet files, in any order. A row costs the decoding of its row group, or of its pages if the file
 * has an offset index, unless those are still in memory.
 *
 * @example const rows = await ParquetDataset.open<{ embedding: Float32Array }>("train.parquet", { typed: true });
 */
export class ParquetDataset<Row = Record<string, unknown>> extends TableDataset<Row> {
  /** Reads the files' footers. */
  static async open<Row = Record<string, unknown>>(
    files: Files,
    options: ParquetDatasetOptions = {},
  ): Promise<ParquetDataset<Row>> {
    const where = "ParquetDataset.open";
    checkOptionNames(where, options, ["columns", "typed", "rowGroups", "maxMemoryBytes", ...SOURCE_OPTIONS]);
    return new ParquetDataset(await openTable(where, PARQUET, files, options));
  }

  /** The number of rows in each row group. */
  get rowGroupLengths(): number[] {
    return this.groups.map(({ length }) => length);
  }
}

/**
 * The rows of Parquet files, a row group at a time. Workers share the files, and lanes share the row groups.
 *
 * @example parquetStream<{ text: string }>("s3://corpus/part-{000..999}.parquet", { columns: ["text"] })
 */
export function parquetStream<Row = Record<string, unknown>>(
  files: Files,
  options: ParquetOptions & Pick<StreamOptions, "interleave"> = {},
): FileStream<Row> {
  return new TableStream("parquetStream", PARQUET, files, options);
}

portable(import.meta.url, { ParquetDataset, openParquetFile });
