import { checkChoice, invalid, show } from "../checks.ts";
import { OptionError } from "../errors.ts";
import { portable } from "../portable.ts";
import {
  ARRAY_TYPES,
  allocateFresh,
  type DataOf,
  DTYPES,
  type DType,
  type DTypeOf,
  dtypeOf,
} from "./dtype.ts";
import { defaultDType, elementsOf, nestedMismatch, nestedShape, writeNested } from "./elements.ts";
import { sizeOf, Tensor } from "./tensor.ts";

type Values<T> = T | readonly Values<T>[];
type TypedArray = DataOf | Uint8ClampedArray;
type Shape = readonly number[];

/**
 * Makes a tensor. A typed array is wrapped without a copy, unless `dtype` differs. Plain values, nested or
 * flat, are copied: numbers as float64, bigints as int64 and booleans as bool, unless `dtype` is given.
 * One size in `shape` may be -1, which stands for what is left.
 *
 * @example
 * tensor([[1, 2], [3, 4]]); // float64, [2, 2]
 * tensor(new Float32Array(12), [-1, 3]); // float32, [4, 3]
 * tensor([1, 2, 3], undefined, "int32");
 */
export function tensor<A extends TypedArray>(values: A, shape?: Shape): Tensor<DTypeOf<A>>;
export function tensor(values: Values<number>, shape?: Shape): Tensor<"float64">;
export function tensor(values: Values<bigint>, shape?: Shape): Tensor<"int64">;
export function tensor(values: Values<boolean>, shape?: Shape): Tensor<"bool">;
export function tensor<D extends DType>(
  values: TypedArray | Values<number | bigint | boolean>,
  shape: Shape | undefined,
  dtype: D,
): Tensor<D>;
export function tensor(values: unknown, shape?: Shape, dtype?: DType): Tensor {
  if (dtype !== undefined) checkChoice("tensor", "dtype", dtype, DTYPES);
  const own = dtypeOf(values);
  if (own && (dtype ?? own) === own) {
    const { buffer, byteOffset, length } = values as DataOf;
    // A Buffer's slice() does not copy and a clamped array does not wrap, so both get a plain view.
    const isPlain = (values as DataOf).constructor === ARRAY_TYPES[own];
    const data = isPlain ? (values as DataOf) : new ARRAY_TYPES[own](buffer, byteOffset, length);
    return new Tensor(data, resolveShape(shape ?? [length], length), own);
  }
  const plain = own ? Array.from(values as ArrayLike<unknown>) : values;
  const found = nestedShape(plain);
  const first = found.reduce((level) => (level as unknown[])[0], plain);
  const elements = elementsOf(dtype ?? defaultDType(first) ?? "float64");
  const mismatch = nestedMismatch(plain, found, elements);
  if (mismatch) {
    const place = mismatch.keys.map((key) => `[${key}]`).join("");
    throw invalid("tensor", `values${place}`, mismatch.rule, mismatch.value);
  }
  const data = allocateFresh(elements.dtype, sizeOf(found));
  writeNested(plain, elements, data);
  return new Tensor(data, resolveShape(shape ?? found, data.length), elements.dtype);
}

function resolveShape(shape: Shape, length: number): Shape {
  if (!Array.isArray(shape)) throw invalid("tensor", "shape", "an array of sizes", shape);
  const open = shape.indexOf(-1);
  const resolved = shape.slice();
  if (open >= 0) resolved[open] = length / sizeOf(shape.filter((_, axis) => axis !== open));
  if (sizeOf(resolved) === length) return resolved;
  throw new OptionError(`tensor: shape ${show(shape)} does not hold the ${length} values.`);
}

portable(import.meta.url, { tensor });
