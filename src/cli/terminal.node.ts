// What the reports are set with. Names must have passed `plainText`.
import { stripVTControlCharacters } from "node:util";

const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
const colored = FORCE_COLOR ? FORCE_COLOR !== "0" : process.stdout.isTTY && !NO_COLOR && TERM !== "dumb";

const style = (code: number) => (text: string) => (colored ? `\x1b[${code}m${text}\x1b[0m` : text);
export const [bold, faint, red, green, yellow, cyan] = [1, 2, 31, 32, 33, 36].map(style);

export const figure = (value: number, decimals = 0) =>
  value.toLocaleString("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });

export const counted = (count: number, one: string, many = `${one}s`) =>
  `${figure(count)} ${count === 1 ? one : many}`;

export function byteSize(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${figure(bytes / 1000 ** power, power > 0 ? 1 : 0)} ${["bytes", "kB", "MB", "GB", "TB"][power]}`;
}

const BAR_WIDTH = 24;

/** Any share above zero shows. */
export const bar = (share: number) =>
  share > 0 ? cyan("■".repeat(Math.max(1, Math.round(share * BAR_WIDTH)))) : "";

const WIDE =
  /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}]/gu;
const widthOf = (cell: string) =>
  [...stripVTControlCharacters(cell).replace(WIDE, "  ").replace(/\p{M}/gu, "")].length;

/** Indented lines. `alignment` has an "l" or an "r" for each column; further columns are set to the left. */
export function table(rows: readonly (readonly string[])[], alignment = ""): string[] {
  const widths: number[] = [];
  for (const row of rows)
    for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, widthOf(cell));
  const pad = (cell: string, at: number) => {
    const space = " ".repeat(widths[at] - widthOf(cell));
    return alignment[at] === "r" ? space + cell : cell + space;
  };
  return rows.map((row) => `  ${row.map(pad).join("  ")}`.trimEnd());
}

/** The lines of the first few items, and a count of the others. */
export function firstFew<T>(
  items: readonly T[],
  lines: (item: T) => string | string[],
  limit = 10,
): string[] {
  const rest = items.length - limit;
  const more = rest > 0 ? [faint(`and ${figure(rest)} more: --json lists them all`)] : [];
  return [...items.slice(0, limit).flatMap(lines), ...more].map((line) => `    ${line}`);
}
