// What fitting learns of a table, in the form in which users store it.
import { isPlainObject, show } from "../../checks.ts";
import { StateError } from "../../errors.ts";

export const VERSION = 1;

/** A column of numbers, which becomes `((value ?? fill) - center) / scale`. */
export interface NumberEncoding {
  readonly name: string;
  readonly fill: number;
  readonly center: number;
  readonly scale: number;
}

/** A column of categories, as text; `null` is that of missing values. */
export interface CategoryEncoding {
  readonly name: string;
  readonly categories: readonly (string | null)[];
  readonly oneHot: boolean;
}

/** A fitted step, as JSON. */
export interface TabularJson {
  readonly version: number;
  readonly columns: readonly (NumberEncoding | CategoryEncoding)[];
  /** With `classes` it is a label, and without a number. */
  readonly target?: { readonly name: string; readonly classes?: readonly string[] };
}

/** An empty cell of a text column in a CSV file is "". */
export const isMissing = (value: unknown) =>
  value === null || value === undefined || value === "" || Number.isNaN(value);

export const isNumeric = (value: unknown) =>
  typeof value === "number" ||
  typeof value === "bigint" ||
  typeof value === "boolean" ||
  value instanceof Date;

/** The same for a value in a row and in a batch, where a boolean is 0 or 1 and an integer may have been widened. */
export const categoryOf = (value: unknown): string | null =>
  isMissing(value) ? null : String(isNumeric(value) && typeof value !== "bigint" ? Number(value) : value);

export function checkJson(json: unknown): TabularJson {
  const { version, columns, target } = (isPlainObject(json) ? json : {}) as Partial<TabularJson>;
  if (typeof version === "number" && version > VERSION) {
    throw new StateError(
      "STATE_VERSION",
      `tabularStep: this step has version ${version}. Upgrade batchmill to read it.`,
    );
  }
  const isColumn = (column: Partial<NumberEncoding & CategoryEncoding>) =>
    typeof column?.name === "string" &&
    (Array.isArray(column.categories) ||
      ([column.fill, column.center, column.scale].every(Number.isFinite) && column.scale !== 0));
  const isTarget =
    target === undefined || (typeof target?.name === "string" && Array.isArray(target.classes ?? []));
  if (version === VERSION && Array.isArray(columns) && columns.every(isColumn) && isTarget)
    return json as unknown as TabularJson;
  throw new StateError(
    "STATE_MALFORMED",
    `tabularStep: ${show(json)} is not the parsed JSON of a fitted step.`,
  );
}
