import { checkBoolean, checkInteger, checkOptions, invalid, show } from "../checks.ts";
import { groupOf } from "../engine/plan/batching.ts";
import type { Collate } from "../engine/work/stage.ts";
import { OptionError, ShapeError } from "../errors.ts";
import { portable, withRecipe } from "../portable.ts";
import { padCollate } from "../tensor/pad-collate.ts";
import { checkPadOptions, PAD_OPTIONS, type PadOptions } from "../tensor/pad-options.ts";
import { isTensor } from "../tensor/tensor.ts";
import { readColumns } from "./columns.ts";
import { type Flow, lengthIfEndless, type Scope } from "./flow.ts";
import { materialize, shardOf } from "./materialize.ts";
import { chunksOf, type Place, replayed } from "./replay.ts";

/** The options of `Pipeline.bucketByLength`. */
export interface BucketOptions<Row = never> extends PadOptions {
  /** Rising lengths. A row goes in the first bucket whose boundary is above its length, or in a last one. */
  readonly boundaries: readonly number[];
  /** One size for all buckets, or one for each: one more than there are boundaries. */
  readonly batchSizes: number | readonly number[];
  /** The column whose length counts, or a function of the row. Default: the row's own length. */
  readonly length?: string | ((row: Row) => number);
  /** Pad to one less than the bucket's boundary, so that each bucket has one shape. Default false. */
  readonly padToBoundary?: boolean;
  /** Leave out the short batches that remain at the end. Default false. */
  readonly dropLast?: boolean;
}

const BUCKET = "bucketByLength";

/** In a lane, a bucket that has waited for this many rows gives a short batch, which bounds what a resume reads. */
const WINDOW_BATCHES = 32;
const MIN_WINDOW = 512;

/** The chunk of the oldest row that waits in a bucket, and for each bucket the position that its rows begin at. */
interface BucketMark extends Place {
  readonly position: number;
  readonly since: readonly number[];
}

interface Bucket {
  readonly rows: unknown[];
  oldest?: { readonly chunk: Omit<BucketMark, "since">; readonly position: number };
}

type Measure = BucketOptions<unknown>["length"];

function bucketOf(row: unknown, measure: Measure, boundaries: readonly number[]): number {
  const value = typeof measure === "string" ? readColumns(BUCKET, row, measure) : row;
  const own = isTensor(value) ? value.shape[0] : (value as { length?: number } | undefined)?.length;
  const length = typeof measure === "function" ? measure(row) : own;
  if (typeof length !== "number" || !(length >= 0)) {
    throw new ShapeError(
      "NO_LENGTH",
      `${BUCKET}: the length of ${show(value)} is ${show(length)}. Set length to a column or a function.`,
    );
  }
  const bucket = boundaries.findIndex((boundary) => length < boundary);
  return bucket < 0 ? boundaries.length : bucket;
}

function paddingToBoundary(measure: Measure, boundaries: readonly number[], padding: PadOptions): Collate {
  const collates = boundaries.map((boundary) => padCollate({ shape: [boundary - 1], ...padding }));
  const collate: Collate = (rows, context) => {
    const padTo = collates[bucketOf(rows[0], measure, boundaries)];
    if (padTo) return padTo(rows, context);
    throw new OptionError(
      `${BUCKET}: a row is not shorter than the last boundary, ${boundaries.at(-1)}, so padToBoundary has nothing to pad it to.`,
    );
  };
  return withRecipe(collate, paddingToBoundary, measure, boundaries, padding);
}

export function bucketByLength(input: Flow, scope: Scope, options: BucketOptions<unknown>): Flow {
  checkOptions(BUCKET, options, [
    "boundaries",
    "batchSizes",
    "length",
    "padToBoundary",
    "dropLast",
    ...PAD_OPTIONS,
  ]);
  const {
    boundaries,
    batchSizes,
    length: measure,
    padToBoundary = false,
    dropLast = false,
    ...padding
  } = options;
  if (!Array.isArray(boundaries) || boundaries.length === 0)
    throw invalid(BUCKET, "boundaries", "an array of lengths", boundaries);
  for (const [place, boundary] of boundaries.entries())
    checkInteger(BUCKET, `boundaries[${place}]`, boundary, (boundaries[place - 1] ?? 0) + 1);
  const sizes: readonly number[] = Array.isArray(batchSizes)
    ? batchSizes
    : new Array(boundaries.length + 1).fill(batchSizes);
  if (sizes.length !== boundaries.length + 1)
    throw invalid(BUCKET, "batchSizes", `one size, or ${boundaries.length + 1}`, batchSizes);
  for (const size of sizes) checkInteger(BUCKET, "each of batchSizes", size, 1);
  if (!["undefined", "string", "function"].includes(typeof measure))
    throw invalid(BUCKET, "length", "a column or a function", measure);
  checkBoolean(BUCKET, "padToBoundary", padToBoundary);
  checkBoolean(BUCKET, "dropLast", dropLast);
  checkPadOptions(BUCKET, padding);

  const flow = materialize(input, scope);
  const shard = shardOf(flow, scope);
  const batching = { sizeAt: (bucket: number) => sizes[bucket], dropLast, shard };
  const window = scope.lane
    ? Math.max(MIN_WINDOW, WINDOW_BATCHES * sizes.reduce((sum, size) => sum + size))
    : Number.POSITIVE_INFINITY;
  const sequence = replayed<BucketMark>(lengthIfEndless(flow), async function* (run, from) {
    const buckets = sizes.map((): Bucket => ({ rows: [] }));
    const empty = (bucket: number) => groupOf(buckets[bucket].rows.splice(0), bucket, batching);
    let position = from?.position ?? 0;
    for await (const { items, place } of chunksOf(flow, run, { from })) {
      const here = { ...place, position };
      const held = buckets.map(
        ({ rows, oldest }) => (rows.length > 0 && oldest) || { chunk: here, position },
      );
      const since = held.map((oldest, bucket) => Math.max(oldest.position, from?.since[bucket] ?? 0));
      const { chunk } = held.reduce((a, b) => (b.position < a.position ? b : a));
      const groups: unknown[] = [];
      for (const row of items) {
        const number = bucketOf(row, measure, boundaries);
        if (position++ < since[number]) continue;
        const bucket = buckets[number];
        if (bucket.rows.length === 0) bucket.oldest = { chunk: here, position: position - 1 };
        if (bucket.rows.push(row) === sizes[number] * shard.worldSize) groups.push(empty(number));
      }
      for (const [number, { oldest }] of buckets.entries())
        if (oldest && position - oldest.position > window) groups.push(empty(number));
      yield { items: groups.filter(Boolean), from: { ...chunk, since } };
    }
    yield { items: buckets.map((_, bucket) => empty(bucket)).filter(Boolean) };
  });
  const collate = padToBoundary ? paddingToBoundary(measure, boundaries, padding) : padCollate(padding);
  const grouping = { collate, builtIn: true, steps: [], size: Math.min(...sizes) };
  const name = `${BUCKET}(${boundaries}; ${sizes.map((size) => size * shard.worldSize)} over all ranks)`;
  return { ...flow, ...sequence, grouping, trail: [...flow.trail, name] };
}

portable(import.meta.url, { paddingToBoundary });
