import { checkBoolean, checkInteger, checkNumber, checkOptions } from "../checks.ts";
import { lowerBound } from "../datasets/boundaries.ts";
import { type ListOf, readList } from "../datasets/key-list.ts";
import { OptionError } from "../errors.ts";
import { keyedRng, Purpose } from "../random/rng.ts";
import { checkSeeding, type SeedOptions } from "../random/seeding.ts";
import { digestOf } from "./digest.ts";
import { tableOrder } from "./orders.ts";
import { type Order, Sampler } from "./sampler.ts";

export interface WeightedRandomSamplerOptions extends SeedOptions {
  /** Indices in an epoch. By default the number of weights, or without replacement of positive weights. */
  readonly numSamples?: number;
  /** Default true. */
  readonly replacement?: boolean;
}

const WHERE = "WeightedRandomSampler";

/**
 * Draws each index with a probability proportional to its weight. The weights need not sum to 1.
 *
 * @example new WeightedRandomSampler([0.1, 0.9, 0.4], { numSamples: 1000, seed: 0 });
 */
export class WeightedRandomSampler extends Sampler {
  readonly length: number;
  readonly replacement: boolean;
  readonly #weights: Float64Array;
  #cumulative: Float64Array | undefined;
  #digest: string | undefined;

  constructor(weights: ListOf<number>, options: WeightedRandomSamplerOptions = {}) {
    checkOptions(WHERE, options, ["numSamples", "replacement", "seed", "generator"]);
    checkSeeding(WHERE, options);
    super(options.seed, options.generator);
    this.replacement = checkBoolean(WHERE, "replacement", options.replacement ?? true);
    const given = readList(WHERE, "weights", weights);
    const positive = countPositive(given);
    const { numSamples = this.replacement ? given.length : positive } = options;
    this.length = checkInteger(WHERE, "numSamples", numSamples, 1);
    if (!this.replacement && numSamples > positive) {
      throw new OptionError(
        `${WHERE}: numSamples is ${numSamples}, but only ${positive} weights are positive. ` +
          "Ask for fewer, or pass replacement: true.",
      );
    }
    this.#weights = new Float64Array(given);
  }

  /** @internal */
  describe(): Record<string, unknown> {
    this.#digest ??= digestOf(this.#weights);
    const { length: numSamples, replacement } = this;
    return { sampler: WHERE, weights: this.#digest, numSamples, replacement, ...this.describeSeeding() };
  }

  /** @internal */
  order(epoch: number, loaderSeed: number): Order {
    const { length, generator, seed = loaderSeed } = this;
    // PyTorch draws a single sample as it draws without replacement.
    if (!this.replacement || (generator && length === 1)) {
      const rng = keyedRng(seed, epoch, 0, Purpose.order);
      return tableOrder(race(this.#weights, length, generator ? () => generator.rand() : () => rng.random()));
    }
    this.#cumulative ??= cumulativeShares(this.#weights);
    const shares = this.#cumulative;
    if (generator) return tableOrder(new Uint32Array(length).map(() => lowerBound(shares, generator.rand())));
    // The draw is in (0, 1], so it cannot land on a weight of zero.
    return {
      length,
      at: (position) => lowerBound(shares, 1 - keyedRng(seed, epoch, position, Purpose.order).random()),
    };
  }
}

function countPositive(weights: ArrayLike<number>): number {
  let positive = 0;
  let sum = 0;
  for (let index = 0; index < weights.length; index++) {
    const weight = weights[index];
    if (!(Number.isFinite(weight) && weight >= 0)) checkNumber(WHERE, `weights[${index}]`, weight, 0);
    if (weight > 0) positive++;
    sum += weight;
  }
  if (positive > 0 && sum < Infinity) return positive;
  throw new OptionError(
    `${WHERE}: weights must have a positive, finite sum, but the ${weights.length} given sum to ${sum}.`,
  );
}

/** In float64: past 2^24 weights, a float32 sum stops growing. */
function cumulativeShares(weights: Float64Array): Float64Array {
  const shares = new Float64Array(weights.length);
  let sum = 0;
  for (let index = 0; index < weights.length; index++) {
    sum += weights[index];
    shares[index] = sum;
  }
  for (let index = 0; index < shares.length; index++) shares[index] /= sum;
  return shares;
}

/** Each index waits an exponential time at the rate of its weight. The first `count` to arrive are the draw. */
function race(weights: Float64Array, count: number, random: () => number): Uint32Array {
  // Minus the inverse of the time, which sorts the same way and is how PyTorch rounds it.
  const arrivals = weights.map((weight) => {
    const wait = -Math.log1p(-random());
    return weight > 0 ? -weight / wait : Infinity;
  });
  // Sorting the values and then looking each up is many times faster than sorting with a comparator.
  const first = arrivals.slice().sort().subarray(0, count);
  const ties = new Uint32Array(count);
  const order = new Uint32Array(count);
  for (let index = 0; index < arrivals.length; index++) {
    if (arrivals[index] > first[count - 1]) continue;
    const rank = lowerBound(first, arrivals[index]);
    const place = rank + ties[rank]++;
    if (place < count) order[place] = index;
  }
  return order;
}
