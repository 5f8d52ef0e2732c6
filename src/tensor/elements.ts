// Plain JavaScript values as the elements of a dtype.
import { show } from "../checks.ts";
import { ARRAY_TYPES, type DataOf, type DType, isFloat } from "./dtype.ts";

export type Mapping = ReadonlyMap<unknown, number>;

/** The rule for one dtype's elements. A value is never wrapped or cut to fit. */
export interface Elements {
  readonly dtype: DType;
  /** Completes "must be …". */
  readonly rule: string;
  accepts(value: unknown): boolean;
  /** An accepted value as the typed array takes it. */
  convert(value: unknown): number | bigint;
}

export function elementsOf(dtype: DType, mapping?: Mapping): Elements {
  let plain = PLAIN.get(dtype);
  if (!plain) {
    plain = plainElements(dtype);
    PLAIN.set(dtype, plain);
  }
  if (!mapping) return plain;
  const { rule, accepts, convert } = plain;
  return {
    dtype,
    rule: `one of ${show([...mapping.keys()])}, or ${rule}`,
    accepts: (value) => mapping.has(value) || accepts(value),
    convert: (value) => convert(mapping.get(value) ?? value),
  };
}

/** The elements of a float dtype in which NaN stands for `null`. Integers and booleans have no NaN, so they come here. */
export function orMissing({ dtype, rule, accepts, convert }: Elements): Elements {
  return {
    dtype,
    rule: `${rule}, a bigint below 2^53, a boolean or null`,
    accepts: (value) =>
      accepts(value) ||
      value === null ||
      typeof value === "boolean" ||
      (typeof value === "bigint" && Number.isSafeInteger(Number(value))),
    convert: (value) => (value === null ? Number.NaN : convert(value)),
  };
}

const PLAIN = new Map<DType, Elements>();

function plainElements(dtype: DType): Elements {
  if (dtype === "bool") {
    const accepts = (value: unknown) => typeof value === "boolean" || value === 0 || value === 1;
    return { dtype, rule: "true or false", accepts, convert: Number };
  }
  if (isFloat(dtype)) {
    return {
      dtype,
      rule: `a number (${dtype})`,
      accepts: (value) => typeof value === "number",
      convert: Number,
    };
  }
  const bits = BigInt(ARRAY_TYPES[dtype].BYTES_PER_ELEMENT * 8);
  const min = dtype.startsWith("u") ? 0n : -(2n ** (bits - 1n));
  const max = min + 2n ** bits - 1n;
  const [low, high] = [Number(min), Number(max)];
  return {
    dtype,
    rule: `an integer from ${min} to ${max} (${dtype}${bits === 64n ? "; beyond 2^53, a bigint" : ""})`,
    accepts: (value) =>
      typeof value === "number"
        ? Number.isSafeInteger(value) && value >= low && value <= high
        : typeof value === "bigint" && value >= min && value <= max,
    convert: bits === 64n ? (value) => BigInt(value as number) : Number,
  };
}

/** The dtype that a plain value has when nothing declares one. */
export function defaultDType(value: unknown): DType | undefined {
  if (typeof value === "number") return "float64";
  if (typeof value === "bigint") return "int64";
  return typeof value === "boolean" ? "bool" : undefined;
}

/** The shape of nested arrays, going by their first entries. Axes inside an empty one come from `declared`. */
export function nestedShape(values: unknown, declared: readonly (number | null)[] = []): number[] {
  const shape: number[] = [];
  for (let level = values; Array.isArray(level) && shape.length <= MAX_RANK; level = level[0]) {
    shape.push(level.length);
  }
  return shape.at(-1) === 0 ? [...shape, ...declared.slice(shape.length).map((size) => size ?? 0)] : shape;
}

/** Also ends the descent into an array that holds itself. */
const MAX_RANK = 64;

/** What is wrong, and the keys that lead there. */
export interface Mismatch {
  readonly keys: unknown[];
  readonly rule: string;
  readonly value: unknown;
}

export function within(key: unknown, mismatch: Mismatch): Mismatch {
  mismatch.keys.unshift(key);
  return mismatch;
}

/** The first place where nested arrays leave `shape`, or hold something that is not an element. */
export function nestedMismatch(
  value: unknown,
  shape: readonly number[],
  elements: Elements,
  axis = 0,
): Mismatch | undefined {
  if (axis === shape.length)
    return elements.accepts(value) ? undefined : { keys: [], rule: elements.rule, value };
  if (!Array.isArray(value) || value.length !== shape[axis]) {
    return { keys: [], rule: `an array of length ${shape[axis]}, like the first beside it`, value };
  }
  for (let index = 0; index < value.length; index++) {
    const mismatch = nestedMismatch(value[index], shape, elements, axis + 1);
    if (mismatch) return within(index, mismatch);
  }
  return undefined;
}

/** Writes checked nested arrays from `offset` on, and gives the offset after them. */
export function writeNested(values: unknown, elements: Elements, data: DataOf, offset = 0): number {
  if (!Array.isArray(values)) {
    data[offset] = elements.convert(values);
    return offset + 1;
  }
  let next = offset;
  for (let index = 0; index < values.length; index++) next = writeNested(values[index], elements, data, next);
  return next;
}
