// Infers types from whole columns, so that no column changes its type from row to row.
import { show } from "../../checks.ts";
import { FormatError } from "../../errors.ts";
import {
  DEFAULT_MISSING,
  isIdLike,
  looksNumeric,
  type NumberStyle,
  numberSpeller,
  parseBoolean,
  SMALL_INTEGER,
} from "./cells.ts";
import type { CsvSettings, CsvType } from "./csv-options.ts";

const STYLES: readonly NumberStyle[] = [
  { decimal: "." },
  { decimal: "," },
  { decimal: ".", thousands: "," },
  { decimal: ",", thousands: "." },
];
const [POINT, COMMA, GROUPED_POINT, GROUPED_COMMA] = STYLES.map((_, at) => 1 << at);

/** "?", "-" or a spreadsheet's "#DIV/0!". */
const PLACEHOLDER = /^#[A-Z/0]+[!?]$|^[?.\-–—]+$/;
const NUMBERS_PER_STRAY_WORD = 20;
const WORDS_TO_SETTLE = 20;

export function declaredType({ types }: CsvSettings, name: string): CsvType | undefined {
  return typeof types === "object" ? (Object.hasOwn(types, name) ? types[name] : undefined) : types;
}

/** What the cells of one column of one file could be. */
class Column {
  readonly name: string;
  readonly declared?: CsvType;
  /** Settled for good, so that its other cells need no look. */
  isText = false;
  hasBooleans = false;
  numbers = 0;
  words = 0;
  hasFractions = false;
  onlyPlaceholders = true;
  firstWord = { cell: "", line: 0 };
  /** A bit for each style that spells every number. */
  styles = -1;
  hasBothMarks = false;
  /** The last cell that ruled a style out. */
  witness = { cell: "", line: 0 };

  constructor(name: string, declared?: CsvType) {
    this.name = name;
    this.declared = declared;
    this.isText = declared === "string" || declared === "boolean";
  }

  /** Undefined if every cell is missing. */
  get type(): CsvType | undefined {
    if (this.declared) return this.declared;
    if (this.isText || this.words > 0 || (this.hasBooleans && this.numbers > 0)) return "string";
    return this.numbers > 0 ? "number" : this.hasBooleans ? "boolean" : undefined;
  }

  /** Numbers with a few cells spoilt, as opposed to codes of which some are all digits. */
  get isSpoilt(): boolean {
    if (this.isText || this.words === 0 || this.words >= this.numbers) return false;
    return this.hasFractions || this.onlyPlaceholders || this.words * NUMBERS_PER_STRAY_WORD <= this.numbers;
  }

  fits(style: number): boolean {
    return (this.styles & style) !== 0;
  }
}

export class ColumnSurvey {
  readonly #columns: readonly Column[];
  readonly #name: string;
  readonly #given?: NumberStyle;
  readonly #styles: readonly NumberStyle[];
  readonly #spellers: readonly ReturnType<typeof numberSpeller>[];
  readonly #missing: ReadonlySet<string>;
  readonly #hasSemicolons: boolean;
  #firstLine?: number;

  constructor(file: { name: string; names: readonly string[]; delimiter: string }, settings: CsvSettings) {
    const { decimal, thousands, missing } = settings;
    this.#name = file.name;
    this.#hasSemicolons = file.delimiter === ";";
    this.#columns = file.names.map((name) => new Column(name, declaredType(settings, name)));
    this.#given = decimal && { decimal, thousands };
    this.#styles = this.#given ? [this.#given] : STYLES.map((style) => ({ thousands, ...style }));
    this.#spellers = this.#styles.map(numberSpeller);
    this.#missing = missing ? new Set(["", ...missing]) : DEFAULT_MISSING;
  }

  add(cells: readonly string[], line: number): void {
    this.#firstLine ??= line;
    for (let at = 0; at < cells.length; at++) {
      const column = this.#columns[at];
      if (column.isText) continue;
      if (SMALL_INTEGER.test(cells[at])) column.numbers++;
      else this.#look(column, cells[at].trim(), line);
    }
  }

  #look(column: Column, cell: string, line: number): void {
    if (this.#missing.has(cell)) return;
    let styles = 0;
    for (let at = 0; at < this.#spellers.length; at++) {
      // A style that is ruled out matters only to tell an odd number from text.
      if (column.fits(1 << at) && this.#spellers[at](cell) !== undefined) styles |= 1 << at;
    }
    const isNumber =
      styles !== 0 || (looksNumeric(cell) && this.#spellers.some((spell) => spell(cell) !== undefined));
    if (isNumber && !column.declared && isIdLike(cell)) column.isText = true;
    else if (isNumber) {
      column.numbers++;
      column.hasFractions ||= /[.,]/.test(cell);
      column.hasBothMarks ||= cell.includes(",") && cell.includes(".");
      if (styles !== column.styles && /[.,]/.test(cell)) column.witness = { cell, line };
      column.styles = styles;
    } else if (parseBoolean(cell) !== undefined) column.hasBooleans = true;
    else if (!column.declared) {
      if (column.words++ === 0) column.firstWord = { cell, line };
      column.onlyPlaceholders &&= PLACEHOLDER.test(cell);
      column.isText = !column.onlyPlaceholders && column.words > column.numbers + WORDS_TO_SETTLE;
    }
  }

  get types(): (CsvType | undefined)[] {
    return this.#columns.map(({ type }) => type);
  }

  /** Refuses to let one stray cell turn a column of numbers into text. */
  checkNumbers(): void {
    const spoilt = this.#columns.find(({ isSpoilt }) => isSpoilt);
    if (!spoilt) return;
    const [name, cell] = [show(spoilt.name), show(spoilt.firstWord.cell)];
    const { line } = spoilt.firstWord;
    const mayBeHeader = line === this.#firstLine && spoilt.words === 1;
    throw new FormatError(
      "AMBIGUOUS_CSV",
      `${this.#name}, line ${line}: ${cell} is not a number, unlike most of the column ${name}. ` +
        `Repair it, pass missing: [${cell}] if it stands for no value, or pass types: { ${name}: "string" }.` +
        (mayBeHeader
          ? ` If this line is part of the header, pass skipLines: ${line} and the names as header.`
          : ""),
    );
  }

  /** How each column writes numbers, given the types that were settled on. */
  numberStyles(types: readonly CsvType[]): NumberStyle[] {
    const given = this.#given;
    if (given) return types.map(() => given);
    const isNumeric = (at: number) => types[at] === "number" || types[at] === "bigint";
    const proves = (style: number, other: number) =>
      this.#columns.some((column, at) => isNumeric(at) && column.fits(style) && !column.fits(other));
    const usesPoints = proves(GROUPED_POINT, GROUPED_COMMA);
    const usesCommas = proves(GROUPED_COMMA, GROUPED_POINT);
    // A number with both marks, such as 1.234,5, shows how the whole file groups digits.
    const groups = (style: number) =>
      this.#columns.some((column, at) => isNumeric(at) && column.hasBothMarks && column.fits(style));
    const groupsByCommas = groups(GROUPED_POINT) && !usesCommas;
    const groupsByPoints = groups(GROUPED_COMMA) && !usesPoints;
    const commaIsUsual = groupsByPoints || (this.#hasSemicolons && (usesCommas || !usesPoints));
    const [point, comma, groupedPoint, groupedComma] = this.#styles;

    return this.#columns.map((column, at) => {
      if (!isNumeric(at) || (column.fits(POINT) && column.fits(COMMA))) return commaIsUsual ? comma : point;
      if (column.fits(POINT) && !((commaIsUsual || usesCommas) && column.fits(GROUPED_COMMA))) return point;
      if (column.fits(COMMA) && commaIsUsual) return comma;
      if ((column.hasBothMarks || groupsByCommas) && column.fits(GROUPED_POINT)) return groupedPoint;
      if ((column.hasBothMarks || groupsByPoints) && column.fits(GROUPED_COMMA)) return groupedComma;
      const { cell, line } = column.witness;
      const mark = cell.includes(",") ? "," : ".";
      const doubt =
        column.styles === 0 ? "is not written like the numbers above it" : "can be read in more than one way";
      throw new FormatError(
        "AMBIGUOUS_CSV",
        `${this.#name}, line ${line}: ${show(cell)} in the column ${show(column.name)} ${doubt}. ` +
          `Pass decimal: "${mark}" or thousands: "${mark}", or types: { ${show(column.name)}: "string" } if it is text.`,
      );
    });
  }
}
