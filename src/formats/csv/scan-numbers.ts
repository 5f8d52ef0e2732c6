// Reads the usual spellings of numbers and booleans from their bytes. Other cells are left to cells.ts.
import { withKernel } from "./kernel.ts";
import type { Splitter } from "./splitter.ts";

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

/**
 * Scans cell `place` of each row, given by its first cell; that is negative for a row at fault. `owner` stands for
 * these cells and rows.
 */
export function scanNumbers(
  cells: Splitter,
  rows: Int32Array,
  place: number,
  owner: symbol,
  scan: Scan,
): void {
  const { values, shapes } = scan;
  const bounds = cells.bounds.subarray(0, 2 * cells.firstCells[cells.count]);
  const found = withKernel(
    [cells.bytes, bounds, rows],
    owner,
    (kernels, memory, [text, cellBounds, firstCells]) => {
      const [valuesAt, shapesAt] = [values, shapes].map(({ byteLength }) => memory.allocate(byteLength));
      const result = kernels.scanNumbers(
        text,
        cellBounds,
        firstCells,
        rows.length,
        place,
        valuesAt,
        shapesAt,
      );
      values.set(new Float64Array(memory.bytes.buffer, valuesAt, rows.length));
      shapes.set(memory.bytes.subarray(shapesAt, shapesAt + rows.length));
      return result;
    },
  );
  scan.found = found & ~UNSURE;
  for (let row = 0; found & UNSURE && row < rows.length; row++) {
    if (Number.isNaN(values[row])) values[row] = Number(cells.textOf(rows[row] + place).replace(",", "."));
  }
}
