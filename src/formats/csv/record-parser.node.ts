import type { CsvError, Parser } from "csv-parse";
import { FormatError } from "../../errors.ts";
import { countLineBreaks } from "../../io/text/decode-text.ts";
import type { CsvSettings } from "./csv-options.ts";

export interface CsvRecord {
  readonly cells: string[];
  /** Where it starts, counted from 1. */
  readonly line: number;
}

const QUOTE_ADVICE =
  "Inside a quoted cell, a quote is written twice. If quotes mean nothing in this file, pass quote: null.";
const STRAY_AFTER_QUOTE = `text follows a closing quote. ${QUOTE_ADVICE}`;
const CAUSES: Readonly<Record<string, string>> = {
  CSV_QUOTE_NOT_CLOSED: `a quote is opened and never closed, so the file may be cut short. ${QUOTE_ADVICE}`,
  INVALID_OPENING_QUOTE: `there is a quote inside a cell that is not quoted. ${QUOTE_ADVICE}`,
  CSV_INVALID_CLOSING_QUOTE: STRAY_AFTER_QUOTE,
  CSV_NON_TRIMABLE_CHAR_AFTER_CLOSING_QUOTE: STRAY_AFTER_QUOTE,
};

/** Splits text whose line breaks are all "\n" into records. Empty lines give none. */
export class RecordParser {
  /** Set once the text is malformed; the records before that place are still given. */
  error?: FormatError;
  readonly #parser: Parser;
  readonly #name: string;
  readonly #maxLineBytes: number;
  #records: CsvRecord[] = [];
  /** The line after the last record, and how many lines had been passed over by then. */
  #nextLine: number;
  #passedOver = 0;

  constructor(
    ParserClass: typeof Parser,
    {
      name,
      firstLine,
      delimiter,
      lenient = false,
    }: { name: string; firstLine: number; delimiter: string; lenient?: boolean },
    { quote, comment, trim, maxLineBytes }: CsvSettings,
  ) {
    this.#name = name;
    this.#nextLine = firstLine;
    this.#maxLineBytes = maxLineBytes;
    this.#parser = new ParserClass({
      delimiter,
      quote,
      escape: quote,
      comment,
      comment_no_infix: true,
      trim,
      record_delimiter: "\n",
      relax_column_count: true,
      // Never for the rows themselves: an unclosed quote would swallow the rows up to the next one.
      relax_quotes: lenient,
      skip_empty_lines: true,
      max_record_size: maxLineBytes,
    });
    this.#parser.on("error", () => {});
    // Taken as they are made, while the parser's counters still describe them.
    this.#parser.push = (cells: string[] | null) => {
      if (!cells) return true;
      const line = this.#startLine();
      this.#records.push({ cells, line });
      const { lines, empty_lines, comment_lines } = this.#parser.info;
      const isOneLine = firstLine + lines - 1 === line;
      this.#nextLine = line + 1 + (isOneLine ? 0 : countLineBreaks(cells.join()));
      this.#passedOver = empty_lines + comment_lines;
      return true;
    };
  }

  #startLine(): number {
    const { empty_lines, comment_lines } = this.#parser.info;
    return this.#nextLine + empty_lines + comment_lines - this.#passedOver;
  }

  /** The records that this text completes. Undefined marks the end. */
  async parse(text: string | undefined): Promise<CsvRecord[]> {
    const failure = await new Promise<Error | null | undefined>((resolve) => {
      if (text === undefined) this.#parser.end(resolve as () => void);
      else this.#parser.write(text, resolve);
    });
    if (failure) this.error ??= this.#explain(failure as CsvError);
    const records = this.#records;
    this.#records = [];
    return records;
  }

  #explain({ code, message }: CsvError): FormatError {
    const place = `${this.#name}, line ${this.#startLine()}`;
    if (code !== "CSV_MAX_RECORD_SIZE")
      return new FormatError("BAD_CSV", `${place}: ${CAUSES[code] ?? message}`);
    return new FormatError(
      "LINE_TOO_LONG",
      `${place}: the row is longer than ${this.#maxLineBytes} bytes. Look for a quote that is never closed, or raise maxLineBytes.`,
    );
  }
}
