// Finds a table's header from its first records. What is in doubt is an error, not a guess.
import { FormatError } from "../../errors.ts";
import { looksNumeric, missingCells } from "./cells.ts";
import type { CsvSettings } from "./csv-options.ts";
import type { CsvRecord } from "./splitter.ts";

/** What spreadsheets call the sum under a table. */
const TOTAL_LABEL =
  /^(?:(?:grand )?totals?|sum|summe|gesamt(?:ergebnis)?|totale|totaal|итого|合计|总计|合計):?$/i;

export interface Layout {
  readonly names: readonly string[];
  /** The header's own cells, if the file has one. */
  readonly headerCells?: readonly string[];
  /** Where the table starts: at its header, if it has one. */
  readonly line: number;
}

/** The number of cells up to the last that is not empty. */
function filledWidth(cells: readonly string[]): number {
  let width = cells.length;
  while (width > 0 && cells[width - 1] === "") width--;
  return width;
}

/** A label such as "Total", and then only numbers and empty cells. */
export function looksLikeTotal(cells: readonly string[]): boolean {
  if (!TOTAL_LABEL.test(cells[0])) return false;
  const filled = cells.slice(1).filter((cell) => cell !== "");
  return filled.length > 0 && filled.every(looksNumeric);
}

/** The commonest number of cells, and how many records have it. */
export function usualWidth(records: readonly CsvRecord[]): { width: number; count: number } {
  const counts = new Map<number, number>();
  for (const { cells } of records) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  let usual = { width: 1, count: 0 };
  for (const [width, count] of counts) {
    if (count > usual.count || (count === usual.count && usual.width === 1)) usual = { width, count };
  }
  return usual;
}

/** Undefined if the file has no cells at all. */
export function findLayout(
  sample: readonly CsvRecord[],
  name: string,
  settings: CsvSettings,
): Layout | undefined {
  const { header, skipLines } = settings;
  const records = sample.filter(({ cells }) => filledWidth(cells) > 0);
  if (records.length === 0) return undefined;
  if (header === false || typeof header === "object") {
    const names = header || records[0].cells.map((_, column) => `column${column + 1}`);
    return { names, line: records[0].line };
  }

  const at = header || skipLines !== undefined ? 0 : findHeader(records, name);
  const { cells, line } = records[at];
  const body = records.slice(at + 1);
  if (header === undefined) checkIsHeader(records[at], body, name);
  const width = body.reduce((most, row) => Math.max(most, filledWidth(row.cells)), filledWidth(cells));
  const names = cells.slice(0, width).map((cell, column) => cell || `column${column + 1}`);
  return { names: numberRepeats(names), headerCells: cells, line };
}

/** As in pandas, a name that comes again becomes "name.1", "name.2" and so on. */
function numberRepeats(names: readonly string[]): string[] {
  const taken = new Set(names);
  const counts = new Map<string, number>();
  return names.map((name) => {
    let count = counts.get(name) ?? 0;
    while (count > 0 && taken.has(`${name}.${count}`)) count++;
    counts.set(name, count + 1);
    const own = count === 0 ? name : `${name}.${count}`;
    taken.add(own);
    return own;
  });
}

/** The place of the first record that is not a title or a note above the table. */
function findHeader(records: readonly CsvRecord[], name: string): number {
  const filled = records.map(({ cells }) => filledWidth(cells));
  const usual = usualWidth(records).width;
  const width = Math.min(usual, Math.max(...filled));
  if (width === 1) return 0;
  // Spreadsheets pad a title with empty cells to the table's width.
  const at = records.findIndex(({ cells }, row) => cells.length >= width && filled[row] > 1);
  if (at <= 0) return 0;

  const above = records.slice(0, at);
  const hasNumbers = ({ cells }: CsvRecord) => cells.some(looksNumeric);
  const standsApart =
    records[at].line > above[at - 1].line + 1 ||
    above.every(
      ({ cells }, row) => cells[0].startsWith("#") || (filled[row] === 1 && usual + cells.length > 3),
    );
  if (standsApart || (!hasNumbers(records[at]) && records.slice(at + 1).some(hasNumbers))) return at;
  throw new FormatError(
    "AMBIGUOUS_CSV",
    `${name}, line ${above[0].line} has ${filled[0]} of the ${width} cells of line ${records[at].line}. ` +
      `If it is a title, pass skipLines: ${records[at].line - 1}. If it is the header, name every column in it, ` +
      "quote the cells that hold the delimiter, or pass the right delimiter.",
  );
}

// A first row of data taken for a header would be lost without a word.
function checkIsHeader({ cells, line }: CsvRecord, body: readonly CsvRecord[], name: string): void {
  const number = cells.find(
    (cell, column) =>
      looksNumeric(cell) && (body.length === 0 || body.some((row) => looksNumeric(row.cells[column] ?? ""))),
  );
  if (number === undefined || (body.length > 0 && differsFromRows(cells, body))) return;
  throw new FormatError(
    "AMBIGUOUS_CSV",
    `${name}, line ${line} holds the number ${number}, so it may be data and not a header. Pass header: false or a ` +
      `list of names if it is data, and header: true${line > 1 ? ` with skipLines: ${line - 1}` : ""} if it names the columns.`,
  );
}

const isYear = (cell: string) => /^(1[89]|2[01])\d\d$/.test(cell);
const isInteger = (cell: string) => /^\d+$/.test(cell);

function isEvenlySpaced(cells: readonly string[]): boolean {
  const steps = cells.slice(1).map((cell, at) => Number(cell) - Number(cells[at]));
  return steps.every((step) => Math.abs(step - steps[0]) < 1e-6 * Math.abs(steps[0]));
}

/** Whether a first row that holds numbers is still unlike the rows below it. */
function differsFromRows(cells: readonly string[], body: readonly CsvRecord[]): boolean {
  const missing = missingCells({});
  const isValue = (cell = "") => !missing.has(cell) && !/^-?(nan|inf)/i.test(cell);
  const below = cells.map((_, column) => body.map((row) => row.cells[column]).filter(isValue));
  const allBelow = (column: number, test: (cell: string) => boolean) =>
    below[column].length > 0 && below[column].every(test);
  if (
    cells.some(
      (cell, column) =>
        /\p{L}/u.test(cell) && isValue(cell) && !looksNumeric(cell) && allBelow(column, looksNumeric),
    )
  )
    return true;
  // pandas and R leave the name of the index empty.
  if (cells[0] === "" && below[0].length === body.length && new Set(below[0]).size === body.length)
    return true;

  const columns = [...cells.keys()].filter((column) => looksNumeric(cells[column]));
  const numbersOf = (row: readonly string[]) => columns.map((column) => row[column]);
  const numbers = numbersOf(cells);
  if (new Set(numbers).size < numbers.length) return false;
  if (columns.every((column) => isYear(cells[column]) && !below[column].some(isYear))) return true;
  if (
    columns.every((column) => isInteger(cells[column]) && allBelow(column, (cell) => !/^-?\d+$/.test(cell)))
  )
    return true;
  const isSeries =
    numbers.length > 2
      ? isEvenlySpaced(numbers)
      : numbers.join() === "0,1" && body.every((row) => numbersOf(row.cells).join() !== "0,1");
  return (
    isSeries &&
    (numbers.length === 2 ||
      body.filter((row) => isEvenlySpaced(numbersOf(row.cells))).length * 2 < body.length)
  );
}
