import { type Awaitable, andThen } from "../../awaitable.ts";
import { show } from "../../checks.ts";
import { FormatError } from "../../errors.ts";
import { openContent } from "../../io/content.ts";
import type { Source } from "../../io/source.ts";
import { decodeChunks } from "../../io/text/decode-text.ts";
import { missingColumn } from "../columns.ts";
import type { RecordReader } from "../file-stream.ts";
import type { CsvSettings } from "./csv-options.ts";
import {
  chooseDelimiter,
  DELIMITERS,
  filledWidth,
  findLayout,
  type Layout,
  looksLikeTotal,
} from "./layout.ts";
import { type CsvRecord, RecordParser } from "./record-parser.node.ts";

/** The layout is found from this many lines, or from as many as fit in so many characters. */
const SAMPLE_LINES = 200;
const SAMPLE_CHARACTERS = 1 << 20;
/** Excel's way to name the delimiter. */
const SEPARATOR_LINE = /^"?sep=(.)"?[;,\t]*\n/i;
const DOS_END_OF_FILE = "\x1a";

/** Where the first `count` lines end; -1 if there are fewer. */
function afterLines(text: string, count: number): number {
  let end = 0;
  for (let line = 0; line < count; line++) {
    end = text.indexOf("\n", end) + 1;
    if (end === 0) return -1;
  }
  return end;
}

/** The text after `skipLines`, with "\n" for each kind of line break. Its first piece holds the sample. */
async function* tableText(pieces: AsyncIterable<string>, skipLines: number): AsyncGenerator<string> {
  let head: string | undefined = "";
  let toSkip = skipLines;
  let afterReturn = false;
  for await (const piece of pieces) {
    let text = (afterReturn && piece[0] === "\n" ? piece.slice(1) : piece).replace(/\r\n?/g, "\n");
    afterReturn = piece.endsWith("\r");
    if (text.endsWith(`\n${DOS_END_OF_FILE}`)) text = text.slice(0, -1);
    for (; toSkip > 0 && text.includes("\n"); toSkip--) text = text.slice(afterLines(text, 1));
    if (toSkip > 0) continue;
    if (head === undefined) yield text;
    else {
      head += text;
      if (head.length < SAMPLE_CHARACTERS && afterLines(head, SAMPLE_LINES) < 0) continue;
      yield head;
      head = undefined;
    }
  }
  if (head) yield head;
}

/** The rows of one file, as text. */
export class TableReader implements RecordReader<CsvRecord> {
  readonly name: string;
  delimiter = ",";
  /** The chosen columns. Undefined for a file with no cells at all. */
  names?: readonly string[];
  readonly #text: AsyncGenerator<string>;
  readonly #totalRow: CsvSettings["totalRow"];
  #layout: Layout = { names: [], line: 0 };
  /** Where the chosen columns are in a record, unless they are all in order. */
  #places?: readonly number[];
  #parser?: RecordParser;
  #records: CsvRecord[] = [];
  #at = 0;

  private constructor(name: string, text: AsyncGenerator<string>, { totalRow }: CsvSettings) {
    this.name = name;
    this.#totalRow = totalRow;
    this.#text = text;
  }

  /** `like` is another file, whose columns this one must have. */
  static async open(
    source: Source,
    settings: CsvSettings,
    options: Parameters<typeof openContent>[1] & { like?: { name: string; names: readonly string[] } },
  ): Promise<TableReader> {
    const { name } = source;
    const { chunks } = await openContent(source, options);
    const pieces = decodeChunks(chunks, { name, encoding: settings.encoding });
    const reader = new TableReader(name, tableText(pieces, settings.skipLines ?? 0), settings);
    try {
      await reader.#start(settings);
      if (reader.names) reader.#choose(settings, options.like);
      return reader;
    } catch (error) {
      await reader.close();
      throw error;
    }
  }

  async #start(settings: CsvSettings): Promise<void> {
    const { name } = this;
    const first = await this.#text.next();
    const { Parser } = await import("csv-parse");
    const separator = SEPARATOR_LINE.exec(first.value ?? "");
    const head: string = (first.value ?? "").slice(separator?.[0].length);
    const firstLine = (settings.skipLines ?? 0) + (separator ? 2 : 1);

    // Cut by content alone, so that the layout does not depend on how the bytes arrived.
    const sampleEnd = afterLines(head, SAMPLE_LINES - 1);
    const sample = head.slice(0, Math.min(sampleEnd < 0 ? Infinity : sampleEnd, SAMPLE_CHARACTERS - 8));
    const split = async (delimiter: string) => {
      const parser = new RecordParser(Parser, { name, firstLine, delimiter, lenient: true }, settings);
      const records = [...(await parser.parse(sample)), ...(await parser.parse(undefined))];
      if (records.length === 0 && parser.error && delimiter === this.delimiter) failure = parser.error;
      return sample.length < head.length && records.length > 2 ? records.slice(0, -1) : records;
    };
    let failure: FormatError | undefined;
    this.delimiter =
      settings.delimiter ?? separator?.[1] ?? chooseDelimiter(await Promise.all(DELIMITERS.map(split)), name);
    failure = undefined;
    const layout = findLayout(await split(this.delimiter), name, settings);
    if (!layout) {
      if (failure) throw failure;
      if (sample.length === head.length || !/[^\s,;]/.test(head)) return;
      throw new FormatError(
        "BAD_CSV",
        `${name} has no header in its first ${SAMPLE_LINES} lines. Pass skipLines.`,
      );
    }

    this.#layout = layout;
    this.names = layout.names;
    this.#parser = new RecordParser(
      Parser,
      { name, firstLine: layout.line, delimiter: this.delimiter },
      settings,
    );
    this.#records = await this.#parser.parse(head.slice(afterLines(head, layout.line - firstLine)));
  }

  #choose({ columns, types }: CsvSettings, like?: { name: string; names: readonly string[] }): void {
    const all = this.#layout.names;
    const wanted = columns ?? like?.names ?? all;
    const absent = [...wanted, ...Object.keys(typeof types === "object" ? types : {})].find(
      (name) => !all.includes(name),
    );
    if (absent !== undefined) throw missingColumn(this.name, absent, all);
    if (like && !columns && all.length > wanted.length) {
      const extra = all.find((name) => !wanted.includes(name));
      throw new FormatError(
        "FILES_DIFFER",
        `${this.name} has the column "${extra}", and ${like.name} does not. List the shared ones in columns.`,
      );
    }
    this.names = wanted;
    if (wanted !== all) this.#places = wanted.map((name) => all.indexOf(name));
  }

  /** Leaves out the header and empty rows. */
  next(): Awaitable<CsvRecord | undefined> {
    return andThen(this.#take() ?? this.#nextAfterReading(), (record) =>
      record && this.#totalRow !== "keep" && looksLikeTotal(record) ? this.#unlessLast(record) : record,
    );
  }

  async #unlessLast(total: CsvRecord): Promise<CsvRecord | undefined> {
    if (this.#take() ?? (await this.#nextAfterReading())) {
      this.#at--;
      return total;
    }
    if (this.#totalRow === "skip") return undefined;
    throw new FormatError(
      "AMBIGUOUS_CSV",
      `${this.name}, line ${total.line}: the last row starts with ${show(total.cells[0])}, so it may be a sum and ` +
        'not a sample. Pass totalRow: "skip" or "keep".',
    );
  }

  #take(): CsvRecord | undefined {
    const { names, headerCells, line } = this.#layout;
    while (this.#at < this.#records.length) {
      const record = this.#records[this.#at++];
      // In a table of one column, "" is how a missing value is told from an empty line.
      const isEmpty = names.length > 1 && filledWidth(record.cells) === 0;
      if (!isEmpty && !(headerCells && record.line === line)) return record;
    }
    return undefined;
  }

  async #nextAfterReading(): Promise<CsvRecord | undefined> {
    while (this.#parser) {
      if (this.#parser.error) throw this.#parser.error;
      const { done, value } = await this.#text.next();
      const parser: RecordParser = this.#parser;
      this.#records = await parser.parse(done ? undefined : value);
      this.#at = 0;
      if (done && !parser.error) this.#parser = undefined;
      const record = this.#take();
      if (record) return record;
    }
    return undefined;
  }

  /** Why a record is not a row of this table, if it is not. */
  faultOf({ cells, line }: CsvRecord): FormatError | undefined {
    const { names, headerCells } = this.#layout;
    let cause: string;
    if (cells.length !== names.length && (cells.length < names.length || filledWidth(cells) > names.length)) {
      const advice =
        cells.length < names.length ? "Fill it up, or remove it" : "Quote the cells that hold the delimiter";
      cause = `the table is ${names.length} wide, but this row is ${cells.length} wide. ${advice}`;
    } else if (
      names.length > 1 &&
      headerCells?.every((cell, at) => cell === cells[at]?.replace(/^\ufeff/, ""))
    ) {
      cause = "the header is repeated, as when files are joined. Remove it, or pass the files as a list";
    } else return undefined;
    return new FormatError("BAD_CSV", `${this.name}, line ${line}: ${cause}.`);
  }

  /** The cells of the chosen columns. */
  cellsOf({ cells }: CsvRecord): string[] {
    const width = this.#layout.names.length;
    return (
      this.#places?.map((place) => cells[place]) ?? (cells.length > width ? cells.slice(0, width) : cells)
    );
  }

  close(): Promise<unknown> {
    return this.#text.return(undefined);
  }
}
