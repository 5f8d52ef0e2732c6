import type { StreamOptions } from "../../io/content.ts";
import { checkOptionNames, type Files, SOURCE_OPTIONS, type SourceOptions } from "../../io/file-set.ts";
import { portable } from "../../portable.ts";
import type { FileStream } from "../file-stream.ts";
import { openTable, TableDataset } from "../table/table-dataset.ts";
import type { OpenTableFile, TableFormat } from "../table/table-file.ts";
import { TableStream } from "../table/table-stream.ts";

/** How Arrow files are read. */
export interface ArrowOptions extends SourceOptions {
  /** The columns to keep, in this order. Default: all. */
  readonly columns?: readonly string[];
  /**
   * Makes the file's own types the schema: float32 stays float32, and a list of numbers is one `[batch, n]`
   * tensor. Default false.
   */
  readonly typed?: boolean;
}

/** How Arrow files are read in any order. */
export interface ArrowDatasetOptions extends ArrowOptions {
  /** Roughly how much each worker keeps of the record batches that it has read. Default 512 MiB. */
  readonly maxMemoryBytes?: number;
}

const openArrowFile: OpenTableFile = async (...given) =>
  (await import("./arrow-file.ts")).ArrowFile.open(...given);

const ARROW: TableFormat = {
  open: openArrowFile,
  kind: /\.(arrows?|feather|ipc)$/i,
  shuffleAdvice: "A row costs the reading of its record batch, so files with smaller batches shuffle faster.",
};

/**
 * The rows of Arrow IPC files or streams, in any order: Feather files, and what Hugging Face's `save_to_disk` writes.
 *
 * @example const rows = await ArrowDataset.open<{ text: string; label: bigint }>("train.arrow", { typed: true });
 */
export class ArrowDataset<Row = Record<string, unknown>> extends TableDataset<Row> {
  /** Reads the headers of the files' record batches. */
  static async open<Row = Record<string, unknown>>(
    files: Files,
    options: ArrowDatasetOptions = {},
  ): Promise<ArrowDataset<Row>> {
    const where = "ArrowDataset.open";
    checkOptionNames(where, options, ["columns", "typed", "maxMemoryBytes", ...SOURCE_OPTIONS]);
    return new ArrowDataset(await openTable(where, ARROW, files, options));
  }
}

/**
 * The rows of Arrow IPC files or streams, a record batch at a time. Workers share the files, and lanes share the batches.
 *
 * @example arrowStream<{ text: string }>("corpus/data-*.arrow", { columns: ["text"] })
 */
export function arrowStream<Row = Record<string, unknown>>(
  files: Files,
  options: ArrowOptions & Pick<StreamOptions, "interleave"> = {},
): FileStream<Row> {
  return new TableStream("arrowStream", ARROW, files, options);
}

portable(import.meta.url, { ArrowDataset, openArrowFile });
