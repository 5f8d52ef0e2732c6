import { checkInteger } from "../checks.ts";
import { randomSeed } from "../random/rng.ts";
import type { TorchGenerator } from "../random/torch-generator.ts";

/** One epoch's keys, readable at any position. */
export interface Order<Key = number> {
  readonly length: number;
  at(position: number): Key;
}

/** What to do when the samples do not divide among the ranks: repeat some, leave some out, or neither. */
export type Tail = "pad" | "drop" | "exact";

/** Rank r takes global positions r, r + worldSize, … */
export interface Shard {
  readonly rank: number;
  readonly worldSize: number;
  readonly tail: Tail;
}

/** The number of positions, out of `length`, that a rank takes. */
export function shardLength(length: number, { rank, worldSize, tail }: Shard): number {
  if (tail === "pad") return Math.ceil(length / worldSize);
  return tail === "drop" ? Math.floor(length / worldSize) : Math.ceil(Math.max(0, length - rank) / worldSize);
}

/** What all built-in samplers share: each iteration is an epoch, and the epoch advances by itself. */
export abstract class EpochSampler<Item> implements Iterable<Item> {
  /** Its own seed. Without one it takes its loader's, or a random one when iterated alone. */
  readonly seed: number | undefined;
  /** @internal A generator whose state a loader must save to repeat an epoch. */
  readonly generator: TorchGenerator | undefined;
  #epoch = 0;
  #requested: number | undefined;
  #spareSeed: number | undefined;

  /** @internal */
  constructor(seed?: number, generator?: TorchGenerator) {
    this.seed = seed;
    this.generator = generator;
  }

  /** Chooses the next epoch, here and in a loader that uses this sampler. */
  setEpoch(epoch: number): void {
    this.#epoch = checkInteger(this.constructor.name, "epoch", epoch);
    this.#requested = epoch;
  }

  /** @internal The epoch given to `setEpoch` since the last call, if any. */
  takeRequestedEpoch(): number | undefined {
    const epoch = this.#requested;
    this.#requested = undefined;
    return epoch;
  }

  /** @internal Small JSON of all that decides the order but seed and epoch; a state is refused if it differs. */
  abstract describe(): Record<string, unknown>;

  /** @internal The items of one epoch. A sampler's own seed wins over `loaderSeed`. */
  abstract items(epoch: number, loaderSeed: number): Iterable<Item>;

  /** @internal The part of `describe` that tells its own seed or generator. */
  describeSeeding(): Record<string, unknown> {
    if (this.generator) return { generator: String(this.generator.seed) };
    return this.seed === undefined ? {} : { seed: this.seed };
  }

  /** @internal Stands in for a loader's seed when the sampler is iterated alone. */
  spareSeed(): number {
    this.#spareSeed ??= randomSeed();
    return this.#spareSeed;
  }

  [Symbol.iterator](): Iterator<Item> {
    return this.items(this.#epoch++, this.spareSeed())[Symbol.iterator]();
  }
}

/** A sampler whose order can be read at any position, so that a resume is a jump. */
export abstract class Sampler<Key = number> extends EpochSampler<Key> {
  /** The number of keys in an epoch, on this rank. */
  abstract readonly length: number;
  /** @internal Set when this sampler yields only one rank's part of its order. */
  readonly shard: Shard | undefined;

  /** @internal The global order, before `shard`. Call it once an epoch: it may draw from `generator`. */
  abstract order(epoch: number, loaderSeed: number): Order<Key>;

  /** @internal */
  *items(epoch: number, loaderSeed: number): Iterable<Key> {
    const order = this.order(epoch, loaderSeed);
    const shard = this.shard ?? { rank: 0, worldSize: 1, tail: "exact" };
    const count = shardLength(order.length, shard);
    for (let taken = 0; taken < count; taken++)
      yield order.at((shard.rank + taken * shard.worldSize) % order.length);
  }
}
