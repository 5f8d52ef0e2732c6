// How each operation changes the type of a pipeline's rows.
import type { SampleContext } from "../datasets/context.ts";
import type { Finished } from "../datasets/external-traits.ts";
import type { ElementOf } from "../tensor/dtype.ts";
import type { Tensor } from "../tensor/tensor.ts";

/** What a pipeline's functions get. After `batch`, it has no `indexInEpoch` or `indexInBatch`. */
export interface RowContext extends SampleContext {
  /** After a `syncWait`: by its name, the data that the training loop gave for this batch. */
  readonly sync?: Readonly<Record<string, unknown>>;
}

export type Flat<T> = { [Key in keyof T]: T[Key] } & {};

export type Plain<Item> = Item extends Finished<infer Whole> ? Whole : Item;

/** A tuple's fields under their names. */
export type Named<Row, Names extends readonly string[]> = {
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
};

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
