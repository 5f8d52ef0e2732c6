import { warnOnce } from "../../io/warn-once.ts";
import type { Schema } from "../../tensor/schema.ts";
import type { ColumnType } from "../table/column-type.ts";
import type { Partition } from "../table/partitions.ts";
import { tableSchema } from "../table/table-schema.ts";
import type { ColumnFindings, ColumnSurvey } from "./column-survey.ts";
import type { CsvSettings, CsvType } from "./csv-options.ts";

/** What the surveys of a table's files say together. Plain data, so it travels to workers. */
export interface CsvColumns {
  /** The columns of the files themselves, and their types. */
  readonly names: readonly string[];
  readonly types: readonly CsvType[];
  /** Whether each one's dtype, if it is typed, holds no fraction and no missing value. */
  readonly exact: readonly boolean[];
  readonly partitions: readonly Partition[];
  /** The columns of a row, and what `typed` makes of each. */
  readonly columns: readonly string[];
  readonly columnTypes: Readonly<Record<string, ColumnType>>;
  readonly schema: Schema | undefined;
  readonly whyText: Readonly<Record<string, string>>;
}

const COLUMN_TYPES = { string: "string", number: "float64", bigint: "int64", boolean: "bool" } as const;

/** Text where the files disagree. A column with no value at all counts as numbers, so that it reads as null. */
export function settleType(found: readonly ColumnFindings[]): CsvType {
  const [type = "number", other] = new Set(found.flatMap(({ type }) => type ?? []));
  return other ? "string" : type;
}

/** `complete` tells whether the surveys saw every row. */
export function settleColumns(
  surveys: readonly ColumnSurvey[],
  found: readonly Partition[],
  settings: CsvSettings,
  complete: boolean,
): CsvColumns {
  const names = surveys[0]?.names ?? [];
  const byFile = surveys.map(({ findings }) => findings);
  const partitions = found.filter(({ name }) => !names.includes(name));
  const keys = new Set(partitions.flatMap(({ name, hasGaps }) => (hasGaps ? name : [])));
  const all = new Map<string, ColumnType>(partitions.map(({ name, type }) => [name, type]));
  const whyText = new Map<string, string>();
  const types = names.map((name, column) => {
    const findings = byFile.map((each) => each[column]);
    const type = settleType(findings);
    if (type === "string" ? settings.missing : findings.some(({ hasGaps }) => hasGaps)) keys.add(name);
    const areIntegers =
      type === "number" &&
      findings.some((each) => each.type) &&
      findings.every(({ onlyIntegers }) => onlyIntegers);
    all.set(name, areIntegers && settings.typed ? "int64" : COLUMN_TYPES[type]);
    const { cause, isSpoilt } = findings.find((each) => each.cause) ?? {};
    if (cause) whyText.set(name, cause);
    if (isSpoilt) {
      const advice =
        "If such cells stand for no value, list them in missing. To have text without this warning, pass types.";
      warnOnce(
        "TEXT_COLUMN",
        `${cause}`,
        `${cause}, unlike most of the column "${name}", which is therefore read as text. ${advice}`,
      );
    }
    return type;
  });
  const columns =
    names.length > 0 ? (settings.columns ?? [...names, ...partitions.map(({ name }) => name)]) : [];
  const columnTypes = Object.fromEntries(columns.map((name) => [name, all.get(name) as ColumnType]));
  const exact = names.map(
    (name) => settings.typed && !keys.has(name) && (all.get(name) === "int64" || all.get(name) === "bool"),
  );
  const schema = tableSchema(columnTypes, { keys, complete }, settings.typed && names.length > 0);
  return {
    names,
    types,
    exact,
    partitions,
    columns,
    columnTypes,
    schema,
    whyText: Object.fromEntries(whyText),
  };
}
