import type { SchemaElement, SchemaTree } from "hyparquet";
import { getMaxDefinitionLevel, getMaxRepetitionLevel, isListLike, isMapLike } from "hyparquet/src/schema.js";
import { type ColumnType, structType } from "../table/column-type.ts";

/** A column as it is stored: a top-level one, or the innermost part of a list or struct. */
export interface Leaf {
  /** From the schema's root down to it. */
  readonly schemaPath: SchemaTree[];
  readonly element: SchemaElement;
  readonly type: ColumnType;
  readonly maxRepetition: number;
  readonly maxDefinition: number;
  /** Its place among a row group's chunks. */
  readonly index: number;
}

export function leavesOf(root: SchemaTree): Leaf[] {
  const below = (path: SchemaTree[]): SchemaTree[][] =>
    path[path.length - 1].children.flatMap((child) =>
      child.element.type && child.children.length === 0 ? [[...path, child]] : below([...path, child]),
    );
  return below([root]).map((schemaPath, index) => {
    const { element } = schemaPath[schemaPath.length - 1];
    const [maxRepetition, maxDefinition] = [
      getMaxRepetitionLevel(schemaPath.slice(1)),
      getMaxDefinitionLevel(schemaPath),
    ];
    return { schemaPath, element, type: leafType(element), maxRepetition, maxDefinition, index };
  });
}

export function columnType(node: SchemaTree): ColumnType {
  return node.element.repetition_type === "REPEATED" ? { list: itemType(node) } : itemType(node);
}

function itemType(node: SchemaTree): ColumnType {
  const { element, children } = node;
  if (children.length === 0) return leafType(element);
  if (isListLike(node)) {
    const [repeated] = children;
    // Older writers give these names to a group that is itself the item.
    const isItem = ["array", `${element.name}_tuple`].includes(repeated.element.name);
    return {
      list: repeated.children.length === 1 && !isItem ? columnType(repeated.children[0]) : itemType(repeated),
    };
  }
  // Older writers' lists and maps, and variants, are left to the library.
  if (isMapLike(node) || element.converted_type || element.logical_type) return "other";
  return structType(children.map((child) => [child.element.name, columnType(child)]));
}

const BY_ANNOTATION: Readonly<Record<string, ColumnType>> = {
  UTF8: "string",
  STRING: "string",
  UUID: "string",
  ENUM: "binary",
  DECIMAL: "decimal",
  FLOAT16: "float32",
  DATE: "date",
  TIMESTAMP: "date",
  TIMESTAMP_MILLIS: "date",
  TIMESTAMP_MICROS: "date",
};

const BY_STORAGE: Readonly<Record<string, ColumnType>> = {
  BOOLEAN: "bool",
  INT32: "int32",
  INT64: "int64",
  INT96: "date",
  FLOAT: "float32",
  DOUBLE: "float64",
  BYTE_ARRAY: "binary",
  FIXED_LEN_BYTE_ARRAY: "binary",
};

function leafType({ type, converted_type: converted, logical_type: logical }: SchemaElement): ColumnType {
  if (logical?.type === "INTEGER")
    return `${logical.isSigned ? "" : "u"}int${logical.bitWidth}` as ColumnType;
  if (converted && /^U?INT_/.test(converted)) return converted.toLowerCase().replace("_", "") as ColumnType;
  const annotation = converted ?? logical?.type;
  if (annotation === undefined || /^TIME(_|$)/.test(annotation)) return BY_STORAGE[type ?? ""] ?? "other";
  return BY_ANNOTATION[annotation] ?? "other";
}

/** A date's stored integer as milliseconds. What is below one is cut off. */
export function toMilliseconds({
  converted_type: converted,
  logical_type: logical,
}: SchemaElement): (stored: number | bigint) => number {
  const unit = converted ?? (logical?.type === "TIMESTAMP" ? logical.unit : "DATE");
  if (unit === "DATE") return (days) => Number(days) * 86_400_000;
  const perMillisecond = unit === "NANOS" ? 1_000_000n : unit.endsWith("MICROS") ? 1000n : 1n;
  return (stored) => Number(BigInt(stored) / perMillisecond);
}

const HEAP_BYTES_PER_VALUE = 32;

/** Roughly the memory of `count` values whose pages unpack to `unpacked` bytes. */
export function decodedSize(
  { element: { type = "BYTE_ARRAY" } }: Leaf,
  count: number,
  unpacked: number,
  isSimple: boolean,
): number {
  const width = type === "BOOLEAN" ? 1 : type === "INT32" || type === "FLOAT" ? 4 : 8;
  return (type.endsWith("BYTE_ARRAY") ? unpacked : 0) + count * (isSimple ? width : HEAP_BYTES_PER_VALUE);
}
