import type { Awaitable } from "../awaitable.ts";
import { portable } from "../portable.ts";
import type { Schema } from "../tensor/schema.ts";
import { type Slot, takesSlot } from "../tensor/slot.ts";
import { type BatchContext, type SampleContext, sampleContext } from "./context.ts";
import {
  asDataset,
  checkIndex,
  type Dataset,
  type DatasetLike,
  gatherOf,
  getSample,
  offerGather,
} from "./dataset.ts";
import { type ListOf, packKeys } from "./key-list.ts";

/** Kept beside the subsets, so that an unpacked list does not travel to workers with them. */
const unpacked = new WeakMap<object, readonly unknown[]>();

/**
 * Some of a dataset's samples, in a chosen order.
 *
 * @example const firstHundred = new Subset(photos, Array.from({ length: 100 }, (_, index) => index));
 */
export class Subset<Sample, Key = number> implements Dataset<Sample> {
  readonly dataset: Dataset<Sample, Key>;
  readonly length: number;
  declare readonly schema?: Schema;
  /** @internal */
  readonly keys: ArrayLike<Key>;

  constructor(dataset: DatasetLike<Sample, Key>, indices: ListOf<Key>) {
    this.dataset = asDataset(dataset, "Subset");
    this.keys = packKeys("Subset", indices, this.dataset.length);
    this.length = this.keys.length;
    // A subclass's own `get` may give other samples, which the dataset's schema and bulk reads know nothing of.
    if (this.get !== Subset.prototype.get) return;
    if (this.dataset.schema !== undefined) this.schema ??= this.dataset.schema;
    if (this.dataset.getBatch) this.getBatch ??= getSubsetBatch;
  }

  /** The dataset's index of each sample. */
  get indices(): readonly Key[] {
    if (!unpacked.has(this)) unpacked.set(this, Object.freeze(Array.from(this.keys)));
    return unpacked.get(this) as Key[];
  }

  get(index: number, context?: SampleContext): Awaitable<Sample>;
  get(index: number, context = sampleContext(), slot?: Slot): Awaitable<Sample> {
    return getSample(this.dataset, keyAt(this, index), context, slot);
  }

  /** Present if the dataset has it. */
  getBatch?(indices: number[], context: BatchContext): Awaitable<readonly Sample[]>;

  describe(index: number): string | undefined {
    const key = this.keys[index];
    return key === undefined
      ? undefined
      : (this.dataset.describe?.(key) ?? `index ${String(key)} of the whole dataset`);
  }
}

function keyAt<Key>({ keys }: Subset<unknown, Key>, index: number): Key {
  checkIndex("Subset", index, keys.length);
  return keys[index];
}

function getSubsetBatch<Sample, Key>(this: Subset<Sample, Key>, indices: number[], context: BatchContext) {
  const dataset = this.dataset as Required<Dataset<Sample, Key>>;
  return dataset.getBatch(
    indices.map((index) => keyAt(this, index)),
    context,
  );
}

takesSlot(Subset.prototype.get);
offerGather(Subset.prototype.get, (subset: Subset<unknown>) => {
  const gather = gatherOf(subset.dataset);
  if (!gather) return undefined;
  return (indices, allocate) => {
    const keys: number[] = [];
    for (let row = 0; row < indices.length; row++) keys.push(keyAt(subset, indices[row]));
    return gather(keys, allocate);
  };
});

portable(import.meta.url, { Subset, getSubsetBatch });
