import { show } from "../../checks.ts";
import { FormatError } from "../../errors.ts";
import { setField } from "../columns.ts";
import {
  DEFAULT_MISSING,
  isIdLike,
  type NumberStyle,
  numberSpeller,
  parseBoolean,
  SMALL_INTEGER,
} from "./cells.ts";
import { declaredType } from "./column-survey.ts";
import type { CsvRow, CsvSettings, CsvType, CsvValue } from "./csv-options.ts";

/** How to read the chosen columns of one file. Plain data, so it travels to workers. */
export interface RowPlan {
  readonly file: string;
  readonly names: readonly string[];
  readonly types: readonly CsvType[];
  readonly styles: readonly NumberStyle[];
}

export type RowMaker = (cells: readonly string[], line: number) => CsvRow;

/** Undefined for a cell that does not fit. */
type Convert = (cell: string) => CsvValue | undefined;

function converter(type: Exclude<CsvType, "string">, style: NumberStyle, isDeclared: boolean): Convert {
  if (type === "boolean")
    return (cell) => (isDeclared && /^[01]$/.test(cell) ? cell === "1" : parseBoolean(cell));
  const spell = numberSpeller(style);
  if (type === "bigint") {
    return (cell) => {
      const digits = /^[+-]?\d+(?=\.0*$|$)/.exec(spell(cell) ?? "")?.[0];
      return digits === undefined ? undefined : BigInt(digits);
    };
  }
  return (cell) => {
    if (SMALL_INTEGER.test(cell)) return Number(cell);
    const spelled = isDeclared || !isIdLike(cell) ? spell(cell) : undefined;
    return spelled === undefined ? undefined : Number(spelled);
  };
}

export function rowMaker({ file, names, types, styles }: RowPlan, settings: CsvSettings): RowMaker {
  const missingText = new Set(settings.missing);
  const missing = settings.missing ? new Set(["", ...settings.missing]) : DEFAULT_MISSING;
  const converters = types.map((type, at): Convert => {
    if (type === "string") return (cell) => (missingText.size > 0 && missingText.has(cell) ? null : cell);
    const convert = converter(type, styles[at], declaredType(settings, names[at]) !== undefined);
    return (cell) => {
      const text = cell.trim();
      return missing.has(text) ? null : convert(text);
    };
  });
  return (cells, line) => {
    const row: CsvRow = {};
    for (let at = 0; at < names.length; at++) {
      const value = converters[at](cells[at]);
      if (value !== undefined) {
        setField(row, names[at], value);
        continue;
      }
      const name = show(names[at]);
      const advice = declaredType(settings, names[at])
        ? "Repair it, or list it in missing; for another way of writing numbers, pass decimal or thousands."
        : `The type was inferred from the first rows: pass types: { ${name}: "string" }, or list the cell in missing.`;
      throw new FormatError(
        "BAD_CELL",
        `${file}, line ${line}: ${show(cells[at])} in the column ${name} is not a ${types[at]}. ${advice}`,
      );
    }
    return row;
  };
}
