import { checkChoice, checkInteger, invalid, show } from "../checks.ts";
import { BatchmillError, OptionError } from "../errors.ts";
import { portable } from "../portable.ts";
import { ARRAY_TYPES, type DataOf, DTYPES, type DType, dtypeOf, type ElementOf } from "./dtype.ts";

const BRAND = Symbol.for("batchmill.tensor");

/** Elements nested as deep as a shape is long. */
export type Nested<T> = T | Nested<T>[];

/**
 * A typed array with a shape: contiguous and row-major. It is a container, not a maths library.
 *
 * @example new Tensor(Float32Array.of(1, 2, 3, 4), [2, 2], "float32").get(1).toArray(); // [3, 4]
 */
export class Tensor<D extends DType = DType> {
  declare readonly data: DataOf<D>;
  declare readonly shape: readonly number[];
  declare readonly dtype: D;

  /** Wraps `data` without copying it. {@link tensor} also takes plain arrays, and infers the rest. */
  constructor(data: DataOf<D>, shape: readonly number[], dtype: D) {
    if (!(data instanceof (ARRAY_TYPES[dtype] ?? Array))) checkData(data, dtype);
    if (!Array.isArray(shape) || sizeOf(shape) !== data.length) {
      throw new OptionError(`Tensor: shape ${show(shape)} does not hold the data's ${data.length} elements.`);
    }
    this.data = data;
    this.shape = shape;
    this.dtype = dtype;
  }

  /** Entry `index` of the first axis, as a view on the same memory. */
  get(index: number): Tensor<D> {
    if (this.shape.length === 0)
      throw new OptionError("Tensor.get: a scalar has no axis to index; use item().");
    checkInteger("Tensor.get", "index", index, 0, this.shape[0] - 1);
    const shape = this.shape.slice(1);
    const size = sizeOf(shape);
    const view = new Tensor(
      this.data.subarray(index * size, (index + 1) * size) as DataOf<D>,
      shape,
      this.dtype,
    );
    loans.get(this.data.buffer)?.push(view);
    return view;
  }

  /** The value of a tensor that has one element. */
  item(): ElementOf<D> {
    if (this.data.length !== 1) throw invalid("Tensor.item", "the shape", "of one element", this.shape);
    return elementAt(this, 0);
  }

  /** The elements as nested arrays; a scalar gives its value. */
  toArray(): Nested<ElementOf<D>> {
    let next = 0;
    const nest = (axis: number): Nested<ElementOf<D>> =>
      axis === this.shape.length
        ? elementAt(this, next++)
        : Array.from({ length: this.shape[axis] }, () => nest(axis + 1));
    return nest(0);
  }

  /** A copy with its own memory, which outlives a reused batch. */
  clone(): Tensor<D> {
    const data = new ARRAY_TYPES[this.dtype](this.data.length);
    data.set(this.data as never);
    return new Tensor(data, this.shape, this.dtype);
  }
}

Object.defineProperty(Tensor.prototype, BRAND, { value: true });

export function isTensor(value: unknown): value is Tensor {
  return typeof value === "object" && value !== null && BRAND in value;
}

/** The number of elements in a shape; NaN if it is not one. */
export function sizeOf(shape: readonly number[]): number {
  let size = 1;
  for (let axis = 0; axis < shape.length; axis++) {
    size *= Number.isInteger(shape[axis]) && shape[axis] >= 0 ? shape[axis] : Number.NaN;
  }
  return size;
}

function checkData(data: unknown, dtype: DType): void {
  checkChoice("Tensor", "dtype", dtype, DTYPES);
  if (dtypeOf(data) !== (dtype === "bool" ? "uint8" : dtype)) {
    throw invalid("Tensor", "data", `a typed array of ${dtype}`, data);
  }
}

function elementAt<D extends DType>({ data, dtype }: Tensor<D>, index: number): ElementOf<D> {
  return (dtype === "bool" ? data[index] !== 0 : data[index]) as ElementOf<D>;
}

const loans = new WeakMap<ArrayBufferLike, Tensor[]>();

/** Notes that a tensor's memory will be taken back, so that it and its views can then say so. */
export function lend(tensor: Tensor): void {
  const borrowers = loans.get(tensor.data.buffer);
  if (borrowers) borrowers.push(tensor);
  else loans.set(tensor.data.buffer, [tensor]);
}

/** Notes that `buffer` will be taken back, whether or not a tensor lies on it yet. */
export function lendBuffer(buffer: ArrayBufferLike): void {
  if (!loans.has(buffer)) loans.set(buffer, []);
}

/** Whether a later batch may overwrite this memory. */
export function isLent(buffer: ArrayBufferLike): boolean {
  return loans.has(buffer);
}

/** Makes every tensor lent on `buffer` throw when it is read. */
export function recall(buffer: ArrayBufferLike): void {
  for (const tensor of loans.get(buffer) ?? [])
    Object.defineProperty(tensor, "data", { get: refuseStaleRead });
  loans.delete(buffer);
}

function refuseStaleRead(): never {
  throw new BatchmillError(
    "STALE_TENSOR",
    "This tensor's memory was reused when the next batch was requested, because reuseBuffers is on. " +
      "Keep a copy with clone(), or turn reuseBuffers off.",
  );
}

portable(import.meta.url, { Tensor });
