// How each operation changes the type of a pipeline's rows.
import type { SampleContext } from "../datasets/context.ts";
import type { Finished } from "../datasets/external-traits.ts";
import type { Batch, IsContainer } from "../tensor/batch.ts";
import type { Declared, DType, ElementOf } from "../tensor/dtype.ts";
import type { Schema } from "../tensor/schema.ts";
import type { Tensor } from "../tensor/tensor.ts";

/** What a pipeline's functions get. After `batch`, it has no `indexInEpoch` or `indexInBatch`. */
export interface RowContext extends SampleContext {
  /** After a `syncWait`: by its name, the data that the training loop gave for this batch. */
  readonly sync?: Readonly<Record<string, unknown>>;
}

export type Flat<T> = { [Key in keyof T]: T[Key] } & {};

/** The rows that `Pipeline.from` makes of a source's items. */
export type Sourced<Item, Names, S, Yields> = [Yields] extends ["lists"]
  ? Batch<Admitted<Item extends readonly (infer Row)[] ? Row : never, Names, S>>
  : Admitted<Item extends Finished<infer Whole> ? Whole : Item, Names, S>;

// Options that are typed only as `PipelineOptions` say nothing of columns.
type Admitted<Row, Names, S> = readonly string[] extends Names
  ? Typed<Row, S>
  : Names extends string
    ? Admitted<Row, [Names], S>
    : Names extends readonly string[]
      ? [S] extends [readonly unknown[]]
        ? Named<Typed<Row, S>, Names>
        : Typed<Named<Row, Names>, S>
      : Typed<Row, S>;

/** Marks a row's values with the dtypes that schema `S` collates them to. */
export type Typed<Row, S> = Schema extends S
  ? Row
  : S extends "any" | "string"
    ? Row
    : S extends DType
      ? Declared<Unmarked<Row>, S>
      : S extends { dtype: infer D extends DType }
        ? Row extends Tensor | ArrayBufferView
          ? Row
          : Declared<Unmarked<Row>, D>
        : S extends { arrayOf: infer Each }
          ? { [Key in keyof Row]: Typed<Row[Key], Each> }
          : { [Key in keyof Row]: Key extends keyof S ? Typed<Row[Key], S[Key]> : Row[Key] };

type Unmarked<Value> = Value extends number ? ("~dtype" extends keyof Value ? number : Value) : Value;

/** A function's result leaves its input's schema behind, so a label in it collates as any other number. */
export type Untyped<Row> = [Marked<Row | Fields<Row> | Fields<Fields<Row>>>] extends [never]
  ? Row
  : IsContainer<Row> extends true
    ? { [Key in keyof Row]: Untyped<Row[Key]> }
    : Unmarked<Row>;

type Marked<Value> = Value extends number ? ("~dtype" extends keyof Value ? Value : never) : never;
type Fields<Row> = Row extends readonly (infer Item)[] ? Item : Row extends object ? Row[keyof Row] : never;

export type Made<Result, S> = Typed<Untyped<Result>, S>;

/** A tuple's fields under their names. */
export type Named<Row, Names extends readonly string[]> = number extends Names["length"]
  ? Record<string, Row extends readonly (infer Field)[] ? Field : Row>
  : {
      [Place in keyof Names & `${number}` as Names[Place] & string]: Row extends readonly unknown[]
        ? Place extends keyof Row
          ? Row[Place]
          : Row[number]
        : Row;
    };

export type Values<Row, Names extends readonly (keyof Row)[]> = {
  -readonly [Place in keyof Names]: Row[Names[Place] & keyof Row];
};

export type Selected<Row, Input> = Input extends readonly (keyof Row)[]
  ? Values<Row, Input>
  : Row[Input & keyof Row];

export type Replaced<Row, Input, Output, Result> = Flat<
  Omit<Row, NamesIn<Input> | NamesIn<Output>> &
    (Output extends readonly string[] ? Named<Result, Output> : { [Name in Output & string]: Result })
>;

type NamesIn<Columns> = Columns extends readonly (infer Name extends string)[] ? Name : Columns & string;

export type Renamed<Row, Names> = {
  [Key in keyof Row as Key extends keyof Names ? Names[Key] & string : Key]: Row[Key];
} & {};

type IsColumns<Row> = Row extends readonly unknown[] | ArrayBufferView | Tensor
  ? false
  : Row extends object
    ? true
    : false;

type Merged<Rows> = Rows extends readonly [infer First, ...infer Rest] ? First & Merged<Rest> : unknown;

export type Zipped<Rows extends readonly unknown[]> =
  false extends IsColumns<Rows[number]> ? Rows : Flat<Merged<Rows>>;

export type Unbatched<Batch> =
  Batch extends Tensor<infer D>
    ? Tensor<D> | ElementOf<D>
    : Batch extends readonly (infer Item)[]
      ? number extends Batch["length"]
        ? Item
        : { [Key in keyof Batch]: Unbatched<Batch[Key]> }
      : { [Key in keyof Batch]: Unbatched<Batch[Key]> };
