import { checkBoolean, checkChoice, checkInteger, invalid, isPlainObject } from "../../checks.ts";
import { OptionError } from "../../errors.ts";
import { checkOptionNames, FileSet, type Files, type SourceOptions } from "../../io/file-set.ts";
import { checkNames } from "../columns.ts";
import { checkLineOptions, TEXT_FILE_OPTIONS, type TextFileOptions } from "../lines/line-options.ts";

const CSV_TYPES = ["string", "number", "bigint", "boolean"] as const;

/** What a column's cells are read as. */
export type CsvType = (typeof CSV_TYPES)[number];
/** A cell; `null` if it is missing. */
export type CsvValue = string | number | bigint | boolean | null;
/** A row's cells, by column. */
export type CsvRow = Record<string, CsvValue>;

/** How CSV and TSV files are read. */
export interface CsvOptions extends TextFileOptions {
  /** The columns to keep, in this order. Default: all. */
  readonly columns?: readonly string[];
  /** Types by column, or one for all. The others are inferred from whole columns, never cell by cell. */
  readonly types?: CsvType | Readonly<Record<string, CsvType>>;
  /**
   * `true`: the first row names the columns, whatever it looks like. For a file with no such row, give the
   * names, or `false` for "column1", "column2" and so on. By default the header is looked for below any title.
   */
  readonly header?: boolean | readonly string[];
  /** How many lines to pass over first. When it is given, no title is looked for. */
  readonly skipLines?: number;
  /** What to do with a last row such as "Total,,1316.9". Without this, such a row is an error. */
  readonly totalRow?: "skip" | "keep";
  /** Default: whichever of comma, semicolon, tab and "|" the file uses. */
  readonly delimiter?: string;
  /** Default `"`. With `null`, quotes are characters like any other, as in many TSV files. */
  readonly quote?: string | null;
  /** Lines that start with this are left out. */
  readonly comment?: string;
  /** Default ".", or "," where a file with semicolons uses it. Doubtful cases are errors. */
  readonly decimal?: "." | ",";
  /** What groups digits by three, as in "1,234,567". */
  readonly thousands?: "," | "." | " " | "'";
  /** Cells that become `null` in every column. By default, "", "NA", "N/A", "#N/A" and "null" do, except in text. */
  readonly missing?: readonly string[];
  /** Drops white space around cells that are not quoted. Default true. */
  readonly trim?: boolean;
  /** What to do with a row such as ",,,". Default "skip"; pandas keeps it. A line with nothing on it is never a row. */
  readonly emptyRows?: "skip" | "keep";
  /** Gives batches the dtypes that pandas would: a column of whole numbers is int64, not float64. Default false. */
  readonly typed?: boolean;
}

export type CsvSettings = CsvOptions & {
  readonly maxLineBytes: number;
  readonly quote: string | null;
  readonly trim: boolean;
  readonly typed: boolean;
  /** Whether `quote` was given, so that its meaning is in no doubt. */
  readonly trustsQuotes: boolean;
};

export function declaredType({ types }: CsvSettings, name: string): CsvType | undefined {
  return typeof types === "object" ? (Object.hasOwn(types, name) ? types[name] : undefined) : types;
}

const CSV_OPTIONS = [
  "columns",
  "types",
  "header",
  "skipLines",
  "totalRow",
  "delimiter",
  "quote",
  "comment",
  "decimal",
  "thousands",
  "missing",
  "trim",
  "emptyRows",
  "typed",
];

export function checkCsvArguments(
  where: string,
  files: Files,
  options: CsvOptions & SourceOptions,
  otherOptions: readonly string[],
): { files: FileSet; settings: CsvSettings } {
  checkOptionNames(where, options, [...CSV_OPTIONS, ...TEXT_FILE_OPTIONS, ...otherOptions]);
  const {
    columns,
    types,
    header,
    skipLines,
    totalRow,
    delimiter,
    quote = '"',
    comment,
    thousands,
    missing,
    trim = true,
    emptyRows = "skip",
    typed = false,
  } = options;
  const { encoding, maxLineBytes } = checkLineOptions(where, options);
  const decimal = options.decimal ?? (thousands === "." ? "," : thousands === "," ? "." : undefined);
  checkNames(where, "columns", columns);
  if (typeof header !== "boolean") checkNames(where, "header", header);
  if (isPlainObject(types)) {
    for (const [name, type] of Object.entries(types)) checkChoice(where, `types.${name}`, type, CSV_TYPES);
  } else if (types !== undefined) checkChoice(where, "types", types, CSV_TYPES);
  if (skipLines !== undefined) checkInteger(where, "skipLines", skipLines);
  if (totalRow !== undefined) checkChoice(where, "totalRow", totalRow, ["skip", "keep"]);
  for (const [name, value] of Object.entries({ delimiter, quote: quote ?? undefined, comment })) {
    if (value === undefined || (typeof value === "string" && /^[^\r\n]+$/.test(value))) continue;
    throw invalid(where, name, "one or more characters, with no line break", value);
  }
  if (decimal !== undefined) checkChoice(where, "decimal", decimal, [".", ","]);
  if (thousands !== undefined) checkChoice(where, "thousands", thousands, [",", ".", " ", "'"]);
  if (thousands !== undefined && thousands === decimal)
    throw new OptionError(`${where}: decimal and thousands must differ.`);
  if (
    missing !== undefined &&
    !(Array.isArray(missing) && missing.every((cell) => typeof cell === "string"))
  ) {
    throw invalid(where, "missing", "a list of strings", missing);
  }
  checkBoolean(where, "trim", trim);
  checkBoolean(where, "typed", typed);
  checkChoice(where, "emptyRows", emptyRows, ["skip", "keep"]);
  return {
    files: FileSet.of(where, files, options, /\.[ct]sv(\.gz|\.zstd?)?$/i),
    settings: {
      columns,
      types,
      header,
      skipLines,
      totalRow,
      delimiter,
      quote,
      comment,
      decimal,
      thousands,
      missing,
      trim,
      emptyRows,
      typed,
      trustsQuotes: options.quote !== undefined,
      encoding,
      maxLineBytes,
    },
  };
}
