// How a column of some rows is held. There is no object for each value until a row is asked for.
import { type DataOf, type DType, isFloat } from "../../tensor/dtype.ts";
import { setField } from "../columns.ts";

interface Nullable {
  /** 1 where a value is missing. Absent if none is. */
  readonly nulls?: Uint8Array;
}

export interface Numbers extends Nullable {
  readonly kind: "numbers";
  readonly dtype: DType;
  readonly values: DataOf;
}

/** Value `i` lies in `bytes` from `bounds[i * step]` to `bounds[i * step + 1]`. */
export interface Spans extends Nullable {
  readonly kind: "text" | "bytes";
  readonly bytes: Uint8Array;
  readonly bounds: Int32Array;
  /** 2 lets values lie apart, or share a dictionary's entry. */
  readonly step: 1 | 2;
}

/** List `i` is `items` from `offsets[i]` to `offsets[i + 1]`. */
export interface Lists extends Nullable {
  readonly kind: "lists";
  readonly offsets: Int32Array;
  readonly items: Numbers;
  /** Whether a row holds a typed array, and not a plain one. */
  readonly typed: boolean;
}

export interface Constant extends Nullable {
  readonly kind: "constant";
  readonly value: string | number | null;
}

export interface Listed extends Nullable {
  readonly kind: "listed";
  readonly values: readonly bigint[];
}

export interface Computed extends Nullable {
  readonly kind: "computed";
  /** A value that the caller may change. */
  at(row: number): unknown;
}

export type Column = Numbers | Spans | Lists | Constant | Listed | Computed;

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

/** A copy: columns are kept, so a transform that changes its sample must not reach them. */
export function valueAt(column: Column, row: number): unknown {
  if (column.nulls?.[row]) return null;
  switch (column.kind) {
    case "numbers":
      return column.dtype === "bool" ? column.values[row] !== 0 : column.values[row];
    case "text":
      return utf8.decode(spanAt(column, row));
    case "bytes":
      return new Uint8Array(spanAt(column, row));
    case "lists":
      return listAt(column, row);
    case "constant":
      return column.value;
    case "listed":
      return column.values[row];
    case "computed":
      return column.at(row);
  }
}

function spanAt({ bytes, bounds, step }: Spans, row: number): Uint8Array {
  return bytes.subarray(bounds[row * step], bounds[row * step + 1]);
}

function listAt({ offsets, items, typed }: Lists, row: number): unknown {
  const [start, end] = [offsets[row], offsets[row + 1]];
  const nulls = items.nulls?.subarray(start, end);
  if (typed && items.dtype !== "bool" && (isFloat(items.dtype) || !nulls?.includes(1))) {
    const values = items.values.slice(start, end);
    if (nulls) for (let at = 0; at < nulls.length; at++) if (nulls[at]) values[at] = Number.NaN;
    return values;
  }
  const list = new Array(end - start);
  for (let at = start; at < end; at++) list[at - start] = valueAt(items, at);
  return list;
}

export function rowAt(
  names: readonly string[],
  columns: readonly Column[],
  row: number,
): Record<string, unknown> {
  const fields: Record<string, unknown> = {};
  for (let at = 0; at < names.length; at++) setField(fields, names[at], valueAt(columns[at], row));
  return fields;
}

/** The encoded bytes of each image or sound, or its path if it has none. */
export function mediaColumn(bytes: Column, path: Column): Column {
  return { kind: "computed", at: (row) => valueAt(bytes, row) ?? valueAt(path, row) };
}
