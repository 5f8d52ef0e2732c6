import { DTYPES, type DType } from "../../tensor/dtype.ts";

/**
 * What a table's column holds. `"date"` covers timestamps, `"media"` is a Hugging Face image or sound, and
 * `"other"` is a map, JSON or a rarer type. A list has a `size` if the file fixes one.
 */
export type ColumnType =
  | DType
  | "string"
  | "binary"
  | "date"
  | "decimal"
  | "media"
  | "other"
  | { readonly list: ColumnType; readonly size?: number }
  | { readonly struct: Readonly<Record<string, ColumnType>> };

export function isDType(type: ColumnType | undefined): type is DType {
  return DTYPES.includes(type as DType);
}

export function isList(type: ColumnType | undefined): type is Extract<ColumnType, { list: unknown }> {
  return typeof type === "object" && "list" in type;
}

export function isStruct(type: ColumnType | undefined): type is Extract<ColumnType, { struct: unknown }> {
  return typeof type === "object" && "struct" in type;
}

/** Hugging Face stores an image or a sound as the file itself, or else where it is. */
export function structType(fields: readonly (readonly [string, ColumnType])[]): ColumnType {
  const struct = Object.fromEntries(fields);
  return fields.length === 2 && struct.bytes === "binary" && "path" in struct ? "media" : { struct };
}

/** The type that holds a column of two files. pandas, for one, writes integers as floats where some are missing. */
export function commonType(a: ColumnType, b: ColumnType): ColumnType {
  if (JSON.stringify(a) === JSON.stringify(b)) return a;
  if (isList(a) && isList(b) && JSON.stringify(a.list) === JSON.stringify(b.list)) return { list: a.list };
  if (!isDType(a) || !isDType(b)) return "other";
  return [a, b].every((type) => type.includes("int") && type !== "uint64") ? "int64" : "float64";
}
