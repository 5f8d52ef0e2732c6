import { type Awaitable, isPromise } from "../awaitable.ts";
import { invalid } from "../checks.ts";
import { ShapeError } from "../errors.ts";
import { portable } from "../portable.ts";
import { allocateFresh } from "../tensor/dtype.ts";
import type { Schema } from "../tensor/schema.ts";
import { commonSchema } from "../tensor/schema-tree.ts";
import { type Slot, takesSlot } from "../tensor/slot.ts";
import { boundariesOf, partAt } from "./boundaries.ts";
import { mergeBatches } from "./concat-gather.ts";
import { type BatchContext, type SampleContext, sampleContext } from "./context.ts";
import {
  asDataset,
  checkIndex,
  type Dataset,
  type DatasetLike,
  type Gather,
  gatherOf,
  getSample,
  offerGather,
} from "./dataset.ts";

const WHERE = "ConcatDataset";

const fromStart = (index: number, length: number) => (index < 0 && index >= -length ? index + length : index);

/**
 * Datasets one after another. It has a schema if they all have the same one.
 *
 * @example const all = new ConcatDataset([train, extra]);
 */
export class ConcatDataset<Sample> implements Dataset<Sample> {
  readonly datasets: readonly Dataset<Sample>[];
  readonly length: number;
  declare readonly schema?: Schema;
  /** @internal */
  readonly boundaries: Float64Array;

  constructor(datasets: readonly DatasetLike<Sample>[]) {
    if (!Array.isArray(datasets) || datasets.length === 0) {
      throw invalid(WHERE, "datasets", "an array of at least one dataset", datasets);
    }
    this.datasets = datasets.map((dataset, part) =>
      asDataset<Sample>(dataset, `${WHERE}, datasets[${part}]`),
    );
    this.boundaries = boundariesOf(this.datasets.map(({ length }) => length));
    this.length = this.boundaries[datasets.length];
    // As in Subset, a subclass's own `get` inherits neither of these.
    if (this.get !== ConcatDataset.prototype.get) return;
    const schema = commonSchema(this.datasets);
    if (schema !== undefined) this.schema ??= schema;
    if (this.datasets.every((dataset) => dataset.getBatch)) this.getBatch ??= getConcatBatch;
  }

  /** The number of samples up to the end of each dataset. */
  get cumulativeSizes(): number[] {
    return [...this.boundaries.subarray(1)];
  }

  /** A negative index counts from the end. */
  get(index: number, context?: SampleContext): Awaitable<Sample>;
  get(given: number, context = sampleContext(), slot?: Slot): Awaitable<Sample> {
    const index = fromStart(given, this.length);
    checkIndex(WHERE, index, this.length);
    const part = partAt(this.boundaries, index);
    return getSample(this.datasets[part], index - this.boundaries[part], context, slot);
  }

  /** Present if all the datasets have it. */
  getBatch?(indices: number[], context: BatchContext): Awaitable<readonly Sample[]>;

  describe(index: number): string | undefined {
    const part = partAt(this.boundaries, index);
    if (!this.datasets[part]) return undefined;
    const inner = index - this.boundaries[part];
    return this.datasets[part].describe?.(inner) ?? `index ${inner} of datasets[${part}]`;
  }
}

/** Each dataset's share of `indices`, and where each sample is once the shares are joined in that order. */
function share({ boundaries, length }: ConcatDataset<unknown>, indices: ArrayLike<number>) {
  const shares = new Map<number, { inner: number[]; rows: number[] }>();
  for (let row = 0; row < indices.length; row++) {
    const index = fromStart(indices[row], length);
    checkIndex(WHERE, index, length);
    const part = partAt(boundaries, index);
    const found = shares.get(part) ?? { inner: [], rows: [] };
    if (found.rows.push(row) === 1) shares.set(part, found);
    found.inner.push(index - boundaries[part]);
  }
  const places = new Array<number>(indices.length);
  let next = 0;
  for (const { rows } of shares.values()) for (const row of rows) places[row] = next++;
  return { shares: [...shares], places };
}

async function getConcatBatch<Sample>(this: ConcatDataset<Sample>, indices: number[], context: BatchContext) {
  const { shares, places } = share(this, indices);
  const batches: (readonly Sample[])[] = [];
  // In turn, because the parts draw from one generator, and the draws must not depend on timing.
  for (const [part, { inner }] of shares) {
    const samples = await (this.datasets[part] as Required<Dataset<Sample>>).getBatch(inner, context);
    if (samples?.length !== inner.length) {
      const found = `getBatch of datasets[${part}] gave ${samples?.length ?? "no"} samples`;
      throw new ShapeError("NOT_COLLATABLE", `${WHERE}: ${found} for ${inner.length} indices.`);
    }
    batches.push(samples);
  }
  const joined = batches.flat();
  return places.map((place) => joined[place]);
}

function concatGather(concat: ConcatDataset<unknown>): Gather | undefined {
  const gathers = concat.datasets.map(gatherOf);
  if (!gathers.every((gather) => gather !== undefined)) return undefined;
  return (indices, allocate) => {
    const { shares, places } = share(concat, indices);
    if (shares.length === 1) return gathers[shares[0][0]](shares[0][1].inner, allocate);
    const parts = shares.map(([part, { inner }]) => gathers[part](inner, allocateFresh));
    const merge = (batches: unknown[]) => mergeBatches(batches, places, allocate);
    return parts.some(isPromise) ? Promise.all(parts).then(merge) : merge(parts);
  };
}

takesSlot(ConcatDataset.prototype.get);
offerGather(ConcatDataset.prototype.get, concatGather);

portable(import.meta.url, { ConcatDataset, getConcatBatch });
