import { checkOptions } from "../checks.ts";
import { type ListOf, packKeys } from "../datasets/key-list.ts";
import { checkSeeding, type SeedOptions } from "../random/seeding.ts";
import { digestOf } from "./digest.ts";
import { shuffledOrder, tableOrder } from "./orders.ts";
import { type Order, Sampler } from "./sampler.ts";

/**
 * Gives these indices, or keys of any kind, in this order in every epoch.
 *
 * @example new DataLoader(photos, { sampler: new SubsetSampler([4, 0, 2]) });
 */
export class SubsetSampler<Key = number> extends Sampler<Key> {
  readonly length: number;
  readonly #keys: ArrayLike<Key>;
  #digest: string | undefined;

  constructor(indices: ListOf<Key>) {
    super();
    this.#keys = packKeys("SubsetSampler", indices);
    this.length = this.#keys.length;
  }

  /** @internal */
  describe(): Record<string, unknown> {
    this.#digest ??= digestOf(this.#keys);
    return { sampler: "SubsetSampler", length: this.length, indices: this.#digest };
  }

  /** @internal */
  order(): Order<Key> {
    return tableOrder(this.#keys);
  }
}

/**
 * Gives these indices, or keys of any kind, in a new random order each epoch.
 *
 * @example new SubsetRandomSampler([2, 3, 5, 7, 11], { seed: 0 });
 */
export class SubsetRandomSampler<Key = number> extends Sampler<Key> {
  readonly length: number;
  readonly #subset: SubsetSampler<Key>;

  constructor(indices: ListOf<Key>, options: SeedOptions = {}) {
    checkOptions("SubsetRandomSampler", options, ["seed", "generator"]);
    checkSeeding("SubsetRandomSampler", options);
    super(options.seed, options.generator);
    this.#subset = new SubsetSampler(indices);
    this.length = this.#subset.length;
  }

  /** @internal */
  describe(): Record<string, unknown> {
    return { ...this.#subset.describe(), sampler: "SubsetRandomSampler", ...this.describeSeeding() };
  }

  /** @internal */
  order(epoch: number, loaderSeed: number): Order<Key> {
    const { length, generator, seed = loaderSeed } = this;
    const keys = this.#subset.order();
    const places = generator ? tableOrder(generator.randperm(length)) : shuffledOrder(length, seed, epoch);
    return { length, at: (position) => keys.at(places.at(position)) };
  }
}
