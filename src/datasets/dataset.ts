import type { Awaitable } from "../awaitable.ts";
import { checkInteger, invalid } from "../checks.ts";
import { portable } from "../portable.ts";
import type { Allocate } from "../tensor/dtype.ts";
import type { Schema } from "../tensor/schema.ts";
import { type Slot, slotFor } from "../tensor/slot.ts";
import type { BatchContext, SampleContext } from "./context.ts";

/** Samples that can be read in any order. Keys are indices unless a custom sampler gives others. */
export interface Dataset<Sample, Key = number> {
  readonly length: number;
  get(index: Key, context: SampleContext): Awaitable<Sample>;
  /** One sample per index, for sources that are faster in bulk. A loader then calls this and not `get`. */
  getBatch?: ((indices: Key[], context: BatchContext) => Awaitable<readonly Sample[]>) | undefined;
  /** Declares dtypes and shapes; a loader checks each sample against it. */
  readonly schema?: Schema | undefined;
  /** Names a sample in errors, for example by its file. */
  describe?(index: Key): string | undefined;
}

/** An array is a dataset too. */
export type DatasetLike<Sample, Key = number> = Dataset<Sample, Key> | readonly Sample[];

export function isDatasetLike(value: unknown): value is DatasetLike<unknown, unknown> {
  return (
    Array.isArray(value) ||
    (typeof (value as Partial<Dataset<unknown>> | null)?.get === "function" && !(value instanceof Map))
  );
}

/** Refuses an index outside [0, length). */
export function checkIndex(where: string, index: number, length: number): void {
  if (index >= 0 && index < length && Number.isInteger(index)) return;
  throw invalid(where, "the index", `an integer of at least 0 and below the length, ${length}`, index);
}

class ArrayDataset<Sample> implements Dataset<Sample> {
  readonly samples: readonly Sample[];

  constructor(samples: readonly Sample[]) {
    this.samples = samples;
  }

  get length(): number {
    return this.samples.length;
  }

  get(index: number): Sample {
    checkIndex("array", index, this.samples.length);
    return this.samples[index];
  }
}

/** Checks a dataset, and wraps an array as one. */
export function asDataset<Sample, Key = number>(
  source: DatasetLike<Sample, Key>,
  where = "dataset",
): Dataset<Sample, Key> {
  if (!isDatasetLike(source)) throw invalid(where, "the dataset", "an array or { length, get }", source);
  checkInteger(where, "the dataset's length", source.length);
  return (Array.isArray(source) ? new ArrayDataset(source) : source) as Dataset<Sample, Key>;
}

/** Reads one sample, passing `slot` on only to a `get` that is marked as taking one. */
export function getSample<Sample, Key>(
  dataset: Pick<Dataset<Sample, Key>, "get">,
  index: Key,
  context: SampleContext,
  slot?: Slot,
): Awaitable<Sample> {
  const offered = slotFor(dataset.get, slot);
  if (!offered) return dataset.get(index, context);
  const get: (index: Key, context: SampleContext, slot: Slot) => Awaitable<Sample> = dataset.get;
  return get.call(dataset, index, context, offered);
}

/**
 * Makes, in one step, what default collation would make of these samples. It may give a promise of that. If it
 * gives undefined or fails, the samples are read one by one.
 */
export type Gather = (indices: ArrayLike<number>, allocate: Allocate) => unknown;

const GATHER = Symbol.for("batchmill.gather");

/** Offers a bulk path beside a built-in `get`. It hangs on the function, so overriding `get` turns it off. */
export function offerGather<Self>(get: object, find: (dataset: Self) => Gather | undefined): void {
  Object.defineProperty(get, GATHER, { value: find });
}

export function gatherOf(dataset: Pick<Dataset<unknown, never>, "get">): Gather | undefined {
  return (dataset.get as { [GATHER]?: (dataset: unknown) => Gather | undefined })[GATHER]?.(dataset);
}

portable(import.meta.url, { ArrayDataset });
