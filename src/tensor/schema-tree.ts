import { checkBoolean, checkChoice, checkInteger, checkOptions, invalid, isPlainObject } from "../checks.ts";
import { DTYPES, type DType, isFloat } from "./dtype.ts";
import { type Elements, elementsOf, type Mapping, orMissing } from "./elements.ts";
import { childPath } from "./path.ts";
import type { Schema } from "./schema.ts";

export interface FieldNode {
  readonly kind: "field";
  readonly elements: Elements;
  readonly shape: readonly (number | null)[];
}

/**
 * What a table says of a column with missing values, so that all its batches are of one kind: numbers, bigints or
 * booleans that widen to float64, or a list. Unlike a declared type, it refuses no value.
 */
export type Hint = "number" | "widened" | "list" | "none";

const HINT = "~missing";

export function hinting(hint: Hint): Schema {
  return { [HINT]: hint } as Schema;
}

/** A filter may take out the missing values, and then bigints, booleans and arrays collate as they always do. */
export function afterFilter(schema: Schema | undefined): Schema | undefined {
  const tree = schema === undefined ? ANY : schemaTree(schema);
  if (tree.kind !== "group" || !tree.open) return schema;
  return Object.fromEntries(
    Object.entries(schema as object).map(([name, field], index) => {
      const node = tree.items[index];
      return [name, node.kind === "hint" && node.hint !== "number" ? hinting("none") : field];
    }),
  );
}

export interface GroupNode {
  readonly kind: "group";
  readonly names: readonly string[];
  readonly items: readonly SchemaNode[];
  /** A group with hints was declared by nobody, so its samples may have other fields. */
  readonly open: boolean;
}

/** A schema that has been checked, with each form spelt one way. */
export type SchemaNode =
  | FieldNode
  | { readonly kind: "any" }
  | { readonly kind: "string" }
  | { readonly kind: "list" }
  | { readonly kind: "hint"; readonly hint: Hint }
  | { readonly kind: "tuple"; readonly items: readonly SchemaNode[] }
  | { readonly kind: "array"; readonly item: SchemaNode; readonly length: number | undefined }
  | GroupNode;

export const ANY: SchemaNode = { kind: "any" };

const trees = new WeakMap<object, SchemaNode>();

export function schemaTree(schema: Schema): SchemaNode {
  if (typeof schema !== "object" || schema === null) return parse(schema, "", []);
  const tree = trees.get(schema) ?? parse(schema, "", []);
  trees.set(schema, tree);
  return tree;
}

/**
 * Checks a schema, and keeps its exact type for `SampleOf`.
 *
 * @example
 * const schema = defineSchema({ points: { dtype: "float32", shape: [null, 3] }, label: "int32" });
 * type Sample = SampleOf<typeof schema>;
 */
export function defineSchema<const S extends Schema>(schema: S): S {
  schemaTree(schema);
  return schema;
}

function parse(schema: unknown, path: string, parents: readonly unknown[]): SchemaNode {
  const where = path === "" ? "schema" : `schema of "${path}"`;
  if (typeof schema === "string") {
    const name = checkChoice(where, "the type", schema, [...DTYPES, "string", "any", "list"]);
    if (name === "any" || name === "string" || name === "list") return { kind: name };
    return { kind: "field", elements: elementsOf(name), shape: [] };
  }
  if (parents.includes(schema)) throw invalid(where, "a schema", "a tree, with no cycle", schema);
  const child = (item: unknown, key: unknown) => parse(item, childPath(path, key), [...parents, schema]);
  if (Array.isArray(schema)) return { kind: "tuple", items: Array.from(schema, child) };
  if (!isPlainObject(schema)) throw invalid(where, "a schema", "a dtype, an array or a plain object", schema);
  if (isField(schema)) return parseField(schema, where);
  if (HINT in schema) return { kind: "hint", hint: schema[HINT] as Hint };
  if ("arrayOf" in schema) {
    checkOptions(where, schema, ["arrayOf", "length"]);
    const length = schema.length === undefined ? undefined : checkInteger(where, "length", schema.length);
    return { kind: "array", item: child(schema.arrayOf, "*"), length };
  }
  const names = Object.keys(schema);
  const items = names.map((name) => child(schema[name], name));
  return { kind: "group", names, items, open: items.some(({ kind }) => kind === "hint") };
}

// A group can have a field named "dtype" if that is text, or is written out as { dtype: … }.
function isField({ dtype }: Record<string, unknown>): boolean {
  return typeof dtype === "string" && dtype !== "string" && dtype !== "any" && dtype !== "list";
}

function parseField(schema: Record<string, unknown>, where: string): FieldNode {
  checkOptions(where, schema, ["dtype", "shape", "mapping", "nullable"]);
  const dtype = checkChoice(where, "dtype", schema.dtype, DTYPES);
  const { shape = [], mapping, nullable = false } = schema;
  if (!isShapePattern(shape))
    throw invalid(where, "shape", "an array of sizes, with null for any size", shape);
  if (checkBoolean(where, "nullable", nullable) && !isFloat(dtype))
    throw invalid(where, "the dtype of a nullable field", '"float32" or "float64", which have NaN', dtype);
  const elements = elementsOf(dtype, mapping === undefined ? undefined : parseMapping(mapping, dtype, where));
  return { kind: "field", elements: nullable ? orMissing(elements) : elements, shape };
}

function parseMapping(mapping: unknown, dtype: DType, where: string): Mapping {
  if (!isPlainObject(mapping)) throw invalid(where, "mapping", "an object of numbers", mapping);
  const { accepts, rule } = elementsOf(dtype);
  for (const [name, value] of Object.entries(mapping)) {
    if (!accepts(value)) throw invalid(where, `mapping.${name}`, rule, value);
  }
  return new Map(Object.entries(mapping as Record<string, number>));
}

export function isShapePattern(shape: unknown): shape is (number | null)[] {
  return (
    Array.isArray(shape) && shape.every((size) => size === null || (Number.isInteger(size) && size >= 0))
  );
}

/** Whether a schema describes one value, and not what is in it. */
export function isLeaf(node: SchemaNode): node is Exclude<SchemaNode, { kind: "tuple" | "array" | "group" }> {
  return node.kind !== "tuple" && node.kind !== "array" && node.kind !== "group";
}

/** The schema of an entry of a tuple, an array or a group. */
export function childNode(node: SchemaNode, index: number): SchemaNode {
  if (node.kind === "array") return node.item;
  return node.kind === "tuple" || node.kind === "group" ? node.items[index] : ANY;
}

/** The schema that all the sources declare, if they agree. */
export function commonSchema(sources: readonly { readonly schema?: Schema }[]): Schema | undefined {
  const first = JSON.stringify(sources[0].schema);
  return sources.every(({ schema }) => JSON.stringify(schema) === first) ? sources[0].schema : undefined;
}
