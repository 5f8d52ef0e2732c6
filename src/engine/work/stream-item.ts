// Items that stand for a row until a task opens them. All but a RunRow are plain data, since they cross threads.
import type { RowRun } from "../../datasets/stream.ts";

const THROWN = "\0thrown";
const REMAINDER = "\0remainder";
const RUN = "\0run";

/** Holds the position of a stream's item that could not be read, until `onError` is applied to it. */
export const badItem = (thrown: unknown): unknown => ({ [THROWN]: thrown });

/** The short row that packing ends with, which a batch of whole rows goes without. */
export const remainder = (row: unknown): unknown => ({ [REMAINDER]: row });

/** Whether a key is a {@link remainder}, or that of a joined chain's. */
export function isRemainder(key: unknown): boolean {
  return Array.isArray(key)
    ? key.some(isRemainder)
    : typeof key === "object" && key !== null && REMAINDER in key;
}

/** Stands in a chunk for all the rows of a run. */
export const runItem = (run: RowRun): unknown => ({ [RUN]: run });

/** A row that is still in its columns. It never leaves its thread. */
export class RunRow {
  readonly run: RowRun;
  readonly at: number;

  constructor(run: RowRun, at: number) {
    this.run = run;
    this.at = at;
  }
}

/** A chunk's items with one for each row of its runs: a {@link RunRow} if it `stays` on this thread. */
export function spreadRuns(items: readonly unknown[], stays: boolean): unknown[] {
  const rows: unknown[] = [];
  for (const item of items) {
    const run = typeof item === "object" && item !== null && RUN in item && (item[RUN] as RowRun);
    if (!run) rows.push(item);
    else for (let at = 0; at < run.length; at++) rows.push(stays ? new RunRow(run, at) : rowOf(run, at));
  }
  return rows;
}

function rowOf({ columns }: RowRun, at: number): unknown {
  // Spread first, so that a column named __proto__ stays a field.
  const row: Record<string, unknown> = { ...columns };
  for (const name in columns) row[name] = columns[name][at];
  return row;
}

/** The row; for a bad one, throws what the stream threw. */
export function openItem(item: unknown): unknown {
  if (typeof item !== "object" || item === null) return item;
  if (item instanceof RunRow) return rowOf(item.run, item.at);
  if (THROWN in item) throw item[THROWN];
  return REMAINDER in item ? item[REMAINDER] : item;
}
