// Joins the batches that the parts of a ConcatDataset gather for themselves.
import { isPlainObject } from "../checks.ts";
import { type Allocate, allocateFresh } from "../tensor/dtype.ts";
import { gatherRows } from "../tensor/gather.ts";
import { isTensor, Tensor } from "../tensor/tensor.ts";
import { boundariesOf } from "./boundaries.ts";

const rowLayout = (value: unknown) => isTensor(value) && `${value.dtype} ${value.shape.slice(1)}`;
const isContainer = (value: unknown) => isTensor(value) || isPlainObject(value) || Array.isArray(value);

function joinRows(parts: Tensor[]): Tensor {
  const { dtype, shape } = parts[0];
  const starts = boundariesOf(parts.map(({ data }) => data.length));
  const data = allocateFresh(dtype, starts[parts.length]);
  for (const [index, part] of parts.entries()) data.set(part.data as never, starts[index]);
  return new Tensor(data, [parts.reduce((rows, part) => rows + part.shape[0], 0), ...shape.slice(1)], dtype);
}

/**
 * One batch, whose row i is row `places[i]` of the parts laid end to end. Undefined for parts that do not stack,
 * or whose arrays may be either tuples or lists: collation then decides, and says why if it cannot.
 */
export function mergeBatches(parts: unknown[], places: readonly number[], allocate: Allocate): unknown {
  const [first] = parts;
  if (isTensor(first)) {
    const stacks = parts.every((part) => rowLayout(part) === rowLayout(first));
    return stacks ? gatherRows(joinRows(parts as Tensor[]), places, allocate) : undefined;
  }
  const isList = (part: unknown) => Array.isArray(part) && part.length > 0 && !part.some(isContainer);
  if (parts.every(isList)) {
    const joined = parts.flat();
    return places.map((place) => joined[place]);
  }
  const isTuple = Array.isArray(first) && first.every(isTensor);
  if (!isTuple && !isPlainObject(first)) return undefined;
  const keys = Object.keys(first);
  const isAlike = (part: unknown) =>
    (isTuple ? Array.isArray(part) : isPlainObject(part)) && `${Object.keys(part as object)}` === `${keys}`;
  if (!parts.every(isAlike)) return undefined;
  const fields = keys.map((key) =>
    mergeBatches(
      parts.map((part) => (part as Record<string, unknown>)[key]),
      places,
      allocate,
    ),
  );
  if (fields.includes(undefined)) return undefined;
  return isTuple ? fields : Object.fromEntries(keys.map((key, at) => [key, fields[at]]));
}
