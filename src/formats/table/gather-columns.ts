import { defaultCollate } from "../../tensor/collate.ts";
import type { Allocate, DType } from "../../tensor/dtype.ts";
import type { Schema } from "../../tensor/schema.ts";
import { type FieldNode, type SchemaNode, schemaTree } from "../../tensor/schema-tree.ts";
import { setField } from "../columns.ts";
import { type Column, type Lists, type Numbers, type Spans, valueAt } from "./column.ts";
import { gatherLists, gatherNumbers } from "./gather-numbers.ts";
import { gatherText } from "./gather-text.ts";
import type { Picks } from "./picks.ts";

/** The batch that collation under `schema` would make of the picked rows. `groups` are the columns that they lie in. */
export function gatherColumns(
  names: readonly string[],
  schema: Schema | undefined,
  groups: readonly (readonly Column[])[],
  picks: Picks,
  allocate: Allocate,
): Record<string, unknown> | undefined {
  // A schema that was changed on the way, as by a chain's options, is left to the checks of each row.
  const tree = schemaTree(schema ?? "any");
  if (tree.kind !== "any" && (tree.kind !== "group" || !(tree.open || `${tree.names}` === `${names}`)))
    return undefined;
  const fields = new Map(tree.kind === "group" ? Object.entries(schema as Record<string, Schema>) : []);
  const batch = {};
  for (let at = 0; at < names.length; at++) {
    // Not by map(), whose arrays change their kind once it is optimized, so that all below is compiled twice.
    const parts: Column[] = [];
    for (let part = 0; part < groups.length; part++) parts.push(groups[part][at]);
    setField(batch, names[at], gatherColumn(parts, fields.get(names[at]) ?? "any", picks, allocate));
  }
  return batch;
}

function gatherColumn(parts: readonly Column[], schema: Schema, picks: Picks, allocate: Allocate): unknown {
  const node = schemaTree(schema);
  const [first] = parts;
  let batch: unknown;
  if (parts.every(({ kind }) => kind === first.kind)) {
    const dtype = first.kind === "numbers" && batchDType(first.dtype, node);
    const refusesNull =
      node.kind === "field" && !node.elements.accepts(null) && parts.some(({ nulls }) => nulls);
    if (dtype && !refusesNull) batch = gatherNumbers(parts as Numbers[], picks, dtype, allocate);
    else if (first.kind === "text" && keepsText(parts, node)) batch = gatherText(parts as Spans[], picks);
    else if (first.kind === "lists" && node.kind === "field" && takesLists(first, picks, node))
      batch = gatherLists(parts as Lists[], picks, node.elements.dtype, allocate);
  }
  if (batch) return batch;
  const values = Array.from(picks.rowOf, (row, at) => valueAt(parts[picks.partOf[at]], row));
  return defaultCollate(values, { schema, memory: { allocate, adopt: () => undefined } });
}

function keepsText(parts: readonly Column[], { kind }: SchemaNode): boolean {
  return kind === "string"
    ? parts.every(({ nulls }) => !nulls)
    : kind === "any" || kind === "list" || kind === "hint";
}

function takesLists({ offsets }: Lists, { rowOf: [row] }: Picks, { shape }: FieldNode): boolean {
  return shape.length === 1 && (shape[0] === null || shape[0] === offsets[row + 1] - offsets[row]);
}

function batchDType(held: DType, node: SchemaNode): DType | undefined {
  if (node.kind === "field") return node.shape.length === 0 ? node.elements.dtype : undefined;
  if (node.kind === "hint" && node.hint === "widened") return "float64";
  if (node.kind === "hint" ? node.hint === "list" : node.kind !== "any") return undefined;
  return held === "bool" ? held : held.endsWith("int64") ? "int64" : "float64";
}
