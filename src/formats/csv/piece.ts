import { sharedBuffer } from "../../datasets/shared-memory.ts";
import { parseBoolean } from "./cells.ts";
import type { CsvSettings } from "./csv-options.ts";
import { KernelRows } from "./kernel.ts";
import { type Scan, Shape, scanNumbers } from "./scan-numbers.ts";
import type { Splitter } from "./splitter.ts";

/** Why one row cannot be read. It is thrown in that row's turn, so that a loader can skip it. */
export interface Fault {
  readonly code: "BAD_CSV" | "BAD_CELL";
  readonly message: string;
}

/** Where some records lie in their file. The line is NaN if it is unknown. */
export interface Origin {
  readonly name: string;
  readonly offset: number;
  readonly line: number;
}

/** A record as errors name it. */
export function placeOf({ name, offset, line }: Origin, records: Splitter, record: number): string {
  return `${name}, ${Number.isNaN(line) ? `the line at byte ${offset + records.starts[record]}` : `line ${line + records.lines[record]}`}`;
}

/** Cell `place` of each row, unquoted, and where each ends. A row with a negative first cell has none. */
function unquoteCells(
  records: Splitter,
  firstCells: Int32Array,
  place: number,
): { bytes: Uint8Array; ends: Int32Array } {
  let most = 0;
  for (const first of firstCells) if (first >= 0) most += records.sizeOf(first + place);
  const joined = new Uint8Array(most);
  const ends = new Int32Array(firstCells.length);
  let size = 0;
  for (let row = 0; row < ends.length; row++) {
    if (firstCells[row] >= 0) size = records.copyCell(firstCells[row] + place, joined, size);
    ends[row] = size;
  }
  return { bytes: joined.subarray(0, size), ends };
}

function firstCellsOf({ firstCells }: Splitter, rows: readonly number[]): Int32Array {
  const cells = new Int32Array(rows.length - 1);
  for (let row = 0; row < cells.length; row++) cells[row] = firstCells[rows[row]];
  return cells;
}

/** Neighbouring rows of a file, split into cells. It lasts until its reader reads on, unless that releases it. */
export class Piece {
  readonly length: number;
  readonly records: Splitter;
  /** Each row's first cell; -1 if the row does not fit the table. */
  readonly firstCells: Int32Array;
  readonly faults: Map<number, Fault>;
  /** Where each chosen column is in a record. */
  readonly places: readonly number[];
  /** Whether its columns are made in memory that threads share. */
  isShared = false;
  readonly #origin: Origin;
  /** Each row's record, and then the record that follows. */
  readonly #rows: readonly number[];
  readonly #settings: CsvSettings;
  readonly #inKernel: KernelRows;
  readonly #scans: Scan[] = [];

  constructor(
    origin: Origin,
    records: Splitter,
    rows: readonly number[],
    faults: Map<number, Fault>,
    places: readonly number[],
    settings: CsvSettings,
  ) {
    this.length = rows.length - 1;
    this.records = records;
    this.faults = faults;
    this.places = places;
    this.#origin = origin;
    this.#rows = rows;
    this.#settings = settings;
    this.firstCells = firstCellsOf(records, rows);
    for (const row of faults.keys()) this.firstCells[row] = -1;
    const bounds = records.bounds.subarray(0, 2 * records.firstCells[records.count]);
    this.#inKernel = new KernelRows(records.bytes, bounds, this.firstCells);
  }

  /** These two also tell what follows the last row. */
  offsetOf(row: number): number {
    return this.#origin.offset + this.records.starts[this.#rows[row]];
  }

  lineOf(row: number): number {
    return this.#origin.line + this.records.lines[this.#rows[row]];
  }

  /** The first row that starts at or after an offset. */
  rowFrom(offset: number): number {
    let row = 0;
    while (row < this.length && this.offsetOf(row) < offset) row++;
    return row;
  }

  placeOf(row: number): string {
    return placeOf(this.#origin, this.records, this.#rows[row]);
  }

  textOf(row: number, column: number): string {
    return this.records.textOf(this.firstCells[row] + this.places[column]);
  }

  /** Zeroed memory for a column. */
  allocate(byteLength: number): ArrayBufferLike {
    return this.isShared ? sharedBuffer(byteLength) : new ArrayBuffer(byteLength);
  }

  /** A column's cells, one after another, and where each starts. */
  join(column: number): { bytes: Uint8Array; bounds: Int32Array } {
    const place = this.places[column];
    const joined = this.#inKernel.joinCells(place) ?? unquoteCells(this.records, this.firstCells, place);
    const memory = this.allocate(4 * (this.length + 1) + joined.bytes.length);
    const bounds = new Int32Array(memory, 0, this.length + 1);
    const bytes = new Uint8Array(memory, bounds.byteLength);
    bounds.set(joined.ends, 1);
    bytes.set(joined.bytes);
    return { bytes, bounds };
  }

  scan(column: number): Scan {
    if (this.#scans[column]) return this.#scans[column];
    const values = new Float64Array(this.allocate(this.length * 8));
    const scan = scanNumbers(this.#inKernel, this.places[column], values, (row) => this.textOf(row, column));
    // A number such as -999 may stand for no value, which only the cell's text can tell.
    for (const cell of this.#settings.missing ?? []) {
      const value = Number(parseBoolean(cell) ?? (cell.replace(",", ".") || Number.NaN));
      for (let row = scan.values.indexOf(value); row >= 0; row = scan.values.indexOf(value, row + 1)) {
        if (scan.shapes[row] >= Shape.boolean) scan.shapes[row] = Shape.other;
        scan.found |= 1 << Shape.other;
      }
    }
    this.#scans[column] = scan;
    return scan;
  }
}
