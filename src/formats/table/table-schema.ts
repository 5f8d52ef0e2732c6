// What a table's batches hold. It is settled for whole columns, so that no column changes its kind between batches.
import { isFloat } from "../../tensor/dtype.ts";
import type { Schema } from "../../tensor/schema.ts";
import { hinting } from "../../tensor/schema-tree.ts";
import { type ColumnType, isDType, isList, isStruct } from "./column-type.ts";

type Types = Readonly<Record<string, ColumnType>>;

/** Which values are missing. */
export interface Gaps {
  /** The {@link gapKey} of each column, and each field of a struct, with a missing value anywhere inside. */
  readonly keys: ReadonlySet<string>;
  /** False if only the first rows were looked at. */
  readonly complete: boolean;
}

export function gapKey(path: readonly string[]): string {
  return path.join("\0");
}

/** The keys to note for a missing value at this path. */
export function gapKeys(path: readonly string[]): string[] {
  return path.map((_, depth) => gapKey(path.slice(0, depth + 1)));
}

/** Without `typed`, there is a schema only where default collation could not tell a column's kind from a batch. */
export function tableSchema(types: Types, gaps: Gaps, typed: boolean): Schema | undefined {
  if (typed) return groupSchema(types, [], gaps);
  const fields = Object.entries(types).map(
    ([name, type]) => [name, hintFor(type, gaps.keys.has(name), gaps)] as const,
  );
  return fields.some(([, field]) => field !== "any") ? asGroup(fields) : undefined;
}

function hintFor(type: ColumnType, hasGaps: boolean, { complete }: Gaps): Schema {
  if (type === "int64" || type === "uint64" || type === "bool") return hasGaps ? hinting("widened") : "any";
  if (isDType(type) || type === "decimal") return hasGaps || !complete ? hinting("number") : "any";
  return hasGaps && type !== "string" && type !== "date" ? hinting("list") : "any";
}

function groupSchema(types: Types, path: readonly string[], gaps: Gaps): Schema {
  return asGroup(
    Object.entries(types).map(([name, type]) => [name, fieldSchema(type, [...path, name], gaps)]),
  );
}

/** Two names would make a schema read as something other than a group. */
function asGroup(fields: readonly (readonly [string, Schema])[]): Schema {
  if (fields.some(([name]) => name === "arrayOf")) return "any";
  const spelt = ([name, field]: readonly [string, Schema]) =>
    name === "dtype" && isDType(field as ColumnType) ? [name, { dtype: field }] : [name, field];
  return Object.fromEntries(fields.map(spelt));
}

function fieldSchema(type: ColumnType, path: readonly string[], gaps: Gaps): Schema {
  if (isStruct(type)) return groupSchema(type.struct, path, gaps);
  const hasGaps = gaps.keys.has(gapKey(path));
  const mayHaveGaps = hasGaps || !gaps.complete;
  if (type === "string" && !mayHaveGaps) return "string";
  const shape: (number | null)[] = [];
  let item: ColumnType = type;
  for (; isList(item); item = item.list) shape.push(item.size ?? null);
  const dtype = item === "decimal" ? "float64" : item;
  if (!isDType(dtype)) return "list";
  if (shape.length === 0) {
    if (isFloat(dtype)) return mayHaveGaps ? { dtype, nullable: true } : dtype;
    return hasGaps ? { dtype: "float64", nullable: true } : dtype;
  }
  // Inner lists of any length make no tensor, and neither do integers with gaps.
  if (shape.includes(null, 1) || (hasGaps && (shape.length > 1 || !isFloat(dtype)))) return "list";
  return isFloat(dtype) && mayHaveGaps ? { dtype, shape, nullable: true } : { dtype, shape };
}
