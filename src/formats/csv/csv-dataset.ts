import { boundariesOf } from "../../datasets/boundaries.ts";
import { type Dataset, offerGather } from "../../datasets/dataset.ts";
import type { StreamOptions } from "../../io/content.ts";
import { type Files, SOURCE_OPTIONS } from "../../io/file-set.ts";
import { portable } from "../../portable.ts";
import type { Allocate } from "../../tensor/dtype.ts";
import type { Schema } from "../../tensor/schema.ts";
import { locateRow } from "../locate-row.ts";
import { lineOf } from "../number-list.ts";
import type { ColumnType } from "../table/column-type.ts";
import { gatherColumns } from "../table/gather-columns.ts";
import { pickRows } from "../table/picks.ts";
import { CsvFiles } from "./csv-files.ts";
import type { CsvOptions, CsvRow, CsvType } from "./csv-options.ts";
import type { CsvColumns } from "./csv-schema.ts";
import { type Block, rowOfBlock } from "./read-block.ts";
import { type FileRows, readTables } from "./read-tables.ts";

const WHERE = "CsvDataset";

/**
 * The rows of CSV or TSV files, plain or compressed, in any order. The chosen columns are held once, as typed arrays
 * in memory that threads share; `csvStream` reads files too large for that.
 *
 * @example const rows = await CsvDataset.open<{ id: string; price: number | null }>("houses.csv");
 */
export class CsvDataset<Row = CsvRow> implements Dataset<Row> {
  readonly length: number;
  readonly columns: readonly string[];
  /** What each column was declared or found to hold. */
  readonly types: Readonly<Record<string, CsvType>>;
  /** The same as dtypes. With `typed`, a column of whole numbers is int64. */
  readonly columnTypes: Readonly<Record<string, ColumnType>>;
  /** For each column that was found to be text, the file, line and cell that made it so. */
  readonly whyText: Readonly<Record<string, string>>;
  /** What batches hold. Without `typed`, there is one only if values are missing. */
  readonly schema: Schema | undefined;
  private readonly files: readonly Omit<FileRows, "blocks">[];
  private readonly blocks: readonly Block[];
  /** Where the rows of each file, and of each block, start. */
  private readonly fileStarts: Float64Array;
  private readonly blockStarts: Float64Array;

  private constructor(
    { names, types, partitions, columns, columnTypes, whyText, schema }: CsvColumns,
    files: readonly FileRows[],
  ) {
    const typeOf = new Map(names.map((name, at) => [name, types[at]]));
    for (const { name, type } of partitions) typeOf.set(name, type === "string" ? type : "number");
    this.columns = columns;
    this.types = Object.fromEntries(columns.map((name) => [name, typeOf.get(name) as CsvType]));
    this.columnTypes = columnTypes;
    this.whyText = whyText;
    this.schema = schema;
    this.files = files.map(({ name, lines }) => ({ name, lines }));
    this.blocks = files.flatMap(({ blocks }) => blocks);
    this.fileStarts = boundariesOf(
      files.map(({ blocks }) => blocks.reduce((sum, { length }) => sum + length, 0)),
    );
    this.blockStarts = boundariesOf(this.blocks.map(({ length }) => length));
    this.length = this.fileStarts[files.length];
  }

  /** Reads the files through. */
  static async open<Row = CsvRow>(
    files: Files,
    options: CsvOptions & Omit<StreamOptions, "interleave"> = {},
  ): Promise<CsvDataset<Row>> {
    const { columns, rows } = await readTables(
      new CsvFiles(`${WHERE}.open`, files, options, [...SOURCE_OPTIONS, "command"]),
    );
    return new CsvDataset(columns, rows);
  }

  get(index: number): Row {
    const [block, row] = locateRow(WHERE, this.blockStarts, index);
    return rowOfBlock(this.columns, this.blocks[block], row) as Row;
  }

  /** The row's file and line. */
  describe(index: number): string {
    const [file, row] = locateRow(WHERE, this.fileStarts, index);
    return `${this.files[file].name}, line ${lineOf(this.files[file].lines, row)}`;
  }

  /** @internal A whole batch, straight from the columns. Undefined if a row is at fault. */
  gather(indices: ArrayLike<number>, allocate: Allocate): unknown {
    const picks = pickRows(WHERE, this.blockStarts, indices);
    const blocks = picks.groups.map((block) => this.blocks[block]);
    const isBad = (row: number, at: number) => blocks[picks.partOf[at]].faults.has(row);
    if (blocks.some(({ faults }) => faults.size > 0) && picks.rowOf.some(isBad)) return undefined;
    return gatherColumns(
      this.columns,
      this.schema,
      blocks.map(({ columns }) => columns),
      picks,
      allocate,
    );
  }
}

offerGather(CsvDataset.prototype.get, (dataset: CsvDataset) => dataset.gather.bind(dataset));

portable(import.meta.url, { CsvDataset });
