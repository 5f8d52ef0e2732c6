import { ShapeError } from "../errors.ts";
import { blockOf, showValue } from "./block.ts";
import { type Mismatch, nestedMismatch, nestedShape, within } from "./elements.ts";
import { pathText, shapeText } from "./path.ts";
import type { Schema } from "./schema.ts";
import { childNode, type FieldNode, isLeaf, type SchemaNode, schemaTree } from "./schema-tree.ts";

/**
 * Checks a schema, and gives a function that throws a `ShapeError` for a sample that does not fit it.
 *
 * @example compileSchema({ label: "uint8" })({ label: 300 }); // throws
 */
export function compileSchema(schema: Schema): (sample: unknown) => void {
  const tree = schemaTree(schema);
  return (sample) => {
    const mismatch = findMismatch(tree, sample);
    if (mismatch) throw mismatchError(mismatch);
  };
}

export function mismatchError({ keys, rule, value }: Mismatch, sample?: string): ShapeError {
  const place = pathText(keys.join(".")) + (sample ? ` of ${sample}` : "");
  const found = value === undefined ? "missing" : showValue(value);
  return new ShapeError("SCHEMA_MISMATCH", `By the schema, ${place} must be ${rule}, but is ${found}.`);
}

export function findMismatch(node: SchemaNode, value: unknown): Mismatch | undefined {
  if (node.kind === "field") return fieldMismatch(node, value);
  if (node.kind === "string")
    return typeof value === "string" ? undefined : { keys: [], rule: "a string", value };
  if (isLeaf(node)) return undefined;
  // A missing group is a group of missing values.
  if (value === null && node.kind === "group" && node.items.every(takesNull)) return undefined;
  const outer = containerMismatch(node, value);
  if (outer) return outer;
  const names = node.kind === "group" ? node.names : undefined;
  const count = (names ?? (value as unknown[])).length;
  for (let index = 0; index < count; index++) {
    const key = names ? names[index] : index;
    const mismatch = findMismatch(childNode(node, index), (value as Record<string, unknown>)[key]);
    if (mismatch) return within(key, mismatch);
  }
  return undefined;
}

function takesNull(node: SchemaNode): boolean {
  return node.kind !== "any" && findMismatch(node, null) === undefined;
}

/** Checks a tuple, an array or a group, but not what it holds. */
export function containerMismatch(
  node: Extract<SchemaNode, { kind: "tuple" | "array" | "group" }>,
  value: unknown,
): Mismatch | undefined {
  if (node.kind !== "group") {
    const length = node.kind === "tuple" ? node.items.length : node.length;
    if (Array.isArray(value) && (length === undefined || value.length === length)) return undefined;
    return { keys: [], rule: length === undefined ? "an array" : `an array of length ${length}`, value };
  }
  if (typeof value !== "object" || value === null || Array.isArray(value) || ArrayBuffer.isView(value)) {
    return { keys: [], rule: `an object with the fields ${node.names.join(", ")}`, value };
  }
  if (node.open) return undefined;
  let index = 0;
  for (const name in value) {
    if (name === node.names[index++] || node.names.includes(name)) continue;
    const extra = (value as Record<string, unknown>)[name];
    if (extra === undefined) continue;
    return { keys: [name], rule: `absent (the fields are ${node.names.join(", ")})`, value: extra };
  }
  return undefined;
}

function fieldMismatch({ elements, shape }: FieldNode, value: unknown): Mismatch | undefined {
  if ((shape.length === 0 || value === null) && elements.accepts(value)) return undefined;
  const block = blockOf(value);
  if (block) {
    // A Uint8Array is how bool is held, so it passes for either.
    const isMask = elements.dtype === "bool" && value instanceof Uint8Array && value.every((bit) => bit < 2);
    if ((block.dtype === elements.dtype || isMask) && fits(block.shape, shape)) return undefined;
  } else if (Array.isArray(value)) {
    const found = nestedShape(value, shape);
    if (fits(found, shape)) return nestedMismatch(value, found, elements);
  }
  const rule = shape.length === 0 ? elements.rule : `${elements.dtype} of shape ${shapeText(shape)}`;
  return { keys: [], rule, value };
}

function fits(shape: readonly number[], pattern: readonly (number | null)[]): boolean {
  if (shape.length !== pattern.length) return false;
  for (let axis = 0; axis < shape.length; axis++) {
    if (pattern[axis] !== null && pattern[axis] !== shape[axis]) return false;
  }
  return true;
}
