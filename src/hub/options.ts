import { checkBoolean, checkChoice, checkFunction, invalid, isPlainObject } from "../checks.ts";
import { checkNames } from "../formats/columns.ts";
import type { CsvOptions } from "../formats/csv/csv-options.ts";
import type { JsonOptions } from "../formats/lines/line-options.ts";
import type { DownloadProgress } from "../io/download/options.ts";
import { checkOptionNames } from "../io/file-set.ts";
import { REPOSITORY_OPTIONS, type RepositoryOptions } from "../io/hub/repository.node.ts";
import { DATA_FORMATS, type DataFormat } from "./layout/file-formats.ts";

/** Paths or globs inside a dataset: those of the split "train", or those of each split. */
export type DataFiles = string | readonly string[] | Readonly<Record<string, string | readonly string[]>>;

/** Options of the reader for the files' format. They override what the dataset's card says. */
export interface ReaderOptions extends Omit<CsvOptions, "columns" | "typed">, JsonOptions {}

/** Which dataset is meant, and how to reach it. A local one ignores the Hub's options, except `revision`. */
export interface DatasetOptions extends RepositoryOptions {
  /** Default: the only one, or the one that the card marks. */
  readonly config?: string;
  /** A folder inside the dataset, to read in place of what its card names. */
  readonly dataDir?: string;
  /** The files to read, in place of those that the card or their names suggest. */
  readonly dataFiles?: DataFiles;
  /** Default: the one that most of a split's files have, by their extensions. */
  readonly format?: DataFormat;
  readonly readerOptions?: ReaderOptions;
}

export interface LoadDatasetOptions<Row = Record<string, unknown>> extends DatasetOptions {
  /** A name; names joined by "+"; or a slice, as in "train[:100]" or "train[90%:]". Default: "train", or the only one. */
  readonly split?: string;
  /** The columns to keep, in this order. Of Parquet files, the others are not read. Default: all. */
  readonly columns?: readonly (keyof Row & string)[];
  /** Gives a stream, which reads the files where they are, and downloads nothing first. Default: false. */
  readonly streaming?: boolean;
  /** Told how a download goes. Default: a bar, if stderr is a terminal. */
  readonly onProgress?: (progress: DownloadProgress) => void;
}

export const DATASET_OPTIONS = [
  "config",
  "dataDir",
  "dataFiles",
  "format",
  "readerOptions",
  ...REPOSITORY_OPTIONS,
];
export const LOAD_OPTIONS = ["split", "columns", "streaming", "onProgress", ...DATASET_OPTIONS];

export function checkHubOptions(where: string, options: LoadDatasetOptions, known: readonly string[]): void {
  checkOptionNames(where, options, known);
  const { format, readerOptions, columns, streaming = false, onProgress } = options;
  for (const name of ["config", "dataDir", "split"] as const) {
    const value = options[name];
    if (value !== undefined && (typeof value !== "string" || value === ""))
      throw invalid(where, name, "a name", value);
  }
  if (format !== undefined) checkChoice(where, "format", format, DATA_FORMATS);
  if (readerOptions !== undefined && !isPlainObject(readerOptions))
    throw invalid(where, "readerOptions", "an object", readerOptions);
  if (onProgress !== undefined) checkFunction(where, "onProgress", onProgress);
  checkNames(where, "columns", columns);
  checkBoolean(where, "streaming", streaming);
}
