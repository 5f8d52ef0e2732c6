// Splits UTF-8 into records and cells. It notes only where each lies: making a string of every cell is what
// keeps the libraries on npm several times slower than pandas.
import { Buffer } from "node:buffer";
import { withText } from "./kernel.ts";
import { spaceAt, spaceBefore } from "./white-space.ts";

export const [LF, CR] = [10, 13];
/** The kernel takes no more than this, since it needs room for a cell at every byte. */
const KERNEL_BYTES = 9 << 20;
const DOS_END_OF_FILE = 0x1a;

export interface Dialect {
  readonly delimiter: string;
  readonly quote: string | null;
  readonly comment?: string;
  readonly trim: boolean;
}

export interface CsvRecord {
  readonly cells: string[];
  /** Where it starts, counted from 1. */
  readonly line: number;
}

const encoder = new TextEncoder();

function startsAt(bytes: Uint8Array, at: number, mark: Uint8Array): boolean {
  for (let byte = 0; byte < mark.length; byte++) if (bytes[at + byte] !== mark[byte]) return false;
  return mark.length > 0;
}

function grown(array: Int32Array): Int32Array {
  const larger = new Int32Array(2 * array.length);
  larger.set(array);
  return larger;
}

/** Apart, like the other loops over every row: V8 then compiles these few lines, and not their long callers. */
function countUp(array: Int32Array, count: number): void {
  for (let at = 0; at < count; at++) array[at] = at;
}

/** Holds the records that `split` found last. Empty lines and comments give none. */
export class Splitter {
  readonly dialect: Dialect;
  bytes!: Buffer;
  count = 0;
  /** Each cell's start and end, inside any quotes. A cell that must be unquoted starts at its quote, and has `~end`. */
  bounds: Int32Array = new Int32Array(1024);
  /** For each record and for what follows the last: its first cell, its first byte, and the line breaks before it. */
  firstCells: Int32Array = new Int32Array(64);
  starts: Int32Array = new Int32Array(64);
  lines: Int32Array = new Int32Array(64);
  /** The records that have a line break inside quotes. */
  multiline: number[] = [];
  /** Why the text after the last record is none. */
  problem?: "unclosed" | "afterQuote";
  readonly #delimiter: Uint8Array;
  readonly #quote: Uint8Array;
  readonly #comment: Uint8Array;
  /** 1 for the bytes at which a cell may end. */
  readonly #stops = new Uint8Array(256);
  /** Takes malformed quotes as they come, for guessing a dialect. */
  readonly #lenient: boolean;
  #breaks = 0;

  constructor(dialect: Dialect, lenient = false) {
    this.dialect = dialect;
    this.#lenient = lenient;
    this.#delimiter = encoder.encode(dialect.delimiter);
    this.#quote = encoder.encode(dialect.quote ?? "");
    this.#comment = encoder.encode(dialect.comment ?? "");
    for (const byte of [LF, CR, this.#delimiter[0]]) this.#stops[byte] = 1;
  }

  /** Finds up to `most` whole records. Unless `isLast`, more bytes may follow these. */
  split(bytes: Buffer, isLast: boolean, most = Infinity): this {
    this.bytes = bytes;
    this.count = this.#breaks = this.firstCells[0] = 0;
    this.multiline = [];
    this.problem = undefined;
    const end = bytes.length;
    for (let at = most === Infinity && !this.#lenient ? this.#splitPlain() : 0; ;) {
      const { count } = this;
      const line = this.#breaks;
      if (count + 2 > this.starts.length)
        [this.firstCells, this.starts, this.lines] = [this.firstCells, this.starts, this.lines].map(grown);
      this.starts[count] = at;
      this.lines[count] = line;
      if (at >= end || count === most || (isLast && at === end - 1 && bytes[at] === DOS_END_OF_FILE))
        return this;
      const first = this.dialect.trim ? this.#skipSpace(at) : at;
      const isComment = startsAt(bytes, first, this.#comment);
      const isRecord = !isComment && first < end && bytes[first] !== LF && bytes[first] !== CR;
      at = isRecord ? this.#record(first) : first;
      if (isComment) while (at < end && bytes[at] !== LF && bytes[at] !== CR) at++;
      // A CR at the very end may be half of a CRLF.
      const isWhole = at >= 0 && (isLast || at < end - 1 || bytes[at] === LF);
      if (!isWhole) {
        if (at < 0 && isLast) this.problem ??= "unclosed";
        return this;
      }
      if (this.#breaks > line) this.multiline.push(count);
      if (isRecord) this.count++;
      at = Math.min(end, at + (bytes[at] === CR && bytes[at + 1] === LF ? 2 : 1));
      this.#breaks++;
    }
  }

  /** Has the kernel find the records before the first unusual one, and gives where that starts. */
  #splitPlain(): number {
    const [delimiter, quote] = [this.#delimiter, this.#quote];
    if (delimiter.length > 1 || quote.length > 1) return 0;
    const text = this.bytes.subarray(0, KERNEL_BYTES);
    return withText(text, (kernels, memory, start) => {
      const [bounds, firstCells, starts] = [8, 4, 4].map((size) => memory.allocate(size * (text.length + 1)));
      const marks = [delimiter[0], quote[0] ?? -1, this.#comment[0] ?? -1] as const;
      const count = kernels.splitPlain(
        start,
        text.length,
        ...marks,
        this.dialect.trim,
        bounds,
        firstCells,
        starts,
      );
      const take = (pointer: number, length: number, old: Int32Array) => {
        const array = old.length > length ? old : new Int32Array(length + (length >> 2) + 2);
        array.set(new Int32Array(memory.bytes.buffer, pointer, length));
        return array;
      };
      this.firstCells = take(firstCells, count + 1, this.firstCells);
      this.starts = take(starts, count + 1, this.starts);
      this.bounds = take(bounds, 2 * this.firstCells[count], this.bounds);
      if (this.lines.length < this.starts.length) this.lines = new Int32Array(this.starts.length);
      countUp(this.lines, count);
      this.count = this.#breaks = count;
      return this.starts[count];
    });
  }

  #skipSpace(from: number): number {
    let at = from;
    for (
      let size = spaceAt(this.bytes, at);
      size > 0 && !startsAt(this.bytes, at, this.#delimiter);
      size = spaceAt(this.bytes, at)
    )
      at += size;
    return at;
  }

  /** Gives where the record ends, or -1. */
  #record(from: number): number {
    const { bytes } = this;
    const { trim } = this.dialect;
    const stops = this.#stops;
    const delimiter = this.#delimiter;
    const quote = this.#quote.length > 0 ? this.#quote[0] : -1;
    const end = bytes.length;
    const separator = delimiter[0];
    const step = delimiter.length;
    // Bytes outside these may be white space.
    const least = trim ? 33 : 0;
    const most = trim ? 127 : 255;
    let { bounds } = this;
    let slot = 2 * this.firstCells[this.count];
    for (let at = from; ; at += step, slot += 2) {
      if (slot + 2 > bounds.length) bounds = this.bounds = grown(bounds);
      let byte = at < end ? bytes[at] : separator;
      if (byte < least || byte > most) {
        at = this.#skipSpace(at);
        byte = at < end ? bytes[at] : separator;
      }
      if (byte === quote && startsAt(bytes, at, this.#quote)) {
        at = this.#quoted(at, slot);
        if (at < 0) return at;
      } else {
        const start = at;
        while (at < end && stops[bytes[at]] === 0) at = (at + 1) | 0;
        if (step > 1) at = this.#cellEnd(at);
        if (at > start) byte = bytes[at - 1];
        bounds[slot] = start;
        bounds[slot + 1] = byte < least || byte > most ? this.#trimEnd(start, at) : at;
      }
      if (at >= end || bytes[at] !== separator) {
        this.firstCells[this.count + 1] = (slot >> 1) + 1;
        return at;
      }
    }
  }

  #cellEnd(from: number): number {
    const { bytes } = this;
    let at = from;
    while (at < bytes.length && bytes[at] !== LF && bytes[at] !== CR && !startsAt(bytes, at, this.#delimiter))
      at++;
    return at;
  }

  #trimEnd(start: number, end: number): number {
    let at = end;
    while (at > start && spaceBefore(this.bytes, at) > 0) at -= spaceBefore(this.bytes, at);
    return at;
  }

  /** Notes a cell that starts with a quote. Gives where it ends, or -1. */
  #quoted(start: number, slot: number): number {
    const { bytes } = this;
    const quote = this.#quote;
    const mark = quote[0];
    const end = bytes.length;
    const line = this.#breaks;
    let isPlain = true;
    let at = start + quote.length;
    for (; ; at++) {
      while (at < end && bytes[at] !== mark && bytes[at] > CR) at++;
      if (at >= end) return -1;
      if (bytes[at] === LF ? bytes[at - 1] !== CR : bytes[at] === CR) this.#breaks++;
      if (!startsAt(bytes, at, quote)) continue;
      if (!startsAt(bytes, at + quote.length, quote)) break;
      isPlain = false;
      at += 2 * quote.length - 1;
    }
    const after = at + quote.length;
    const next = this.#cellEnd(after);
    const last = this.dialect.trim ? this.#trimEnd(after, next) : next;
    // As in pandas, "Weird Al" Yankovic is one cell. A line break or a third quote tells of a quote gone astray.
    const isAstray = last > after && (this.#breaks > line || bytes.subarray(after, last).includes(mark));
    if (isAstray && !this.#lenient) {
      // The bytes to come may yet make a delimiter or white space of the last few.
      if (next < end || end - after > 8 || bytes.subarray(after, last).includes(mark))
        this.problem = "afterQuote";
      return -1;
    }
    isPlain &&= last === after;
    this.bounds[slot] = isPlain ? start + quote.length : start;
    this.bounds[slot + 1] = isPlain ? at : ~last;
    return next;
  }

  /** Copies a cell's own bytes to `target[to]` on, and gives where they end. */
  copyCell(cell: number, target: Uint8Array, to: number): number {
    const { bytes } = this;
    const start = this.bounds[2 * cell];
    const end = this.bounds[2 * cell + 1];
    let at = to;
    if (end - start > 48) return to + bytes.copy(target, to, start, end);
    for (let from = start; from < end; from++) target[at++] = bytes[from];
    if (end >= 0) return at;
    const quote = this.#quote;
    for (let from = start + quote.length, isInside = true; from < ~end;) {
      if (isInside && bytes[from] === quote[0] && startsAt(bytes, from, quote)) {
        from += quote.length;
        isInside = startsAt(bytes, from, quote);
        for (let left = isInside ? quote.length : 0; left > 0; left--) target[at++] = bytes[from++];
      } else target[at++] = bytes[from++];
    }
    return at;
  }

  /** The most bytes that a cell holds. */
  sizeOf(cell: number): number {
    const end = this.bounds[2 * cell + 1];
    return (end < 0 ? ~end : end) - this.bounds[2 * cell];
  }

  textOf(cell: number): string {
    const end = this.bounds[2 * cell + 1];
    if (end >= 0) return this.bytes.toString("utf8", this.bounds[2 * cell], end);
    const own = Buffer.allocUnsafe(this.sizeOf(cell));
    return own.toString("utf8", 0, this.copyCell(cell, own, 0));
  }

  widthOf(record: number): number {
    return this.firstCells[record + 1] - this.firstCells[record];
  }

  cellsOf(record: number): string[] {
    return Array.from({ length: this.widthOf(record) }, (_, at) => this.textOf(this.firstCells[record] + at));
  }

  records(firstLine: number): CsvRecord[] {
    return Array.from({ length: this.count }, (_, at) => ({
      cells: this.cellsOf(at),
      line: firstLine + this.lines[at],
    }));
  }
}
