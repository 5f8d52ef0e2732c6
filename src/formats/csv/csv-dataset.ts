import { isPromise } from "../../awaitable.ts";
import { boundariesOf } from "../../datasets/boundaries.ts";
import type { Dataset } from "../../datasets/dataset.ts";
import { type StringList, StringListBuilder } from "../../datasets/string-list.ts";
import { FormatError } from "../../errors.ts";
import type { StreamOptions } from "../../io/content.ts";
import { type FileSet, type Files, SOURCE_OPTIONS } from "../../io/file-set.ts";
import { Lru } from "../../io/lru.ts";
import { portable } from "../../portable.ts";
import { locateRow } from "../locate-row.ts";
import { type LineNumbers, LineNumbersBuilder, lineOf } from "../number-list.ts";
import { ColumnSurvey } from "./column-survey.ts";
import {
  type CsvOptions,
  type CsvRow,
  type CsvSettings,
  type CsvType,
  checkCsvArguments,
} from "./csv-options.ts";
import { type RowMaker, type RowPlan, rowMaker } from "./row-maker.ts";
import { TableReader } from "./table-reader.ts";

interface Table {
  readonly plan: RowPlan;
  /** As JSON: each row's cells, or why it is no row. That is thrown by `get`, so that a loader can skip it. */
  readonly rows: StringList;
  readonly numbers: LineNumbers;
}

const ROW_MAKERS_KEPT = 1024;

async function readTables(files: FileSet, settings: CsvSettings): Promise<Table[]> {
  const read: (Omit<Table, "plan"> & { name: string; names: readonly string[]; survey: ColumnSurvey })[] = [];
  for (const source of files) {
    const reader = await TableReader.open(source, settings, { command: files.command, like: read[0] });
    try {
      const { name, names, delimiter } = reader;
      if (!names) continue;
      const survey = new ColumnSurvey({ name, names, delimiter }, settings);
      const rows = new StringListBuilder();
      const numbers = new LineNumbersBuilder();
      for (;;) {
        const next = reader.next();
        const record = isPromise(next) ? await next : next;
        if (!record) break;
        const fault = reader.faultOf(record);
        const cells = reader.cellsOf(record);
        if (!fault) survey.add(cells, record.line);
        rows.push(JSON.stringify(fault?.message ?? cells));
        numbers.push(record.line);
      }
      survey.checkNumbers();
      read.push({ name, names, survey, rows: rows.finish(), numbers: numbers.finish() });
    } finally {
      await reader.close();
    }
  }
  const types = settleTypes(read.map(({ survey }) => survey));
  return read.map(({ name, names, survey, rows, numbers }) => ({
    plan: { file: name, names, types, styles: survey.numberStyles(types) },
    rows,
    numbers,
  }));
}

/** Text where the files disagree. A column with no value at all counts as numbers, so that it reads as null. */
function settleTypes(surveys: readonly ColumnSurvey[]): CsvType[] {
  const byFile = surveys.map(({ types }) => types);
  return (byFile[0] ?? []).map((_, column) => {
    const [type = "number", other] = new Set(byFile.flatMap((types) => types[column] ?? []));
    return other ? "string" : type;
  });
}

/**
 * The rows of CSV or TSV files, plain or gzip, in any order. The text of the chosen columns is held once, in
 * memory that threads share; `csvStream` reads files too large for that.
 *
 * @example const rows = await CsvDataset.open<{ id: string; price: number | null }>("houses.csv");
 */
export class CsvDataset<Row = CsvRow> implements Dataset<Row> {
  readonly length: number;
  readonly columns: readonly string[];
  /** What each column was declared or found to hold. */
  readonly types: Readonly<Record<string, CsvType>>;
  private readonly tables: readonly Table[];
  private readonly boundaries: Float64Array;
  private readonly settings: CsvSettings;
  private readonly makers = new Lru<number, RowMaker>(ROW_MAKERS_KEPT);

  private constructor(tables: readonly Table[], settings: CsvSettings) {
    this.tables = tables;
    this.settings = settings;
    this.boundaries = boundariesOf(tables.map(({ rows }) => rows.length));
    this.length = this.boundaries[tables.length];
    this.columns = tables[0]?.plan.names ?? [];
    this.types = Object.fromEntries(this.columns.map((name, at) => [name, tables[0].plan.types[at]]));
  }

  static async open<Row = CsvRow>(
    files: Files,
    options: CsvOptions & Omit<StreamOptions, "interleave"> = {},
  ): Promise<CsvDataset<Row>> {
    const checked = checkCsvArguments("CsvDataset.open", files, options, [...SOURCE_OPTIONS, "command"]);
    return new CsvDataset(await readTables(await checked.files.list(), checked.settings), checked.settings);
  }

  get(index: number): Row {
    const [table, row] = locateRow("CsvDataset", this.boundaries, index);
    const { plan, rows, numbers } = this.tables[table];
    let make = this.makers.get(table);
    if (!make) {
      make = rowMaker(plan, this.settings);
      this.makers.add(table, make);
    }
    const cells: string[] | string = JSON.parse(rows.get(row));
    if (typeof cells === "string") throw new FormatError("BAD_CSV", cells);
    return make(cells, lineOf(numbers, row)) as Row;
  }

  describe(index: number): string {
    const [table, row] = locateRow("CsvDataset", this.boundaries, index);
    const { plan, numbers } = this.tables[table];
    return `${plan.file}, line ${lineOf(numbers, row)}`;
  }
}

portable(import.meta.url, { CsvDataset });
