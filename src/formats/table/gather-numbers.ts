import { type Allocate, allocateFresh, type DataOf, type DType, isFloat } from "../../tensor/dtype.ts";
import { Tensor } from "../../tensor/tensor.ts";
import type { Lists, Numbers } from "./column.ts";
import type { Picks, Stretch } from "./picks.ts";

// Numbers move as 32-bit words: a loop that sees many kinds of array runs far slower.
const views = new WeakMap<DataOf, Int32Array>();
const wordsOf = (data: DataOf) => new Int32Array(data.buffer, data.byteOffset, data.byteLength / 4);

function keptWords({ values }: Numbers): Int32Array {
  let words = views.get(values);
  if (!words) {
    words = wordsOf(values);
    views.set(values, words);
  }
  return words;
}

function copyValues(parts: readonly Numbers[], { partOf, rowOf }: Picks, target: DataOf): void {
  const count = rowOf.length;
  if (target.BYTES_PER_ELEMENT < 4) {
    for (let at = 0; at < count; at++) target[at] = parts[partOf[at]].values[rowOf[at]];
    return;
  }
  const [sources, words] = [parts.map(keptWords), wordsOf(target)];
  if (target.BYTES_PER_ELEMENT === 4) {
    for (let at = 0; at < count; at++) words[at] = sources[partOf[at]][rowOf[at]];
    return;
  }
  for (let at = 0; at < count; at++) {
    const source = sources[partOf[at]];
    words[2 * at] = source[2 * rowOf[at]];
    words[2 * at + 1] = source[2 * rowOf[at] + 1];
  }
}

/** False if a value might be rounded. */
function int64ToFloat64(source: Int32Array, target: Float64Array): boolean {
  let highest = 0;
  for (let at = 0; at < target.length; at++) {
    const high = source[2 * at + 1];
    target[at] = high * 2 ** 32 + (source[2 * at] >>> 0);
    highest |= high ^ (high >> 31);
  }
  return highest < 2 ** 20;
}

/** False if a value is no integer. */
function float64ToInt64(source: Float64Array, target: Int32Array): boolean {
  for (let at = 0; at < source.length; at++) {
    if (!Number.isSafeInteger(source[at])) return false;
    target[2 * at] = source[at];
    target[2 * at + 1] = Math.floor(source[at] / 2 ** 32);
  }
  return true;
}

/** False where collation must look at the values themselves. */
function convert(source: DataOf, target: DataOf): boolean {
  if (source instanceof BigInt64Array && target instanceof Float64Array)
    return int64ToFloat64(wordsOf(source), target);
  if (source instanceof Float64Array && target instanceof BigInt64Array)
    return float64ToInt64(source, wordsOf(target));
  if (source !== target) target.set(source as never);
  return true;
}

function markMissing(nulls: Uint8Array, row: number, target: DataOf): void {
  for (let at = 0; at < target.length; at++) if (nulls[row + at]) target[at] = Number.NaN;
}

function fillFromStretch({ values, nulls }: Numbers, { row, at, count }: Stretch, data: DataOf): boolean {
  const target = count === data.length ? data : data.subarray(at, at + count);
  const isExact = convert(values.subarray(row, row + count), target);
  if (nulls) markMissing(nulls, row, target);
  return isExact;
}

function fillFromRows(parts: readonly Numbers[], picks: Picks, dtype: DType, data: DataOf): boolean {
  const { partOf, rowOf } = picks;
  const held = parts[0].dtype;
  const picked = held === dtype ? data : allocateFresh(held, rowOf.length);
  copyValues(parts, picks, picked);
  const isExact = convert(picked, data);
  if (parts.some(({ nulls }) => nulls)) {
    const nulls = parts.map((part) => part.nulls);
    for (let at = 0; at < rowOf.length; at++) if (nulls[partOf[at]]?.[rowOf[at]]) data[at] = Number.NaN;
  }
  return isExact;
}

/** One number from each picked row. Undefined where collation must look at the values themselves. */
export function gatherNumbers(
  parts: readonly Numbers[],
  picks: Picks,
  dtype: DType,
  allocate: Allocate,
): Tensor | undefined {
  const { rowOf, stretches } = picks;
  const held = parts[0].dtype;
  const converts = held !== "uint64" && (dtype === "float64" || (held === "float64" && dtype === "int64"));
  if (held !== dtype && !converts) return undefined;
  if (parts.some((part) => part.dtype !== held || (part.nulls && !isFloat(dtype)))) return undefined;
  const data = allocate(dtype, rowOf.length);
  const isFilled = stretches
    ? stretches.every((stretch) => fillFromStretch(parts[stretch.part], stretch, data))
    : fillFromRows(parts, picks, dtype, data);
  return isFilled ? new Tensor(data, [rowOf.length], dtype) : undefined;
}

/** The picked lists as the rows of a matrix. Undefined if they differ in length, or anything in them is missing. */
export function gatherLists(
  parts: readonly Lists[],
  { partOf, rowOf, stretches }: Picks,
  dtype: DType,
  allocate: Allocate,
): Tensor | undefined {
  if (parts.some(({ items }) => items.nulls || items.dtype !== dtype)) return undefined;
  const width = parts[0].offsets[rowOf[0] + 1] - parts[0].offsets[rowOf[0]];
  for (let at = 0; at < rowOf.length; at++) {
    const { offsets, nulls } = parts[partOf[at]];
    if (offsets[rowOf[at] + 1] - offsets[rowOf[at]] !== width || nulls?.[rowOf[at]]) return undefined;
  }
  const data = allocate(dtype, rowOf.length * width);
  const copy = (at: number, count: number) => {
    const { offsets, items } = parts[partOf[at]];
    data.set(items.values.subarray(offsets[rowOf[at]], offsets[rowOf[at] + count]) as never, at * width);
  };
  if (stretches) for (const { at, count } of stretches) copy(at, count);
  else for (let at = 0; at < rowOf.length; at++) copy(at, 1);
  return new Tensor(data, [rowOf.length, width], dtype);
}
