import type { ImageLike } from "./block.ts";
import type { DataOf, DType, DTypeOf } from "./dtype.ts";
import type { Tensor } from "./tensor.ts";

type MethodsOf<T> = {
  [Key in keyof T]-?: 0 extends 1 & T[Key]
    ? never
    : T[Key] extends (...args: never[]) => unknown
      ? Key
      : never;
}[keyof T];

/** The dtype that values of this type stack to; never if they do not stack. */
export type StackedDType<S> = "~dtype" extends keyof S
  ? Extract<S["~dtype" & keyof S], DType>
  : [S] extends [number]
    ? "float64"
    : [S] extends [bigint]
      ? "int64"
      : [S] extends [boolean]
        ? "bool"
        : [S] extends [{ readonly dtype: infer D extends DType; readonly data: DataOf; item(): unknown }]
          ? D
          : [S] extends [DataOf | Uint8ClampedArray]
            ? DTypeOf<S>
            : [S] extends [ImageLike]
              ? "uint8"
              : never;

/** As {@link StackedDType}, where values may be missing. Bigints and booleans then widen to float64. */
type NullableDType<S> = null extends S
  ? [NonNullable<S>] extends [never]
    ? never
    : [NonNullable<S>] extends [bigint | boolean]
      ? StackedDType<NonNullable<S>> | "float64"
      : [NonNullable<S>] extends [number | Float32Array | Float64Array]
        ? StackedDType<NonNullable<S>>
        : never
  : StackedDType<S>;

/** Whether collation goes into a value of this type, field by field. */
export type IsContainer<S> = [S] extends [readonly unknown[]]
  ? true
  : [S] extends [object]
    ? [MethodsOf<S>] extends [never]
      ? true
      : false
    : false;

/** What default collation makes of samples of this type. */
export type Batch<Sample> = unknown extends Sample
  ? Sample
  : [NullableDType<Sample>] extends [never]
    ? [Sample] extends [ReadonlyMap<infer Key, infer Value>]
      ? Map<Key, Batch<Value>>
      : IsContainer<Sample> extends true
        ? { -readonly [Key in keyof Sample]: Batch<Sample[Key]> }
        : Sample[]
    : Tensor<NullableDType<Sample>>;
