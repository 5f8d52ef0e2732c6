import { show } from "../../checks.ts";
import { FormatError } from "../../errors.ts";
import { missingColumn } from "../columns.ts";
import type { ByteWindow } from "./byte-window.ts";
import type { CsvSettings } from "./csv-options.ts";
import { looksLikeTotal } from "./layout.ts";
import { type Fault, type Origin, Piece, placeOf } from "./piece.ts";
import { malformed, mayBeSeveralRows } from "./quotes.ts";
import { Splitter } from "./splitter.ts";
import type { TableHead } from "./table-head.ts";

/** A piece has this many bytes for each column, within these bounds, so that its columns are worth their arrays. */
const PIECE_BYTES = { perColumn: 8 << 10, least: 1 << 19, most: 8 << 20 };

/** Another file, whose columns this one must have. */
export interface Like {
  readonly name: string;
  readonly names: readonly string[];
}

/** The file's columns that are to be read. */
export function chooseColumns(
  name: string,
  { names: all }: TableHead,
  { columns, types }: CsvSettings,
  like?: Like,
): readonly string[] {
  const wanted = columns ?? like?.names ?? all;
  const present = new Set(all);
  const absent = [...wanted, ...Object.keys(typeof types === "object" ? types : {})].find(
    (each) => !present.has(each),
  );
  if (absent !== undefined) throw missingColumn(name, absent, all);
  if (like && !columns && all.length > wanted.length) {
    const extra = all.find((each) => !wanted.includes(each));
    throw new FormatError(
      "FILES_DIFFER",
      `${name} has the column "${extra}", and ${like.name} does not. List the shared ones in columns.`,
    );
  }
  return wanted;
}

/** The rows of one file, or of a stretch of it, piece by piece. */
export class TableReader {
  readonly window: ByteWindow;
  readonly pieceBytes: number;
  readonly #head: TableHead;
  readonly #settings: CsvSettings;
  readonly #places: readonly number[];
  readonly #endsFile: boolean;
  #records: Splitter;
  /** What ends the reading, once the rows before it have been given. */
  #failure?: Error;

  /** The window starts at a row. */
  constructor(
    window: ByteWindow,
    head: TableHead,
    names: readonly string[],
    settings: CsvSettings,
    endsFile = true,
  ) {
    const { perColumn, least, most } = PIECE_BYTES;
    const places = new Map(head.names.map((name, place) => [name, place]));
    this.window = window;
    this.pieceBytes = Math.min(most, Math.max(least, perColumn * head.names.length));
    this.#head = head;
    this.#settings = settings;
    this.#places = names.map((name) => places.get(name) as number);
    this.#endsFile = endsFile;
    this.#records = new Splitter(head.dialect);
  }

  /** At least one row, from about `size` bytes or more; undefined at the end. */
  async next(size = this.pieceBytes): Promise<Piece | undefined> {
    const { window } = this;
    for (let wanted = size; ; wanted = Math.max(size, 2 * window.bytes.length)) {
      if (this.#failure) throw this.#failure;
      await window.fill(wanted);
      const piece = this.#take();
      if (piece.length > 0) return piece;
      if (window.isLast && !this.#failure) return undefined;
    }
  }

  /** Lets the last piece outlive the next. */
  release(): void {
    this.window.release();
    this.#records = new Splitter(this.#head.dialect);
  }

  #take(): Piece {
    const { window } = this;
    const origin: Origin = { name: window.name, offset: window.offset, line: window.line };
    const records = this.#records.split(window.bytes, window.isLast);
    let end = this.#soundRecords(origin, records);
    const faults = new Map<number, Fault>();
    const rows = this.#rowsAmong(origin, records, end, faults);
    const last = rows.at(-1);
    const { totalRow } = this.#settings;
    if (
      last !== undefined &&
      totalRow !== "keep" &&
      this.#endsFile &&
      !this.#failure &&
      looksLikeTotal(records.cellsOf(last))
    ) {
      // It waits until it is known whether a row follows.
      end = last;
      rows.pop();
      faults.delete(rows.length);
      if (window.isLast && !totalRow) {
        this.#failure = new FormatError(
          "AMBIGUOUS_CSV",
          `${placeOf(origin, records, last)}: the last row starts with ${show(records.cellsOf(last)[0])}, so it may be a sum and ` +
            'not a sample. Pass totalRow: "skip" or "keep".',
        );
      }
    }
    rows.push(end);
    window.use(records.starts[end], records.lines[end]);
    return new Piece(origin, records, rows, faults, this.#places, this.#settings);
  }

  /** The records before `end` that are rows. Notes the faults of those that do not fit. */
  #rowsAmong(origin: Origin, records: Splitter, end: number, faults: Map<number, Fault>): number[] {
    const rows: number[] = [];
    for (let record = 0; record < end; record++) {
      const filled = filledWidth(records, record);
      // In a table of one column, "" is how a missing value is told from an empty line.
      if (filled === 0 && this.#head.names.length > 1 && this.#settings.emptyRows !== "keep") continue;
      const cause = this.#faultOf(records, record, filled);
      if (cause)
        faults.set(rows.length, {
          code: "BAD_CSV",
          message: `${placeOf(origin, records, record)}: ${cause}.`,
        });
      rows.push(record);
    }
    return rows;
  }

  /** How many records come before one that hides where the next row starts. */
  #soundRecords(origin: Origin, records: Splitter): number {
    const { count, starts, problem, bytes } = records;
    const { maxLineBytes, trustsQuotes } = this.#settings;
    const fail = (record: number, error: (place: string) => Error) => {
      this.#failure = error(placeOf(origin, records, record));
      return record;
    };
    const doubtful =
      trustsQuotes || this.#head.quotes.enclose
        ? undefined
        : records.multiline.find((record) => mayBeSeveralRows(records, record));
    for (let record = 0; bytes.length > maxLineBytes && record <= (doubtful ?? count); record++) {
      const end =
        record < count
          ? Math.abs(records.bounds[2 * records.firstCells[record + 1] - 1])
          : problem
            ? 0
            : bytes.length;
      if (end - starts[record] > maxLineBytes) return fail(record, (place) => tooLong(place, maxLineBytes));
    }
    if (doubtful !== undefined) return fail(doubtful, quotesInDoubt);
    if (problem === "unclosed" && !this.#endsFile) return fail(count, cutInsideCell);
    return problem ? fail(count, (place) => malformed(place, problem)) : count;
  }

  /** Why a record is not a row of this table, if it is not. */
  #faultOf(records: Splitter, record: number, filled: number): string | undefined {
    const { names, headerCells } = this.#head;
    const width = records.widthOf(record);
    if (width < names.length || filled > names.length) {
      const advice =
        width < names.length ? "Fill it up, or remove it" : "Quote the cells that hold the delimiter";
      return `the table is ${names.length} wide, but this row is ${width} wide. ${advice}`;
    }
    if (!headerCells || names.length === 1) return undefined;
    // Nearly every row is told from the header by one byte.
    const second = records.firstCells[record] + 1;
    const letter = headerCells[1].charCodeAt(0);
    if (
      letter < 128 &&
      records.bounds[2 * second + 1] >= 0 &&
      records.bytes[records.bounds[2 * second]] !== letter
    )
      return undefined;
    return repeats(headerCells, records.cellsOf(record))
      ? "the header is repeated, as when files are joined. Remove it, or pass the files as a list"
      : undefined;
  }
}

/** The number of cells up to the last that is not empty. */
function filledWidth(records: Splitter, record: number): number {
  let width = records.widthOf(record);
  while (width > 0 && records.sizeOf(records.firstCells[record] + width - 1) === 0) width--;
  return width;
}

function tooLong(place: string, maxLineBytes: number): FormatError {
  return new FormatError(
    "LINE_TOO_LONG",
    `${place}: the row is longer than ${maxLineBytes} bytes. Look for a quote that is never closed, or raise maxLineBytes.`,
  );
}

function quotesInDoubt(place: string): FormatError {
  return new FormatError(
    "AMBIGUOUS_CSV",
    `${place}: a quote opens a cell of several lines, but each of those lines could be a row. ` +
      `Pass quote: null if quotes mean nothing in this file, and quote: '"' if it is one cell.`,
  );
}

function cutInsideCell(place: string): FormatError {
  return new FormatError(
    "AMBIGUOUS_CSV",
    `${place}: a quoted cell holds lines that look like rows, and the file was cut for lanes inside it. ` +
      "Read it with CsvDataset or without lanes, or compress it, so that it is not cut.",
  );
}

function repeats(header: readonly string[], cells: readonly string[]): boolean {
  return header.every((cell, at) => cell === cells[at]?.replace(/^\ufeff/, ""));
}
