// Reads the usual spellings of numbers and booleans from their bytes. Other cells are left to cells.ts.
import type { KernelRows } from "./kernel.ts";

/** How a cell is spelt. Cells of one shape say the same about their column's type and style. */
export const Shape = {
  other: 0,
  /** In a row that is at fault. */
  skipped: 1,
  empty: 2,
  boolean: 3,
  integer: 4,
  exponent: 5,
  point: 6,
  comma: 7,
  /** As in 1.234, where the mark might group thousands. */
  pointOrGroup: 8,
  commaOrGroup: 9,
} as const;

/** The kernel left a value as NaN, which it could not round for sure. */
const UNSURE = 1 << 30;

export interface Scan {
  readonly values: Float64Array;
  readonly shapes: Uint8Array;
  /** A bit for each shape that occurs. */
  found: number;
}

/** Scans cell `place` of each row into `values`. */
export function scanNumbers(
  rows: KernelRows,
  place: number,
  values: Float64Array,
  textOf: (row: number) => string,
): Scan {
  const shapes = new Uint8Array(values.length);
  const found = rows.scanNumbers(place, values, shapes);
  if (found & UNSURE) {
    for (let row = nextNaN(values, 0); row < values.length; row = nextNaN(values, row + 1))
      values[row] = Number(textOf(row).replace(",", "."));
  }
  return { values, shapes, found: found & ~UNSURE };
}

function nextNaN(values: Float64Array, from: number): number {
  let row = from;
  while (row < values.length && !Number.isNaN(values[row])) row++;
  return row;
}
