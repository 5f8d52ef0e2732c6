import type { StreamContext } from "../../datasets/context.ts";
import type { Part } from "../../datasets/stream.ts";
import type { StreamOptions } from "../../io/content.ts";
import { checkOptionNames, type FileSet, type Files, SOURCE_OPTIONS } from "../../io/file-set.ts";
import { CONCURRENT_READS, mapLimited } from "../../io/source.ts";
import { portable } from "../../portable.ts";
import type { Schema } from "../../tensor/schema.ts";
import { ShardedFiles } from "../file-stream.ts";
import { stretchRows } from "./group-reader.ts";
import { isFaultOfFile, type TableFormat, type TableOptions } from "./table-file.ts";
import { checkSameColumns, type TableFacts, TableFiles } from "./table-files.ts";

/** The schema comes from the footers of this many local files, or of as many remote ones as are read at once. */
const SURVEYED_FILES = 256;

const upTo = (length: number) => Array.from({ length }, (_, index) => index);

/** The rows of Parquet or Arrow files, with a shard for each file. */
export class TableStream<Row> extends ShardedFiles<Row> {
  readonly files: FileSet;
  readonly cuttable = true;
  readonly bulky = true;
  /** These are known once the stream is ready. */
  schema: Schema | undefined;
  columnTypes?: TableFacts["columnTypes"];
  metadata?: TableFacts["metadata"];
  private readonly table: TableFiles;

  constructor(
    where: string,
    format: TableFormat,
    files: Files,
    options: TableOptions & Pick<StreamOptions, "interleave">,
  ) {
    checkOptionNames(where, options, ["columns", "typed", "interleave", ...SOURCE_OPTIONS]);
    const table = new TableFiles(where, format, files, options);
    super(where, table.set, options.interleave);
    this.table = table;
    this.files = table.set;
  }

  override async ready(): Promise<void> {
    await super.ready();
    if (this.columnTypes) return;
    const { table } = this;
    const { typed } = table.options;
    const count = Math.min(this.shards, this.files.isLocal ? SURVEYED_FILES : CONCURRENT_READS);
    const surveyed = await mapLimited(upTo(count), (file) =>
      table
        .factsOf(file)
        .catch((error) => (isFaultOfFile(error) && !(typed && file === 0) ? [] : Promise.reject(error))),
    );
    const files = surveyed.flat();
    if (typed) checkSameColumns(files);
    const { schema, ...facts } = table.describe(files);
    Object.assign(this, facts).schema ??= schema;
  }

  countRows(): Promise<number[][]> {
    return mapLimited(upTo(this.shards), async (file) =>
      (await this.table.open(file)).groups.map(({ length }) => length),
    );
  }

  open(shard: number, { signal }: Partial<StreamContext> = {}) {
    return stretchRows<Row>(this.table, { file: shard }, signal);
  }

  openPart({ shard, start, end }: Part, { signal }: Partial<StreamContext> = {}) {
    return stretchRows<Row>(this.table, { file: shard, start, end }, signal);
  }
}

portable(import.meta.url, { TableStream });
