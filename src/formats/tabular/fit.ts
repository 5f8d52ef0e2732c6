import {
  checkChoice,
  checkInteger,
  checkNumber,
  checkOptions,
  invalid,
  isPlainObject,
  show,
} from "../../checks.ts";
import type { DatasetLike } from "../../datasets/dataset.ts";
import type { Stream } from "../../datasets/stream.ts";
import { OptionError } from "../../errors.ts";
import { compareCodePoints } from "../../io/folders/code-point-order.ts";
import { categoryOf, isMissing, isNumeric, type NumberEncoding, VERSION } from "./encoding.ts";
import { type TabularStep, tabularStep } from "./step.ts";

export interface TabularOptions {
  /** The column to predict. Text is a label, and so are numbers if `categories` names the column. */
  readonly target?: string;
  /** The columns to encode, in order. Default: all but the target. */
  readonly columns?: readonly string[];
  /** Columns of numbers to take as categories, as text columns are. */
  readonly categories?: readonly string[];
  /** What stands for a missing number. Default "median". */
  readonly fill?: "median" | "mean" | number;
  /** To mean 0 and deviation 1, to the range from 0 to 1, or not at all. Default "standard". */
  readonly scale?: "standard" | "min-max" | "none";
  /** A column for each category, or one with its number. A category never seen gives zeros, or -1. Default "one-hot". */
  readonly encoding?: "one-hot" | "ordinal";
  /** Keep only this many of a column's commonest categories. Without it, more than 1,000 are refused. */
  readonly maxCategories?: number;
}

const WHERE = "fitTabular";
/** A column with more is likely one of names or ids. */
const MANY_CATEGORIES = 1000;

/** Each column's values that are not missing, and the number of rows. */
async function readColumns(source: unknown, wanted: readonly string[] | undefined) {
  const columns = new Map<string, unknown[]>();
  let count = 0;
  // Workers that read tables have no use for a loader.
  const { DataLoader } = await import("../../loader/index.ts");
  const loader = new DataLoader(source as unknown[], { batchSize: 1024, collate: (rows) => rows });
  for await (const rows of loader) {
    for (const row of rows) {
      if (!isPlainObject(row)) throw invalid(WHERE, "each row", "an object of columns", row);
      count++;
      for (const name of wanted ?? Object.keys(row)) {
        if (row[name] === undefined) continue;
        const values = columns.get(name) ?? (columns.set(name, []).get(name) as unknown[]);
        if (!isMissing(row[name])) values.push(row[name]);
      }
    }
  }
  if (count === 0) throw new OptionError(`${WHERE}: there are no rows to fit on.`);
  return { columns, count };
}

/** As in scikit-learn, gaps are filled first, and count towards the scale. */
function fitNumbers(name: string, values: unknown[], count: number, options: TabularOptions): NumberEncoding {
  const sorted = Float64Array.from(values, Number).sort();
  const { length } = sorted;
  const wild = sorted.find((value) => !Number.isFinite(value));
  if (wild !== undefined) throw invalid(WHERE, `each value of "${name}"`, "finite, or missing", wild);
  const sum = sorted.reduce((total, value) => total + value, 0);
  const median = (sorted[(length - 1) >> 1] + sorted[length >> 1]) / 2;
  const { fill: rule = "median", scale = "standard" } = options;
  const fill = typeof rule === "number" ? rule : length === 0 ? 0 : rule === "mean" ? sum / length : median;
  const gaps = count - length;
  const ends = [...(length > 0 ? [sorted[0], sorted[length - 1]] : []), ...(gaps > 0 ? [fill] : [])];
  const [low, high] = [Math.min(...ends), Math.max(...ends)];
  if (scale === "none") return { name, fill, center: 0, scale: 1 };
  if (scale === "min-max" || low === high) return { name, fill, center: low, scale: high - low || 1 };
  const center = (sum + gaps * fill) / count;
  const squares = sorted.reduce((total, value) => total + (value - center) ** 2, gaps * (fill - center) ** 2);
  return { name, fill, center, scale: Math.sqrt(squares / count) };
}

function fitCategories(name: string, values: unknown[], limit: number | undefined): string[] {
  const counts = new Map<string, number>();
  for (const value of values) {
    if (typeof value !== "string" && !isNumeric(value)) {
      throw invalid(WHERE, `each value of "${name}" (columns can leave it out)`, "a number or a text", value);
    }
    const category = categoryOf(value) as string;
    counts.set(category, (counts.get(category) ?? 0) + 1);
  }
  if (limit === undefined && counts.size > MANY_CATEGORIES) {
    throw new OptionError(
      `${WHERE}: "${name}" has ${counts.size} categories. Leave it out of columns, or set maxCategories.`,
    );
  }
  const order = values.every(isNumeric) ? (a: string, b: string) => Number(a) - Number(b) : compareCodePoints;
  const commonest = [...counts].sort(([a, m], [b, n]) => n - m || order(a, b)).slice(0, limit);
  return commonest.map(([category]) => category).sort(order);
}

function checkTabularOptions(options: TabularOptions): void {
  checkOptions(WHERE, options, [
    "target",
    "columns",
    "categories",
    "fill",
    "scale",
    "encoding",
    "maxCategories",
  ]);
  const { fill = "median", scale = "standard", encoding = "one-hot", maxCategories = 1 } = options;
  if (typeof fill === "number") checkNumber(WHERE, "fill", fill);
  else checkChoice(WHERE, "fill", fill, ["median", "mean"]);
  checkChoice(WHERE, "scale", scale, ["standard", "min-max", "none"]);
  checkChoice(WHERE, "encoding", encoding, ["one-hot", "ordinal"]);
  checkInteger(WHERE, "maxCategories", maxCategories, 1);
  for (const name of ["columns", "categories"] as const) {
    if (!Array.isArray(options[name] ?? [])) throw invalid(WHERE, name, "a list of names", options[name]);
  }
  if (options.columns?.includes(options.target as string)) {
    throw invalid(WHERE, "columns", `without the target, ${show(options.target)}`, options.columns);
  }
}

/**
 * Learns from the training rows how to fill gaps, scale numbers and encode categories, and gives the step that makes
 * one float32 matrix of any rows. `JSON.stringify` stores the step, and {@link tabularStep} reads it again.
 *
 * @example
 * const encode = await fitTabular(train, { target: "species" });
 * for await (const { features, target } of new DataLoader(train, { batchSize: 32, collate: encode })) { … }
 */
export async function fitTabular(
  rows: DatasetLike<object> | Stream<object>,
  options: TabularOptions = {},
): Promise<TabularStep> {
  checkTabularOptions(options);
  const { target, categories = [], maxCategories, encoding = "one-hot" } = options;
  const named = [
    ...new Set([...(options.columns ?? []), ...categories, ...(target === undefined ? [] : [target])]),
  ];
  const { columns, count } = await readColumns(rows, options.columns && named);
  const absent = named.filter((name) => !columns.has(name));
  if (absent.length > 0) throw new OptionError(`${WHERE}: the rows have no column named ${show(absent)}.`);
  const valuesOf = (name: string) => columns.get(name) as unknown[];
  const holdsNumbers = (name: string) => !categories.includes(name) && valuesOf(name).every(isNumeric);

  const fitted = (options.columns ?? [...columns.keys()].filter((name) => name !== target)).map((name) => {
    const values = valuesOf(name);
    if (holdsNumbers(name)) return fitNumbers(name, values, count, options);
    const found = [...fitCategories(name, values, maxCategories), ...(values.length < count ? [null] : [])];
    return { name, categories: found, oneHot: encoding === "one-hot" };
  });
  if (fitted.length === 0) throw new OptionError(`${WHERE}: there is no column to encode.`);
  if (target === undefined) return tabularStep({ version: VERSION, columns: fitted });
  const lacking = count - valuesOf(target).length;
  if (lacking > 0)
    throw new OptionError(`${WHERE}: ${lacking} of ${count} rows have no "${target}". Leave them out.`);
  const classes = holdsNumbers(target) ? {} : { classes: fitCategories(target, valuesOf(target), Infinity) };
  return tabularStep({ version: VERSION, columns: fitted, target: { name: target, ...classes } });
}
