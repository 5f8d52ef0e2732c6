// Operations that arrange rows by their lengths, and so must see them.
import { checkBoolean, checkInteger, checkOptions, invalid, isPlainObject, show } from "../checks.ts";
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
import { chunksOf, replayed } from "./replay.ts";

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
  const sequence = replayed(lengthIfEndless(flow), async function* (run) {
    const buckets = sizes.map((): unknown[] => []);
    for await (const { items: rows } of chunksOf(flow, run)) {
      for (const row of rows) {
        const bucket = bucketOf(row, measure, boundaries);
        if (buckets[bucket].push(row) === sizes[bucket] * shard.worldSize)
          yield { items: [groupOf(buckets[bucket].splice(0), bucket, batching)] };
      }
    }
    yield { items: buckets.map((rows, bucket) => groupOf(rows, bucket, batching)).filter(Boolean) };
  });
  const collate = padToBoundary ? paddingToBoundary(measure, boundaries, padding) : padCollate(padding);
  const grouping = { collate, builtIn: true, steps: [], size: Math.min(...sizes) };
  const name = `${BUCKET}(${boundaries}; ${sizes.map((size) => size * shard.worldSize)} over all ranks)`;
  return { ...flow, ...sequence, grouping, trail: [...flow.trail, name] };
}

export interface PackOptions {
  /** The column that holds the tokens; other columns are left behind. Default: the row is the tokens. */
  readonly column?: string;
  /** A token to put after each sequence. */
  readonly separator?: number;
  /** Fills up the last row. Without it, that row is short. */
  readonly padValue?: number;
  /** Leave out a last row that is not full. Default false. */
  readonly dropLast?: boolean;
}

const checkToken = (name: string, token: unknown) =>
  checkInteger("pack", name, token, -(2 ** 31), 2 ** 31 - 1);

/** Joins token sequences end to end, and cuts the result into rows of `length`. */
export function pack(input: Flow, scope: Scope, length: number, options: PackOptions = {}): Flow {
  checkInteger("pack", "length", length, 1);
  checkOptions("pack", options, ["column", "separator", "padValue", "dropLast"]);
  const { column, separator, padValue, dropLast = false } = options;
  if (separator !== undefined) checkToken("separator", separator);
  if (padValue !== undefined) checkToken("padValue", padValue);
  checkBoolean("pack", "dropLast", dropLast);

  const flow = materialize(input, scope);
  const rowOf = (tokens: Int32Array) => (column === undefined ? tokens : { [column]: tokens });
  const sequence = replayed(lengthIfEndless(flow), async function* (run) {
    let packed = new Int32Array(length);
    let filled = 0;
    let full: unknown[] = [];
    const add = (token: unknown) => {
      packed[filled++] = checkToken("each token", typeof token === "bigint" ? Number(token) : token);
      if (filled < length) return;
      full.push(rowOf(packed));
      packed = new Int32Array(length);
      filled = 0;
    };
    for await (const { items: rows } of chunksOf(flow, run)) {
      for (const row of rows) {
        for (const token of tokensOf(column === undefined ? row : readColumns("pack", row, column)))
          add(token);
        if (separator !== undefined) add(separator);
      }
      yield { items: full };
      full = [];
    }
    if (filled > 0 && !dropLast)
      yield {
        items: [rowOf(padValue === undefined ? packed.slice(0, filled) : packed.fill(padValue, filled))],
      };
  });
  return { ...flow, ...sequence, schema: undefined, trail: [...flow.trail, `pack(${length}, ${separator})`] };
}

function tokensOf(value: unknown): Iterable<unknown> {
  const tokens = isTensor(value) ? value.data : value;
  if (Array.isArray(tokens) || ArrayBuffer.isView(tokens)) return tokens as Iterable<unknown>;
  const advice = isPlainObject(value) ? " (name its column)" : "";
  throw invalid("pack", "each row", `an array of tokens${advice}`, value);
}

portable(import.meta.url, { paddingToBoundary });
