// What a column of plain arrays is to padding: sequences, lists of rows such as boxes, words, or tuples.
import { dtypeOf } from "./dtype.ts";
import { defaultDType } from "./elements.ts";

type Column = readonly (readonly unknown[])[];

/** Equally many rows in every sample might be a tuple of sequences. Rows of this width are taken for boxes. */
const BOX_WIDTH = 4;

export interface ListKind {
  /** One of the innermost values, or 0 if there is none. */
  readonly element: unknown;
  /** Of one sample, with null for the axis that is padded. */
  readonly shape: readonly (number | null)[];
}

const isRagged = (column: Column) => column.some(({ length }) => length !== column[0].length);

/** A sample that is itself an array of strings, always equally many, is a tuple such as [question, answer]. */
export function isWords(column: Column, isField: boolean): boolean {
  const isText = (value: unknown) => typeof value === "string";
  return (
    (isField || isRagged(column)) &&
    column.some((values) => values.some(isText)) &&
    column.every((values) => values.every((value) => isText(value) || value === null))
  );
}

/** Whether the values that are not missing are sequences or rows of numbers. Bytes are taken for encoded files. */
export function holdsNumbers(column: readonly unknown[]): boolean {
  const present = column.filter((value) => value !== null);
  if (!present.every(Array.isArray)) return present.every((value) => (dtypeOf(value) ?? "uint8") !== "uint8");
  return present.some(({ length }) => length > 0) && listKind(present, true) !== undefined;
}

/** Undefined for tuples. */
export function listKind(column: Column, isField: boolean): ListKind | undefined {
  const first = column.find((values) => values.length > 0) ?? [0];
  const shape: (number | null)[] = [null];
  let element = first[0];
  // The limit also ends a cycle.
  for (; Array.isArray(element) && shape.length < 8; element = element[0]) shape.push(element.length);
  if (!defaultDType(element)) return undefined;
  const fits = (value: unknown, axis: number): boolean =>
    axis === shape.length
      ? typeof value === typeof element
      : Array.isArray(value) && value.length === shape[axis] && value.every((item) => fits(item, axis + 1));
  if (shape.length === 1) return first.every((value) => fits(value, 1)) ? { element, shape } : undefined;
  const isList = isRagged(column) || (isField && shape.length === 2 && shape[1] === BOX_WIDTH);
  return isList && column.every((rows) => rows.every((row) => fits(row, 1))) ? { element, shape } : undefined;
}
