import type { ImageLike } from "./block.ts";
import type { DataOf, Declared, DType, ElementOf } from "./dtype.ts";
import type { Tensor } from "./tensor.ts";

/** One value: a scalar, or with `shape` a tensor, where null allows any size. */
export interface FieldSchema {
  readonly dtype: DType;
  readonly shape?: readonly (number | null)[];
  /** Lets samples give a string for each number. */
  readonly mapping?: Readonly<Record<string, number>>;
  /** For floats: `null` becomes NaN, or a tensor of NaN. Bigints and booleans are then taken too. */
  readonly nullable?: boolean;
}

/** A list whose entries all have one schema. */
export interface ArraySchema {
  readonly arrayOf: Schema;
  readonly length?: number;
}

/**
 * An ordered tree of typed fields, as plain JSON. Arrays describe tuples, and other objects groups. A batch of
 * `"list"` is the list of the samples' values, whatever they are.
 */
export type Schema =
  | DType
  | "string"
  | "any"
  | "list"
  | FieldSchema
  | ArraySchema
  | readonly Schema[]
  | { readonly [name: string]: Schema };

type Element<D extends DType> = D extends "int64" | "uint64" ? bigint | number : ElementOf<D>;
type Entry<S, D extends DType> =
  | Element<D>
  | (S extends { mapping: infer M } ? keyof M & string : never)
  | (S extends { nullable: true } ? null : never);
type Rows<T> = readonly (T | Rows<T>)[];

type FieldOf<S, D extends DType> = S extends { shape: readonly [] }
  ? Declared<Entry<S, D>, D>
  : S extends { shape: readonly unknown[] }
    ? Declared<Tensor<D> | DataOf<D> | Rows<Entry<S, D>> | (D extends "uint8" ? ImageLike : never), D>
    : Declared<Entry<S, D>, D>;

/** The type of the samples that a schema describes. `Batch` of it has the declared dtypes. */
export type SampleOf<S> = Schema extends S
  ? unknown
  : S extends "any" | "list"
    ? unknown
    : S extends "string"
      ? string
      : S extends DType
        ? Declared<Element<S>, S>
        : S extends { dtype: infer D extends DType }
          ? FieldOf<S, D>
          : S extends { arrayOf: infer Item }
            ? SampleOf<Item>[]
            : { -readonly [Key in keyof S]: SampleOf<S[Key]> };
