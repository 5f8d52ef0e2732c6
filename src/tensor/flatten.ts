import { invalid } from "../checks.ts";
import { ShapeError } from "../errors.ts";
import { portable } from "../portable.ts";
import { childPath } from "./path.ts";
import type { SampleOf, Schema } from "./schema.ts";
import { containerMismatch, mismatchError } from "./schema-check.ts";
import { childNode, isLeaf, type SchemaNode, schemaTree } from "./schema-tree.ts";

/** A field's path, such as "cameras.0.image", and its value. */
export type FlatField = [path: string, value: unknown];

/**
 * Lists the fields of a sample or a batch, depth first in the schema's order. It checks the structure, and
 * leaves the values as they are.
 *
 * @example Object.fromEntries(flattenSample(schema, batch)); // { "cameras.0.image": Tensor, label: Tensor }
 */
export function flattenSample(schema: Schema, sample: unknown): FlatField[] {
  const fields: FlatField[] = [];
  const visit = (node: SchemaNode, value: unknown, path: string): void => {
    if (isLeaf(node)) {
      if (value === undefined && node.kind !== "any") throw missing(path);
      fields.push([path, value]);
      return;
    }
    const mismatch = containerMismatch(node, value);
    if (mismatch) throw mismatchError({ ...mismatch, keys: path ? [path, ...mismatch.keys] : mismatch.keys });
    const keys = node.kind === "group" ? node.names : [...(value as unknown[]).keys()];
    keys.forEach((key, index) => {
      visit(childNode(node, index), (value as Record<string, unknown>)[key], childPath(path, key));
    });
  };
  visit(schemaTree(schema), sample, "");
  return fields;
}

/**
 * The inverse of {@link flattenSample}; the fields may come in any order. For a batch, give the type:
 * `unflattenSample<typeof schema, Batch<Sample>>(schema, fields)`.
 *
 * @example unflattenSample({ a: { b: "int32" } }, [["a.b", 1]]); // { a: { b: 1 } }
 */
export function unflattenSample<const S extends Schema, Result = SampleOf<S>>(
  schema: S,
  fields: Iterable<readonly [path: string, value: unknown]>,
): NoInfer<Result> {
  const left = byPath(fields);
  const branches = new Set([...left.keys()].flatMap(pathAndParents));
  const build = (node: SchemaNode, path: string): unknown => {
    const child = (key: unknown, index: number) => build(childNode(node, index), childPath(path, key));
    if (node.kind === "group")
      return Object.fromEntries(node.names.map((name, at) => [name, child(name, at)]));
    if (node.kind === "tuple") return node.items.map((_, index) => child(index, index));
    if (node.kind === "array") {
      let length = node.length ?? 0;
      while (node.length === undefined && branches.has(childPath(path, length))) length++;
      return Array.from({ length }, (_, index) => child(index, index));
    }
    const value = left.get(path);
    if (!left.delete(path)) throw missing(path);
    return value;
  };
  const sample = build(schemaTree(schema), "");
  for (const [path, value] of left) throw mismatchError({ keys: [path], rule: "absent", value });
  return sample as Result;
}

function byPath(fields: Iterable<readonly [string, unknown]>): Map<string, unknown> {
  const rule = "[path, value] pairs";
  if (typeof fields?.[Symbol.iterator] !== "function")
    throw invalid("unflattenSample", "fields", rule, fields);
  const values = new Map<string, unknown>();
  for (const field of fields) {
    if (!Array.isArray(field) || typeof field[0] !== "string") {
      throw invalid("unflattenSample", "each field", "a [path, value] pair", field);
    }
    if (values.has(field[0])) throw new ShapeError("SCHEMA_MISMATCH", `Field "${field[0]}" is given twice.`);
    values.set(field[0], field[1]);
  }
  return values;
}

function pathAndParents(path: string): string[] {
  return path.split(".").map((_, index, keys) => keys.slice(0, index + 1).join("."));
}

function missing(path: string): ShapeError {
  return mismatchError({ keys: [path], rule: "present", value: undefined });
}

portable(import.meta.url, { flattenSample, unflattenSample });
