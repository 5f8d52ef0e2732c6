import type { RowRun } from "../../datasets/stream.ts";
import { defaultCollate } from "../../tensor/collate.ts";
import type { Allocate, DType } from "../../tensor/dtype.ts";
import type { Schema } from "../../tensor/schema.ts";
import { type SchemaNode, schemaTree } from "../../tensor/schema-tree.ts";
import { type Column, type Lists, type Numbers, type Spans, valueAt } from "./column.ts";
import { gatherLists, gatherNumbers } from "./gather-numbers.ts";
import { gatherText } from "./gather-text.ts";
import type { Picks } from "./picks.ts";

/** The batch that collation under `schema` would make of the picked rows. `groups` are the columns of `picks.groups`. */
export function gatherColumns(
  names: readonly string[],
  schema: Schema | undefined,
  groups: readonly (readonly Column[])[],
  picks: Picks,
  allocate: Allocate,
): Record<string, unknown> {
  const schemaOf = (name: string) =>
    typeof schema === "object" ? (schema as Record<string, Schema>)[name] : "any";
  return Object.fromEntries(
    names.map((name, at) => [
      name,
      gatherColumn(
        groups.map((group) => group[at]),
        schemaOf(name),
        picks,
        allocate,
      ),
    ]),
  );
}

function gatherColumn(parts: readonly Column[], schema: Schema, picks: Picks, allocate: Allocate): unknown {
  const node = schemaTree(schema);
  const [first] = parts;
  let batch: unknown;
  if (parts.every(({ kind }) => kind === first.kind)) {
    const dtype = first.kind === "numbers" && batchDType(first.dtype, node);
    if (dtype) batch = gatherNumbers(parts as Numbers[], picks, dtype, allocate);
    else if (first.kind === "text") batch = gatherText(parts as Spans[], picks);
    else if (first.kind === "lists" && node.kind === "field")
      batch = gatherLists(parts as Lists[], picks, node.elements.dtype, allocate);
  }
  if (batch) return batch;
  const values = Array.from(picks.rowOf, (row, at) => valueAt(parts[picks.partOf[at]], row));
  return defaultCollate(values, { schema, memory: { allocate, adopt: () => undefined } });
}

function batchDType(held: DType, node: SchemaNode): DType | undefined {
  if (node.kind === "field") return node.elements.dtype;
  if (node.kind === "hint" && node.hint === "widened") return "float64";
  if (node.kind === "list" || (node.kind === "hint" && node.hint === "list")) return undefined;
  return held === "bool" ? held : held.endsWith("int64") ? "int64" : "float64";
}

/** Neighbouring rows, for a stream. They may share memory with the columns, which no stream reads twice. */
export function runOf(
  names: readonly string[],
  columns: readonly Column[],
  start: number,
  end: number,
): RowRun {
  return {
    length: end - start,
    columns: Object.fromEntries(names.map((name, at) => [name, sliceColumn(columns[at], start, end)])),
  };
}

function sliceColumn(column: Column, start: number, end: number): ArrayLike<unknown> {
  const isWhole = !column.nulls?.subarray(start, end).includes(1);
  if (column.kind === "numbers" && column.dtype !== "bool" && isWhole)
    return column.values.subarray(start, end);
  if (column.kind === "text") {
    const rowOf = new Int32Array(end - start);
    for (let row = start; row < end; row++) rowOf[row - start] = row;
    return gatherText([column], { partOf: new Int32Array(end - start), rowOf });
  }
  const values = new Array<unknown>(end - start);
  if (
    column.kind === "lists" &&
    column.typed &&
    isWhole &&
    !column.items.nulls &&
    column.items.dtype !== "bool"
  ) {
    const { items, offsets } = column;
    for (let row = start; row < end; row++)
      values[row - start] = items.values.subarray(offsets[row], offsets[row + 1]);
  } else for (let row = start; row < end; row++) values[row - start] = valueAt(column, row);
  return values;
}
