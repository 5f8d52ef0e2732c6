// Quotes that may not mean what they seem to.
import { FormatError } from "../../errors.ts";
import { looksNumeric } from "./cells.ts";
import type { Splitter } from "./splitter.ts";

const QUOTE_ADVICE =
  "Inside a quoted cell, a quote is written twice. If quotes mean nothing in this file, pass quote: null.";
const CAUSES = {
  unclosed: "a quote is opened and never closed, so the file may be cut short",
  afterQuote: "text follows a closing quote",
};

export function malformed(place: string, problem: keyof typeof CAUSES): FormatError {
  return new FormatError("BAD_CSV", `${place}: ${CAUSES[problem]}. ${QUOTE_ADVICE}`);
}

function someCell(records: Splitter, test: (start: number, end: number, quote: string) => boolean): boolean {
  const { quote } = records.dialect;
  for (let cell = 0; quote && cell < records.firstCells[records.count]; cell++) {
    if (test(records.bounds[2 * cell], records.bounds[2 * cell + 1], quote)) return true;
  }
  return false;
}

/** Whether a cell on one line stands in quotes. */
export function hasQuotedCell(records: Splitter): boolean {
  const text = (start: number, end: number) => records.bytes.toString("utf8", start, end);
  return someCell(
    records,
    (start, end, quote) =>
      end >= 0 && text(end, end + 4).startsWith(quote) && !/[\r\n]/.test(text(start, end)),
  );
}

/** Whether a cell that is not quoted ends in a quote, as 24" does, and as the tail of a quoted cell would. */
export function hasStrayQuote(records: Splitter): boolean {
  return someCell(
    records,
    (start, end, quote) => end > start && records.bytes.toString("utf8", start, end).endsWith(quote),
  );
}

/** Whether each line of a record that spans several would be a row like it, if quotes meant nothing. */
export function mayBeSeveralRows(records: Splitter, record: number): boolean {
  const { delimiter, quote } = records.dialect;
  const text = records.bytes.toString("utf8", records.starts[record], records.starts[record + 1]);
  const cells = records.cellsOf(record);
  const numeric = [...cells.keys()].filter((at) => looksNumeric(cells[at]));
  // Commas are common in text and tabs are not, so with commas only a column of numbers is evidence.
  if (cells.length < 2 || (numeric.length === 0 && delimiter !== "\t") || text.includes(`${quote}${quote}`))
    return false;
  return text
    .split(/[\r\n]+/)
    .filter((line) => line !== "")
    .map((line) => line.split(delimiter))
    .every((own) => own.length === cells.length && numeric.every((at) => looksNumeric(own[at].trim())));
}
