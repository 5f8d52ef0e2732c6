import type { StreamContext } from "../../datasets/context.ts";
import type { Part } from "../../datasets/stream.ts";
import { fileNameOf } from "../../io/content.ts";
import type { FileInfo } from "../../io/source.ts";
import { portable } from "../../portable.ts";
import type { Schema } from "../../tensor/schema.ts";
import { ShardedFiles } from "../file-stream.ts";
import { stretchRows } from "./group-reader.ts";
import type { TableFiles } from "./table-files.ts";

/** A row group of Parquet, or a record batch of Arrow. */
export interface Group {
  readonly file: number;
  readonly info: FileInfo;
  /** Its number in the file, and that of its first row. */
  readonly group: number;
  readonly firstRow: number;
  readonly length: number;
  /** Roughly, once it is decoded. */
  readonly byteLength: number;
}

interface Table {
  readonly table: TableFiles;
  readonly groups: readonly Group[];
  readonly columns: readonly string[];
  readonly length: number;
  readonly schema: Schema | undefined;
}

/** The rows of a dataset, with a shard for each group. */
export class GroupStream<Row> extends ShardedFiles<Row> {
  readonly dataset: Table;
  readonly length: number;
  readonly schema: Schema | undefined;
  readonly cuttable = true;
  readonly bulky = true;

  constructor(where: string, dataset: Table, interleave: number | undefined) {
    super(where, dataset.groups.length, interleave);
    this.dataset = dataset;
    this.length = dataset.length;
    this.schema = dataset.schema;
  }

  override async identify(): Promise<string[]> {
    const { table, groups } = this.dataset;
    return groups.map(({ file, info, group }) => `${fileNameOf(table.set.at(file))} ${info.size} ${group}`);
  }

  countRows(): number[][] {
    return this.dataset.groups.map(({ length }) => [length]);
  }

  open(shard: number, context?: Partial<StreamContext>) {
    return this.openPart({ shard, start: 0, end: this.dataset.groups[shard].length }, context);
  }

  openPart({ shard, start, end }: Omit<Part, "of">, { signal }: Partial<StreamContext> = {}) {
    const { table, groups, columns: names } = this.dataset;
    const { file, info, firstRow } = groups[shard];
    return stretchRows<Row>(
      table,
      { file, info, names, start: firstRow + start, end: firstRow + end },
      signal,
    );
  }
}

portable(import.meta.url, { GroupStream });
