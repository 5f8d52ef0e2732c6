// A card's settings are those of pandas and of Python's builders. Here they become our readers' options.
import { FormatError } from "../../errors.ts";
import type { ReaderOptions } from "../options.ts";
import { isNull, isTrue } from "./card.ts";
import type { DataFormat } from "./file-formats.ts";
import type { ConfigLayout } from "./layout.ts";

/** What pandas takes for a missing cell, in text too. */
const PANDAS_MISSING = [
  "",
  ...["NA", "N/A", "n/a", "#NA", "#N/A", "#N/A N/A", "<NA>", "NULL", "null", "None"],
  ...["NaN", "nan", "-NaN", "-nan", "1.#IND", "-1.#IND", "1.#QNAN", "-1.#QNAN"],
];
const QUOTE_NONE = "3";

/** They change the rows, and have no counterpart. Each is listed with the values that change nothing. */
const UNSUPPORTED: Readonly<Record<string, RegExp>> = {
  filters: /^$/,
  sample_by: /^line$/,
  keep_linebreaks: /^false$/i,
  nrows: /^$/,
  skipfooter: /^0$/,
  index_col: /^false$/i,
  usecols: /^$/,
  columns: /^$/,
  escapechar: /^$/,
  true_values: /^$/,
  false_values: /^$/,
  metadata_filenames: /^$/,
};

export function refuseUnsupported(dataset: string, { name, settings }: ConfigLayout): void {
  for (const [key, harmless] of Object.entries(UNSUPPORTED)) {
    if (isNull(settings[key]) || harmless.test(String(settings[key]))) continue;
    throw new FormatError(
      "UNSUPPORTED_FORMAT",
      `The config "${name}" of ${dataset} sets ${key}, which loadDataset cannot follow. To read the files ` +
        "without it, leave out config and name them with dataFiles.",
    );
  }
}

function csvOptions({ settings, features = {} }: ConfigLayout, file: string): ReaderOptions {
  const text = (key: string) => (isNull(settings[key]) ? undefined : String(settings[key]));
  const list = (key: string) => (isNull(settings[key]) ? undefined : [settings[key]].flat().map(String));
  const isOff = (key: string) => !isNull(settings[key]) && !isTrue(settings[key]);
  const names = list("column_names") ?? list("names");
  const headerLine = Number(text("header"));
  const skipped = Number(text("skiprows") ?? 0) + (headerLine >= 0 ? headerLine + (names ? 1 : 0) : 0);
  const missing = [...(isOff("keep_default_na") ? [] : PANDAS_MISSING), ...(list("na_values") ?? [])];
  const texts = Object.keys(features).filter((name) => /string$/.test(features[name].dtype ?? ""));
  return {
    delimiter:
      (text("delimiter") ?? text("sep"))?.replace("\\t", "\t") ?? (/\.tsv\b/i.test(file) ? "\t" : undefined),
    header: names ?? !("header" in settings && isNull(settings.header)),
    skipLines: skipped,
    quote: text("quoting") === QUOTE_NONE ? null : text("quotechar"),
    comment: text("comment"),
    decimal: (text("decimal") ?? ".") as ReaderOptions["decimal"],
    thousands: text("thousands") as ReaderOptions["thousands"],
    missing: isOff("na_filter") ? [] : missing,
    types: Object.fromEntries(texts.map((name) => [name, "string"])),
    trim: isTrue(settings.skipinitialspace),
    totalRow: "keep",
    emptyRows: "keep",
  };
}

export function readerSettings(format: DataFormat, config: ConfigLayout, file: string): ReaderOptions {
  const { encoding, field } = config.settings;
  if (format !== "csv" && format !== "json" && format !== "text") return {};
  return {
    ...(!isNull(encoding) && {
      encoding: String(encoding)
        .replace(/^latin-1$/i, "latin1")
        .replace(/-sig$/i, ""),
    }),
    ...(format === "json" && !isNull(field) && { field: String(field) }),
    ...(format === "csv" && csvOptions(config, file)),
  };
}
