// Finds a table's delimiter from its first records. What is in doubt is an error, not a guess.
import { FormatError } from "../../errors.ts";
import { looksNumeric } from "./cells.ts";
import type { CsvSettings } from "./csv-options.ts";
import { usualWidth } from "./layout.ts";
import type { CsvRecord } from "./splitter.ts";

/** In the order in which they win a tie. */
export const DELIMITERS = ["\t", ";", ",", "|"];

/** `samples` holds the first records as each of {@link DELIMITERS} splits them. */
export function chooseDelimiter(
  samples: readonly CsvRecord[][],
  name: string,
  settings: CsvSettings,
): string {
  const ranked = samples
    .map((records, at) => ({ delimiter: DELIMITERS[at], records, ...usualWidth(records) }))
    .filter(({ width }) => width > 1)
    .sort((a, b) => b.count - a.count);
  const [best, second] = ranked;
  const isTsv = /\.(tsv|tab)(\.gz|\.zstd?)?$/i.test(name);
  const holdsTabs = ranked.some(({ delimiter }) => delimiter === "\t");
  if (isTsv && (holdsTabs || !best || best.count < best.records.length)) return "\t";
  if (!best || isOneColumn(samples[DELIMITERS.indexOf(",")], best.records, settings)) return ",";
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

/** Whether the first line names one column whose cells hold another delimiter, and is no title above a table. */
function isOneColumn(
  byCommas: readonly CsvRecord[],
  records: readonly CsvRecord[],
  { header, skipLines }: CsvSettings,
): boolean {
  if (byCommas.some(({ cells }) => cells.length > 1) || header === false) return false;
  if (typeof header === "object") return header.length === 1;
  const at = records.findIndex(({ cells }) => cells.length > 1);
  if (at === 0 || header || skipLines !== undefined) return at > 0;
  const [first, ...body] = records.slice(at);
  if (first.line > records[at - 1].line + 1 || records[0].cells[0].startsWith("#")) return false;
  const isEven = usualWidth([first, ...body]).count > 0.9 * body.length;
  const isAboveNumbers = (cell: string, column: number) =>
    cell !== "" &&
    !looksNumeric(cell) &&
    body.filter(({ cells }) => looksNumeric(cells[column] ?? "")).length * 2 > body.length;
  // A title is a phrase more often than a column's name is.
  const isTitled = /\s/.test(records[0].cells[0]) && !first.cells.includes("");
  return !(first.cells.some(isAboveNumbers) || (isEven && isTitled));
}
