import { defaultCollate } from "../../tensor/collate.ts";
import { type DataOf, dtypeOf } from "../../tensor/dtype.ts";
import type { Schema } from "../../tensor/schema.ts";
import { ANY, schemaTree } from "../../tensor/schema-tree.ts";
import { Tensor } from "../../tensor/tensor.ts";
import type { BatchMemory } from "./batch-memory.ts";
import { RunRow } from "./stream-item.ts";

/** What default collation makes of rows that are all still in their columns; undefined for any others. */
export function gatherRuns(
  items: readonly unknown[],
  schema: Schema | undefined,
  memory: BatchMemory,
): unknown {
  if (!items.every((item) => item instanceof RunRow)) return undefined;
  const runs = [...new Set(items.map(({ run }) => run))];
  const names = Object.keys(runs[0].columns);
  const tree = schema === undefined ? undefined : schemaTree(schema);
  if (tree && (tree.kind !== "group" || !(tree.open || `${tree.names}` === `${names}`))) return undefined;
  if (runs.some(({ columns }) => `${Object.keys(columns)}` !== `${names}`)) return undefined;

  const places = runs.length === 1 ? undefined : new Map(runs.map((run, place) => [run, place]));
  const runOf = items.map(({ run }) => places?.get(run) ?? 0);
  const gather = (name: string): unknown => {
    const columns = runs.map((run) => run.columns[name]);
    const field = tree?.names.includes(name) ? (schema as Record<string, Schema>)[name] : undefined;
    const node = field === undefined ? ANY : schemaTree(field);
    const scalar = node.kind === "field" && node.shape.length === 0 ? node.elements.dtype : undefined;
    const dtype = node.kind === "any" ? "float64" : scalar;
    const direct = dtype && columns.every((column) => dtypeOf(column) === dtype);
    const values = (direct ? memory.allocate(dtype, items.length) : new Array(items.length)) as unknown[];
    for (let row = 0; row < items.length; row++) values[row] = columns[runOf[row]][items[row].at];
    if (direct) return new Tensor(values as unknown as DataOf, [items.length], dtype);
    return defaultCollate(values, { schema: field, memory });
  };
  return Object.fromEntries(names.map((name) => [name, gather(name)]));
}
