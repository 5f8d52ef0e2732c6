import type { RowRun } from "../../datasets/stream.ts";
import { OWN_GATHER, type RunGather } from "../../tensor/run-gather.ts";
import { type Column, valueAt } from "./column.ts";
import { gatherColumns } from "./gather-columns.ts";
import { gatherText } from "./gather-text.ts";
import { Picks } from "./picks.ts";

interface Origin {
  readonly names: readonly string[];
  readonly columns: readonly Column[];
  readonly start: number;
  slices?: RowRun["columns"];
}

const ORIGIN = Symbol();
type TableRun = RowRun & { readonly [ORIGIN]: Origin };

/**
 * Made late, since rows that go straight into a batch need none. All runs share this getter: one of its own would
 * keep a run's columns until a full collection.
 */
function columnsOfRun(this: TableRun): RowRun["columns"] {
  const origin = this[ORIGIN];
  const { names, columns, start } = origin;
  origin.slices ??= Object.fromEntries(
    names.map((name, at) => [name, sliceColumn(columns[at], start, start + this.length)]),
  );
  return origin.slices;
}

/** Neighbouring rows, for a stream. They may share memory with the columns, which no stream reads twice. */
export function runOf(
  names: readonly string[],
  columns: readonly Column[],
  start: number,
  end: number,
): RowRun {
  return Object.defineProperties({ length: end - start } as RowRun, {
    columns: { get: columnsOfRun, enumerable: true },
    [ORIGIN]: { value: { names, columns, start } },
    [OWN_GATHER]: { value: gatherFromRuns },
  });
}

const gatherFromRuns: RunGather = (runs, runOf, rowOf, schema, allocate) => {
  const from = runs.flatMap((run) => (run as Partial<TableRun>)[ORIGIN] ?? []);
  const { names } = from[0];
  if (from.length < runs.length || from.some((each) => `${each.names}` !== `${names}`)) return undefined;
  const groups = [...new Set(from.map(({ columns }) => columns))];
  const parts = Int32Array.from(from, ({ columns }) => groups.indexOf(columns));
  placeInGroups(
    runOf,
    rowOf,
    parts,
    Int32Array.from(from, ({ start }) => start),
  );
  return gatherColumns(names, schema, groups, new Picks(runOf, rowOf), allocate);
};

/** Turns places in runs into places in the groups that those were cut from. */
function placeInGroups(runOf: Int32Array, rowOf: Int32Array, parts: Int32Array, starts: Int32Array): void {
  for (let at = 0; at < rowOf.length; at++) {
    rowOf[at] += starts[runOf[at]];
    runOf[at] = parts[runOf[at]];
  }
}

function sliceColumn(column: Column, start: number, end: number): ArrayLike<unknown> {
  const isWhole = !column.nulls?.subarray(start, end).includes(1);
  if (column.kind === "numbers" && column.dtype !== "bool" && isWhole)
    return column.values.subarray(start, end);
  if (column.kind === "text") {
    const rowOf = new Int32Array(end - start);
    for (let row = start; row < end; row++) rowOf[row - start] = row;
    return gatherText([column], new Picks(new Int32Array(end - start), rowOf));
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
