import type { RowRun } from "../../datasets/stream.ts";
import { defaultCollate } from "../../tensor/collate.ts";
import { type DataOf, dtypeOf } from "../../tensor/dtype.ts";
import { OWN_GATHER, type RunGather } from "../../tensor/run-gather.ts";
import type { Schema } from "../../tensor/schema.ts";
import { ANY, schemaTree } from "../../tensor/schema-tree.ts";
import { Tensor } from "../../tensor/tensor.ts";
import type { BatchMemory } from "./batch-memory.ts";
import { RunRow } from "./stream-item.ts";

/** Numbers the runs, and notes each item's run and row. False if one is no row of a run. */
function locateRows(
  items: readonly unknown[],
  places: Map<RowRun, number>,
  runOf: Int32Array,
  rowOf: Int32Array,
): boolean {
  let last: RowRun | undefined;
  let place = 0;
  for (let row = 0; row < items.length; row++) {
    const item = items[row];
    if (!(item instanceof RunRow)) return false;
    if (item.run !== last) {
      last = item.run;
      place = places.get(last) ?? places.size;
      places.set(last, place);
    }
    runOf[row] = place;
    rowOf[row] = item.at;
  }
  return true;
}

/** What default collation makes of rows that are all still in their columns; undefined for any others. */
export function gatherRuns(
  items: readonly unknown[],
  schema: Schema | undefined,
  memory: BatchMemory,
): unknown {
  const places = new Map<RowRun, number>();
  const runOf = new Int32Array(items.length);
  const rowOf = new Int32Array(items.length);
  if (!locateRows(items, places, runOf, rowOf)) return undefined;
  const runs = [...places.keys()];
  const own = (runs[0] as { [OWN_GATHER]?: RunGather })[OWN_GATHER];
  if (own && runs.every((run) => OWN_GATHER in run)) return own(runs, runOf, rowOf, schema, memory.allocate);

  const names = Object.keys(runs[0].columns);
  const tree = schema === undefined ? undefined : schemaTree(schema);
  if (tree && (tree.kind !== "group" || !(tree.open || `${tree.names}` === `${names}`))) return undefined;
  if (runs.some(({ columns }) => `${Object.keys(columns)}` !== `${names}`)) return undefined;
  const gather = (name: string): unknown => {
    const columns = runs.map((run) => run.columns[name]);
    const field = tree?.names.includes(name) ? (schema as Record<string, Schema>)[name] : undefined;
    const node = field === undefined ? ANY : schemaTree(field);
    const scalar = node.kind === "field" && node.shape.length === 0 ? node.elements.dtype : undefined;
    const dtype = node.kind === "any" ? "float64" : scalar;
    const direct = dtype && columns.every((column) => dtypeOf(column) === dtype);
    const values = (direct ? memory.allocate(dtype, items.length) : new Array(items.length)) as unknown[];
    for (let row = 0; row < items.length; row++) values[row] = columns[runOf[row]][rowOf[row]];
    if (direct) return new Tensor(values as unknown as DataOf, [items.length], dtype);
    return defaultCollate(values, { schema: field, memory });
  };
  return Object.fromEntries(names.map((name) => [name, gather(name)]));
}
