// Finds a table's delimiter and header from its first records. What is in doubt is an error, not a guess.
import { show } from "../../checks.ts";
import { FormatError } from "../../errors.ts";
import { looksNumeric } from "./cells.ts";
import type { CsvSettings } from "./csv-options.ts";
import type { CsvRecord } from "./record-parser.node.ts";

/** In the order in which they win a tie. */
export const DELIMITERS = ["\t", ";", ",", "|"];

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
export function filledWidth(cells: readonly string[]): number {
  let width = cells.length;
  while (width > 0 && cells[width - 1] === "") width--;
  return width;
}

/** A label such as "Total", and then only numbers and empty cells. */
export function looksLikeTotal({ cells }: CsvRecord): boolean {
  if (!TOTAL_LABEL.test(cells[0])) return false;
  const filled = cells.slice(1).filter((cell) => cell !== "");
  return filled.length > 0 && filled.every(looksNumeric);
}

/** The commonest number of cells, and how many records have it. */
function usualWidth(records: readonly CsvRecord[]): { width: number; count: number } {
  const counts = new Map<number, number>();
  for (const { cells } of records) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1);
  let usual = { width: 1, count: 0 };
  for (const [width, count] of counts) {
    if (count > usual.count || (count === usual.count && usual.width === 1)) usual = { width, count };
  }
  return usual;
}

/** `samples` holds the first records as each of {@link DELIMITERS} splits them. */
export function chooseDelimiter(samples: readonly CsvRecord[][], name: string): string {
  const ranked = samples
    .map((records, at) => ({ delimiter: DELIMITERS[at], records, ...usualWidth(records) }))
    .filter(({ width }) => width > 1)
    .sort((a, b) => b.count - a.count);
  const [best, second] = ranked;
  const isTsv = /\.(tsv|tab)(\.gz)?$/i.test(name);
  const holdsTabs = ranked.some(({ delimiter }) => delimiter === "\t");
  if (isTsv && (holdsTabs || !best || best.count < best.records.length)) return "\t";
  if (!best) return ",";
  if (second?.count !== best.count || best.delimiter === "\t" || second.delimiter === "|")
    return best.delimiter;
  const commasAreDecimal = best.records
    .slice(1)
    .every(({ cells }) => cells.every((cell) => !cell.includes(",") || looksNumeric(cell)));
  if (commasAreDecimal) return best.delimiter;
  throw new FormatError(
    "AMBIGUOUS_CSV",
    `${name}, line ${best.records[0].line}: both ";" and "," split the rows evenly. Pass the right one as delimiter.`,
  );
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
  const repeated = names.find((each, column) => names.indexOf(each) < column);
  if (repeated === undefined) return { names, headerCells: cells, line };
  throw new FormatError(
    "BAD_CSV",
    `${name}, line ${line}: two columns are named ${show(repeated)}. Rename one, or pass skipLines: ${line} and the names as header.`,
  );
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
  const namesNumbers = cells.some(
    (cell, column) =>
      /\p{L}{3}/u.test(cell) && body.length > 0 && body.every((row) => looksNumeric(row.cells[column] ?? "")),
  );
  if (number === undefined || namesNumbers) return;
  throw new FormatError(
    "AMBIGUOUS_CSV",
    `${name}, line ${line} holds the number ${number}, so it may be data and not a header. Pass header: false or a ` +
      `list of names if it is data, and header: true${line > 1 ? ` with skipLines: ${line - 1}` : ""} if it names the columns.`,
  );
}
