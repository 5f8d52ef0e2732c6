// How a cell's text spells a number or a truth value.

/** One way to write numbers. */
export interface NumberStyle {
  readonly decimal: "." | ",";
  readonly thousands?: string;
}

/** Group separators that no text column would use between digits, so they need no option. */
const CLEAR_SEPARATORS = "\u00a0\u202f\u2009'’";
const NOT_FINITE = /^(?:nan|([+-]?)inf(?:inity)?)$/i;
const ANY_NUMBER = new RegExp(`^[+\\-−]?[.,]?\\d[\\d.,${CLEAR_SEPARATORS}]*(?:e[+-]?\\d+)?$`, "i");

const DEFAULT_MISSING = new Set([
  "",
  "NA",
  "N/A",
  "n/a",
  "#N/A",
  "<NA>",
  "null",
  "NULL",
  "None",
  "\\N",
  "-nan",
  "-NaN",
  "#NA",
  "#N/A N/A",
  "1.#IND",
  "-1.#IND",
  "1.#QNAN",
  "-1.#QNAN",
]);

/** The cells that stand for no value among numbers and booleans. */
export function missingCells({ missing }: { readonly missing?: readonly string[] }): ReadonlySet<string> {
  return missing ? new Set(["", ...missing]) : DEFAULT_MISSING;
}

export function looksNumeric(cell: string): boolean {
  return ANY_NUMBER.test(cell);
}

/** Digits that a number would not give back: an id such as 007, or an integer past 2^53. */
export function isIdLike(cell: string): boolean {
  return (
    /^[+-]?0\d/.test(cell) ||
    (cell.length > 15 && /^[+-]?\d+$/.test(cell) && !Number.isSafeInteger(Number(cell)))
  );
}

export function parseBoolean(cell: string): boolean | undefined {
  return /^true$/i.test(cell) ? true : /^false$/i.test(cell) ? false : undefined;
}

/** A function that respells a number as JavaScript reads it, and gives undefined for any other text. */
export function numberSpeller({
  decimal,
  thousands = "",
}: NumberStyle): (cell: string) => string | undefined {
  const separator = `[${thousands}${CLEAR_SEPARATORS}]`;
  const numberOf = (whole: string, minus: string) =>
    new RegExp(`^[+${minus}]?(?:${whole}(?:[${decimal}]\\d*)?|[${decimal}]\\d+)(?:e[+-]?\\d+)?$`, "i");
  const plain = numberOf("\\d+", "\\-");
  const dressed = numberOf(`(?:\\d+|[1-9]\\d{0,2}(?:${separator}\\d{3})+)`, "\\-−");
  const separators = new RegExp(separator, "g");
  return (cell) => {
    if (plain.test(cell)) return decimal === "." ? cell : cell.replace(",", ".");
    if (dressed.test(cell)) return cell.replace(separators, "").replace(",", ".").replace("−", "-");
    const special = NOT_FINITE.exec(cell);
    return special ? (special[1] === undefined ? "NaN" : `${special[1]}Infinity`) : undefined;
  };
}
