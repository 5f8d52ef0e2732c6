import { checkBoolean, checkChoice, checkInteger, checkOptions } from "../checks.ts";
import { boundariesOf, lowerBound } from "../datasets/boundaries.ts";
import type { ListOf } from "../datasets/key-list.ts";
import { OptionError } from "../errors.ts";
import { keyedRng, Purpose } from "../random/rng.ts";
import { checkSeed } from "../random/seeding.ts";
import { digestOf } from "./digest.ts";
import { type Groups, groupIndices } from "./groups.ts";
import { sequentialOrder, shuffledOrder } from "./orders.ts";
import { EpochSampler, type Tail } from "./sampler.ts";
import { readLengths } from "./source.ts";

export interface BucketBatchSamplerOptions {
  /** The most that a padded batch may hold: its samples times its longest length. */
  readonly maxTokens: number;
  /** The most samples in a batch. By default there is no limit. */
  readonly maxBatchSize?: number;
  /** Lengths are rounded up to a multiple of this (1). Wider buckets mix more, and pad more. */
  readonly bucketWidth?: number;
  /** Batch sizes are multiples of this (1). Give the number of ranks. */
  readonly multipleOf?: number;
  /** How the one batch that is left over meets `multipleOf`. Default "pad", which repeats samples. */
  readonly tail?: Tail;
  /** Default true. Otherwise the batches go from the longest samples to the shortest. */
  readonly shuffle?: boolean;
  readonly seed?: number;
}

type Settings = Required<Omit<BucketBatchSamplerOptions, "seed">>;

const WHERE = "BucketBatchSampler";

/**
 * Batches samples of similar length, as many as a budget of tokens allows. Each epoch shuffles the samples
 * within each bucket, and then the batches; their number stays the same.
 *
 * @example new DataLoader(texts, { batchSampler: new BucketBatchSampler(lengths, { maxTokens: 4096 }), collate });
 */
export class BucketBatchSampler extends EpochSampler<number[]> {
  /** The number of batches in an epoch. */
  readonly length: number;
  readonly #settings: Settings;
  /** Longest first, so that the batch left over has room to be padded. */
  readonly #buckets: Groups;
  /** Where each batch starts among the buckets' members. A padded one ends beyond them. */
  readonly #batches: Float64Array;
  readonly #digest: string;

  constructor(lengths: ListOf<number>, options: BucketBatchSamplerOptions) {
    const settings = readSettings(options);
    super(checkSeed(WHERE, options.seed));
    const { bucketWidth, maxTokens, multipleOf } = settings;
    const given = readLengths(WHERE, lengths, 0);
    const costs = given.map((length) => Math.max(1, Math.ceil(length / bucketWidth) * bucketWidth));
    const over = costs.findIndex((cost) => cost * multipleOf > maxTokens);
    if (over >= 0) {
      throw new OptionError(
        `${WHERE}: sample ${over} has length ${given[over]}, so its smallest batch takes ` +
          `${costs[over] * multipleOf} tokens, but maxTokens is ${maxTokens}. Raise it, or cut the sample.`,
      );
    }
    const distinct = Float64Array.from(new Set(costs)).sort();
    const bucketOf = new Uint32Array(costs.length).map(
      (_, index) => distinct.length - 1 - lowerBound(distinct, costs[index]),
    );
    this.#settings = settings;
    this.#buckets = groupIndices(bucketOf, distinct.length);
    this.#batches = boundariesOf(batchSizes(this.#buckets.members, costs, settings));
    this.#digest = digestOf(given);
    this.length = this.#batches.length - 1;
  }

  /** @internal */
  describe(): Record<string, unknown> {
    return { sampler: WHERE, lengths: this.#digest, ...this.#settings, ...this.describeSeeding() };
  }

  /** @internal */
  items(epoch: number, loaderSeed: number): Iterable<number[]> {
    return this.itemsFrom(epoch, loaderSeed, 0);
  }

  /** @internal */
  *itemsFrom(epoch: number, loaderSeed: number, skipBatches: number): Iterable<number[]> {
    const { length, seed = loaderSeed } = this;
    const { shuffle } = this.#settings;
    const members = shuffle ? this.#shuffledMembers(seed, epoch) : this.#buckets.members;
    const order = shuffle ? shuffledOrder(length, seed, epoch) : sequentialOrder(length);
    for (let position = skipBatches; position < length; position++) {
      const batch = order.at(position);
      const [start, end] = this.#batches.subarray(batch, batch + 2);
      const own = members.subarray(start, end);
      yield Array.from({ length: end - start }, (_, place) => own[place % own.length]);
    }
  }

  #shuffledMembers(seed: number, epoch: number): Uint32Array {
    const { boundaries } = this.#buckets;
    const members = this.#buckets.members.slice();
    const rng = keyedRng(seed, epoch, 1, Purpose.order);
    for (let bucket = 1; bucket < boundaries.length; bucket++) {
      rng.shuffle(members.subarray(boundaries[bucket - 1], boundaries[bucket]));
    }
    return members;
  }
}

function readSettings(options: BucketBatchSamplerOptions): Settings {
  checkOptions(WHERE, options, [
    "maxTokens",
    "maxBatchSize",
    "bucketWidth",
    "multipleOf",
    "tail",
    "shuffle",
    "seed",
  ]);
  const maxTokens = checkInteger(WHERE, "maxTokens", options.maxTokens, 1);
  const multipleOf = checkInteger(WHERE, "multipleOf", options.multipleOf ?? 1, 1, maxTokens);
  return {
    maxTokens,
    multipleOf,
    maxBatchSize: checkInteger(WHERE, "maxBatchSize", options.maxBatchSize ?? maxTokens, multipleOf),
    bucketWidth: checkInteger(WHERE, "bucketWidth", options.bucketWidth ?? 1, 1),
    tail: checkChoice(WHERE, "tail", options.tail ?? "pad", ["pad", "drop", "exact"]),
    shuffle: checkBoolean(WHERE, "shuffle", options.shuffle ?? true),
  };
}

function batchSizes(members: Uint32Array, costs: Float64Array, settings: Settings): number[] {
  const { maxTokens, maxBatchSize, multipleOf, tail } = settings;
  const round = (count: number, toward: (x: number) => number) => toward(count / multipleOf) * multipleOf;
  const total =
    tail === "exact" ? members.length : round(members.length, tail === "pad" ? Math.ceil : Math.floor);
  const sizes: number[] = [];
  for (let start = 0; start < total; start += sizes[sizes.length - 1]) {
    const room = Math.min(maxBatchSize, Math.floor(maxTokens / costs[members[start]]));
    sizes.push(Math.min(round(room, Math.floor), total - start));
  }
  return sizes;
}
