import type { Awaitable } from "../awaitable.ts";
import { invalid, isPlainObject } from "../checks.ts";
import { ShapeError } from "../errors.ts";
import { portable } from "../portable.ts";
import { allocateFresh } from "../tensor/dtype.ts";
import { gatherRows } from "../tensor/gather.ts";
import type { Schema } from "../tensor/schema.ts";
import { commonSchema } from "../tensor/schema-tree.ts";
import { type Slot, takesSlot } from "../tensor/slot.ts";
import { isTensor, Tensor } from "../tensor/tensor.ts";
import { boundariesOf, partAt } from "./boundaries.ts";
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

  get(index: number, context?: SampleContext): Awaitable<Sample>;
  get(index: number, context = sampleContext(), slot?: Slot): Awaitable<Sample> {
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
    checkIndex(WHERE, indices[row], length);
    const part = partAt(boundaries, indices[row]);
    const found = shares.get(part) ?? { inner: [], rows: [] };
    if (found.rows.push(row) === 1) shares.set(part, found);
    found.inner.push(indices[row] - boundaries[part]);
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
  // Parts that do not stack are left to collation, which says why.
  const layouts = gathers.flatMap((gather, part) =>
    concat.datasets[part].length > 0 ? [layoutOf(gather([0], allocateFresh))] : [],
  );
  if (layouts.some((layout) => layout !== layouts[0])) return undefined;
  return (indices, allocate) => {
    const { shares, places } = share(concat, indices);
    if (shares.length === 1) return gathers[shares[0][0]](shares[0][1].inner, allocate);
    const merge = (parts: unknown[]): unknown => {
      const [first] = parts;
      if (isTensor(first)) return gatherRows(joinRows(parts as Tensor[]), places, allocate);
      const field = (key: string | number) =>
        merge(parts.map((part) => (part as Record<string, unknown>)[key]));
      if (isPlainObject(first)) return Object.fromEntries(Object.keys(first).map((key) => [key, field(key)]));
      return (first as unknown[]).map((_, key) => field(key));
    };
    return merge(shares.map(([part, { inner }]) => gathers[part](inner, allocateFresh)));
  };
}

function layoutOf(batch: unknown): string {
  return JSON.stringify(batch, (_, value) => (isTensor(value) ? `${value.dtype} ${value.shape}` : value));
}

function joinRows(parts: Tensor[]): Tensor {
  const { dtype, shape } = parts[0];
  const starts = boundariesOf(parts.map(({ data }) => data.length));
  const data = allocateFresh(dtype, starts[parts.length]);
  for (const [index, part] of parts.entries()) data.set(part.data as never, starts[index]);
  return new Tensor(data, [parts.reduce((rows, part) => rows + part.shape[0], 0), ...shape.slice(1)], dtype);
}

takesSlot(ConcatDataset.prototype.get);
offerGather(ConcatDataset.prototype.get, concatGather);

portable(import.meta.url, { ConcatDataset, getConcatBatch });
