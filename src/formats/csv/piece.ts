import { sharedBuffer } from "../../datasets/shared-memory.ts";
import { parseBoolean } from "./cells.ts";
import type { CsvSettings } from "./csv-options.ts";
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
  readonly #key = Symbol();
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
    this.firstCells = new Int32Array(this.length);
    for (let row = 0; row < this.length; row++) this.firstCells[row] = records.firstCells[rows[row]];
    for (const row of faults.keys()) this.firstCells[row] = -1;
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

  scan(column: number): Scan {
    if (this.#scans[column]) return this.#scans[column];
    const scan = {
      values: new Float64Array(this.allocate(this.length * 8)),
      shapes: new Uint8Array(this.length),
      found: 0,
    };
    scanNumbers(this.records, this.firstCells, this.places[column], this.#key, scan);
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
