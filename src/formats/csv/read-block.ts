// A piece's cells as typed columns.
import { Buffer } from "node:buffer";
import { show } from "../../checks.ts";
import { FormatError } from "../../errors.ts";
import { type Column, rowAt } from "../table/column.ts";
import { isIdLike, missingCells, type NumberStyle, numberSpeller, parseBoolean } from "./cells.ts";
import { type CsvSettings, type CsvType, declaredType } from "./csv-options.ts";
import type { Fault, Piece } from "./piece.ts";
import { Shape } from "./scan-numbers.ts";

/** How to read the chosen columns of one file. */
export interface Plan {
  readonly names: readonly string[];
  readonly types: readonly CsvType[];
  readonly styles: readonly NumberStyle[];
  /** For a typed stream: the columns whose dtype holds no fraction and no missing value. */
  readonly exact?: readonly boolean[];
}

/** Plain data, so it travels to workers. */
export interface Block {
  readonly length: number;
  readonly columns: readonly Column[];
  readonly faults: ReadonlyMap<number, Fault>;
}

export function rowOfBlock(
  names: readonly string[],
  { columns, faults }: Block,
  row: number,
): Record<string, unknown> {
  const fault = faults.get(row);
  if (fault) throw new FormatError(fault.code, fault.message);
  return rowAt(names, columns, row);
}

/** Undefined for a cell that does not fit. */
type Convert = (cell: string) => number | bigint | boolean | undefined;

function converter(type: CsvType, style: NumberStyle, isDeclared: boolean): Convert {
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
    const spelled = isDeclared || !isIdLike(cell) ? spell(cell) : undefined;
    return spelled === undefined ? undefined : Number(spelled);
  };
}

/** A bit for each shape whose text need not be looked at. */
function trustedShapes(type: CsvType, { decimal }: NumberStyle): number {
  const fractions = decimal === "." ? [Shape.point, Shape.pointOrGroup] : [Shape.comma, Shape.commaOrGroup];
  const shapes =
    type === "number"
      ? [Shape.integer, Shape.exponent, ...fractions]
      : [type === "bigint" ? Shape.integer : Shape.boolean];
  return shapes.reduce<number>(
    (bits, shape) => bits | (1 << shape),
    (1 << Shape.skipped) | (1 << Shape.empty),
  );
}

function markEmpty(shapes: Uint8Array, nulls: Uint8Array): Uint8Array {
  for (let row = 0; row < shapes.length; row++) nulls[row] = Number(shapes[row] === Shape.empty);
  return nulls;
}

export function readBlock(piece: Piece, plan: Plan, settings: CsvSettings): Block {
  const columns = plan.types.map((type, column) =>
    type === "string" ? readText(piece, column, settings) : readValues(piece, column, plan, settings),
  );
  return { length: piece.length, columns, faults: piece.faults };
}

function readValues(piece: Piece, column: number, plan: Plan, settings: CsvSettings): Column {
  const [name, type, style] = [plan.names[column], plan.types[column], plan.styles[column]];
  const isDeclared = declaredType(settings, name) !== undefined;
  const { values, shapes, found } = piece.scan(column);
  const trusted = trustedShapes(type, style);
  const missing = missingCells(settings);
  const refuse = (row: number, rule: string, advice: string) => {
    const message = `${piece.placeOf(row)}: ${show(piece.textOf(row, column))} in the column ${show(name)} is not ${rule}. ${advice}`;
    if (!piece.faults.has(row)) piece.faults.set(row, { code: "BAD_CELL", message });
  };
  const bigints = new Map<number, bigint>();
  let convert: Convert | undefined;
  let nulls =
    found & (1 << Shape.empty) ? markEmpty(shapes, new Uint8Array(piece.allocate(shapes.length))) : undefined;
  for (let row = 0, end = found & ~trusted ? shapes.length : 0; row < end; row++) {
    if ((trusted >> shapes[row]) & 1) continue;
    const cell = piece.textOf(row, column).trim();
    values[row] = 0;
    if (missing.has(cell)) {
      nulls ??= new Uint8Array(piece.allocate(shapes.length));
      nulls[row] = 1;
      continue;
    }
    convert ??= converter(type, style, isDeclared);
    const value = convert(cell);
    if (typeof value === "bigint") bigints.set(row, value);
    else if (value !== undefined) values[row] = Number(value);
    else if (isDeclared)
      refuse(
        row,
        `a ${type}`,
        "Repair it, or list it in missing; for another way of writing numbers, pass decimal or thousands.",
      );
    else
      refuse(
        row,
        `a ${type}`,
        `The type was inferred from the first rows: pass types: { ${show(name)}: "string" }, or list the cell in missing.`,
      );
  }
  for (let row = 0; plan.exact?.[column] && row < shapes.length; row++) {
    if (!nulls?.[row] && (Number.isInteger(values[row]) || shapes[row] === Shape.skipped)) continue;
    const advice =
      type === "number"
        ? `pass types: { ${show(name)}: "number" } for float64`
        : "use CsvDataset, which looks at every row";
    refuse(
      row,
      type === "boolean" ? "a boolean" : "an integer",
      `The dtype was inferred from the first rows: ${advice}.`,
    );
  }
  if (type === "number") return { kind: "numbers", dtype: "float64", values, nulls };
  if (type === "bigint") return bigintColumn(values, bigints, nulls);
  const booleans = new Uint8Array(piece.allocate(values.length));
  booleans.set(values);
  return { kind: "numbers", dtype: "bool", values: booleans, nulls };
}

/** `large` has the values that `small` could not hold. */
function bigintColumn(small: Float64Array, large: ReadonlyMap<number, bigint>, nulls?: Uint8Array): Column {
  const values = Array.from(
    small,
    (value, row) => large.get(row) ?? BigInt(Number.isInteger(value) ? value : 0),
  );
  if (values.some((value) => BigInt.asIntN(64, value) !== value)) return { kind: "listed", values, nulls };
  const packed = new BigInt64Array(small.buffer);
  packed.set(values);
  return { kind: "numbers", dtype: "int64", values: packed, nulls };
}

function readText(piece: Piece, column: number, { missing = [] }: CsvSettings): Column {
  const { firstCells, length } = piece;
  const { bytes, bounds } = piece.join(column);
  let nulls: Uint8Array | undefined;
  const sizes = new Set(missing.map((cell) => Buffer.byteLength(cell)));
  for (let row = 0; sizes.size > 0 && row < length; row++) {
    if (
      !sizes.has(bounds[row + 1] - bounds[row]) ||
      firstCells[row] < 0 ||
      !missing.includes(piece.textOf(row, column))
    )
      continue;
    nulls ??= new Uint8Array(piece.allocate(length));
    nulls[row] = 1;
  }
  return { kind: "text", bytes, bounds, step: 1, nulls };
}
