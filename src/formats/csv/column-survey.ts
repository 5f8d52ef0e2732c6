// Infers types from whole columns, so that no column changes its type from row to row.
import { show } from "../../checks.ts";
import { FormatError } from "../../errors.ts";
import {
  isIdLike,
  looksNumeric,
  missingCells,
  type NumberStyle,
  numberSpeller,
  parseBoolean,
} from "./cells.ts";
import { type CsvSettings, type CsvType, declaredType } from "./csv-options.ts";
import type { Piece } from "./piece.ts";
import { Shape } from "./scan-numbers.ts";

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

/** What one file shows of one column. */
export interface ColumnFindings {
  /** Undefined if every cell is missing. */
  readonly type: CsvType | undefined;
  readonly hasGaps: boolean;
  readonly onlyIntegers: boolean;
  /** The cell that made it text, and where that is. */
  readonly cause?: string;
  /** Numbers with a few cells spoilt, as opposed to codes of which some are all digits. */
  readonly isSpoilt?: boolean;
}

/** What the cells of one column of one file could be. */
class Column {
  readonly name: string;
  readonly declared?: CsvType;
  /** Settled for good, so that its other cells need no look. */
  isText: boolean;
  hasBooleans = false;
  hasGaps = false;
  numbers = 0;
  words = 0;
  onlyIntegers: boolean;
  onlyPlaceholders = true;
  cause?: string;
  /** A bit for each shape of which a cell has been looked at. */
  shapes = 1 << Shape.skipped;
  /** A bit for each style that spells every number. */
  styles = -1;
  hasBothMarks = false;
  showsGroups = false;
  /** The last cell that ruled a style out. */
  witness = { cell: "", place: "" };

  constructor(name: string, declared?: CsvType) {
    this.name = name;
    this.declared = declared;
    this.isText = declared === "string";
    this.onlyIntegers = declared === undefined;
  }

  get type(): CsvType | undefined {
    if (this.declared) return this.declared;
    if (this.isText || this.words > 0 || (this.hasBooleans && this.numbers > 0)) return "string";
    return this.numbers > 0 ? "number" : this.hasBooleans ? "boolean" : undefined;
  }

  get isSpoilt(): boolean {
    if (this.isText || this.words === 0 || this.words >= this.numbers) return false;
    return !this.onlyIntegers || this.onlyPlaceholders || this.words * NUMBERS_PER_STRAY_WORD <= this.numbers;
  }

  /** Counts the cells whose shapes it has looked at, and gives the first row with another, or `end`. */
  passKnown(shapes: Uint8Array, start: number, end: number): number {
    let row = start;
    for (; row < end && (this.shapes >> shapes[row]) & 1; row++)
      if (shapes[row] >= Shape.integer) this.numbers++;
    return row;
  }

  fits(style: number): boolean {
    return (this.styles & style) !== 0;
  }
}

export class ColumnSurvey {
  readonly names: readonly string[];
  isEmpty = true;
  #columns: readonly Column[];
  readonly #given?: NumberStyle;
  readonly #styles: readonly NumberStyle[];
  readonly #spellers: readonly ReturnType<typeof numberSpeller>[];
  readonly #missing: ReadonlySet<string>;
  readonly #hasSemicolons: boolean;

  constructor(names: readonly string[], delimiter: string, settings: CsvSettings) {
    const { decimal, thousands } = settings;
    this.names = names;
    this.#hasSemicolons = delimiter === ";";
    this.#columns = names.map((name) => new Column(name, declaredType(settings, name)));
    this.#given = decimal && { decimal, thousands };
    this.#styles = this.#given ? [this.#given] : STYLES.map((style) => ({ thousands, ...style }));
    this.#spellers = this.#styles.map(numberSpeller);
    this.#missing = missingCells(settings);
  }

  add(piece: Piece, start = 0, end = piece.length): void {
    this.isEmpty &&= start >= end;
    for (let at = 0; at < this.#columns.length && start < end; at++) this.#addCells(piece, at, start, end);
  }

  /** Later rows, which tell only the types of the columns that have none yet. */
  addFirstValues(piece: Piece, start: number, end: number): void {
    for (let at = 0; at < this.#columns.length; at++) {
      for (let row = start; row < end && !this.knows(at); row++) this.#addCells(piece, at, row, row + 1);
    }
  }

  /** Later rows, which tell only of fractions and missing values. */
  addDtypes(piece: Piece, start: number, end: number): void {
    for (const [at, column] of this.#columns.entries()) {
      if (column.type === "string" || start >= end) continue;
      const { shapes } = piece.scan(at);
      for (let row = start; row < end; row++) {
        const shape = shapes[row];
        if (
          shape === Shape.empty ||
          (shape === Shape.other && this.#missing.has(piece.textOf(row, at).trim()))
        )
          column.hasGaps = true;
        else if (shape !== Shape.integer && shape !== Shape.skipped) column.onlyIntegers = false;
      }
    }
  }

  #addCells(piece: Piece, at: number, start: number, end: number): void {
    const column = this.#columns[at];
    if (column.isText) return;
    const { shapes, found } = piece.scan(at);
    // The count only weighs stray words against numbers, so empty cells may be in it.
    if ((found & ~column.shapes) === 0 && end - start === piece.length) {
      if (found >> Shape.integer) column.numbers += end - start;
      return;
    }
    for (let row = start; !column.isText; row++) {
      row = column.passKnown(shapes, row, end);
      if (row === end) return;
      const shape = shapes[row];
      if (shape !== Shape.other) column.shapes |= 1 << shape;
      const cell = piece.textOf(row, at).trim();
      if (this.#missing.has(cell)) column.hasGaps = true;
      else this.#look(column, cell, piece.placeOf(row));
    }
  }

  #look(column: Column, cell: string, place: string): void {
    let styles = 0;
    for (let at = 0; at < this.#spellers.length; at++) {
      // A style that is ruled out matters only to tell an odd number from text.
      if (column.fits(1 << at) && this.#spellers[at](cell) !== undefined) styles |= 1 << at;
    }
    const isNumber =
      styles !== 0 || (looksNumeric(cell) && this.#spellers.some((spell) => spell(cell) !== undefined));
    if (isNumber && !column.declared && isIdLike(cell)) {
      column.isText = true;
      column.cause ??= `${place}: ${show(cell)} has digits that a number would lose`;
    } else if (isNumber) {
      column.numbers++;
      column.onlyIntegers &&= !/[.,a-z]/i.test(cell);
      column.hasBothMarks ||= cell.includes(",") && cell.includes(".");
      column.showsGroups ||= /[.,].*[.,]/.test(cell);
      if (styles !== column.styles && /[.,]/.test(cell)) column.witness = { cell, place };
      column.styles = styles;
    } else if (parseBoolean(cell) !== undefined) column.hasBooleans = true;
    else if (!column.declared) {
      column.cause ??= `${place}: ${show(cell)} is not a number`;
      column.onlyPlaceholders &&= PLACEHOLDER.test(cell);
      column.isText =
        ++column.words > WORDS_TO_SETTLE &&
        (!column.onlyPlaceholders || column.words > column.numbers + WORDS_TO_SETTLE);
    }
    if (column.type === "string")
      column.cause ??= `${place}: with ${show(cell)}, it holds both numbers and booleans`;
  }

  knows(column: number): boolean {
    return this.#columns[column].type !== undefined;
  }

  get hasEmptyColumn(): boolean {
    return this.#columns.some(({ type }) => type === undefined);
  }

  /** Forgets the columns whose types other surveys know. */
  onlyFor(others: readonly ColumnSurvey[]): this {
    this.#columns = this.#columns.map((column, at) =>
      others.some((other) => other.knows(at)) ? new Column(column.name) : column,
    );
    return this;
  }

  get findings(): ColumnFindings[] {
    const groupsByPoints =
      this.#given ||
      this.#hasSemicolons ||
      this.#columns.some((column) => column.hasBothMarks && column.fits(GROUPED_COMMA));
    return this.#columns.map((column) => {
      const { type, hasGaps, onlyIntegers, cause, isSpoilt, witness } = column;
      // Such as 192.168.100.200.
      const isDotted =
        type === "number" && !column.declared && column.styles === GROUPED_COMMA && !groupsByPoints;
      if (!isDotted) return { type, hasGaps, onlyIntegers, cause, isSpoilt };
      return {
        type: "string",
        hasGaps,
        onlyIntegers,
        cause: `${witness.place}: ${show(witness.cell)} is not a number`,
      };
    });
  }

  /** How each column writes numbers, given the types that were settled on. */
  numberStyles(types: readonly CsvType[], { mayGuess = false } = {}): NumberStyle[] {
    const given = this.#given;
    if (given) return types.map(() => given);
    const isNumeric = (at: number) => types[at] === "number" || types[at] === "bigint";
    const proves = (style: number, other: number) =>
      this.#columns.some((column, at) => isNumeric(at) && column.fits(style) && !column.fits(other));
    const usesPoints = proves(GROUPED_POINT, GROUPED_COMMA);
    const usesCommas = proves(GROUPED_COMMA, GROUPED_POINT);
    // A number with two marks, such as 1.234,5 or 2,192,098, shows how the whole file groups digits.
    const groups = (style: number) =>
      this.#columns.some((column, at) => isNumeric(at) && column.showsGroups && column.fits(style));
    const groupsByCommas = groups(GROUPED_POINT) && !usesCommas;
    const groupsByPoints = groups(GROUPED_COMMA) && !usesPoints;
    const commaIsUsual = groupsByPoints || (this.#hasSemicolons && (usesCommas || !usesPoints));
    const [point, comma, groupedPoint, groupedComma] = this.#styles;

    return this.#columns.map((column, at) => {
      if (!isNumeric(at) || (column.fits(POINT) && column.fits(COMMA))) return commaIsUsual ? comma : point;
      if (column.fits(POINT) && !((commaIsUsual || usesCommas) && column.fits(GROUPED_COMMA))) return point;
      if (column.fits(COMMA) && commaIsUsual) return comma;
      if ((column.showsGroups || groupsByCommas) && column.fits(GROUPED_POINT)) return groupedPoint;
      if ((column.showsGroups || groupsByPoints) && column.fits(GROUPED_COMMA)) return groupedComma;
      if (mayGuess) return point;
      const { cell, place } = column.witness;
      const mark = cell.includes(",") ? "," : ".";
      const doubt =
        column.styles === 0 ? "is not written like the numbers above it" : "can be read in more than one way";
      throw new FormatError(
        "AMBIGUOUS_CSV",
        `${place}: ${show(cell)} in the column ${show(column.name)} ${doubt}. ` +
          `Pass decimal: "${mark}" or thousands: "${mark}", or types: { ${show(column.name)}: "string" } if it is text.`,
      );
    });
  }
}
