import type { DType } from "./dtype.ts";

/** One value: a scalar, or with `shape` a tensor, where null allows any size. */
export interface FieldSchema {
  readonly dtype: DType;
  readonly shape?: readonly (number | null)[];
  /** Lets samples give a string for each number. */
  readonly mapping?: Readonly<Record<string, number>>;
}

/** A list whose entries all have one schema. */
export interface ArraySchema {
  readonly arrayOf: Schema;
  readonly length?: number;
}

/** An ordered tree of typed fields, as plain JSON. Arrays describe tuples, and other objects groups. */
export type Schema =
  | DType
  | "string"
  | "any"
  | FieldSchema
  | ArraySchema
  | readonly Schema[]
  | { readonly [name: string]: Schema };
