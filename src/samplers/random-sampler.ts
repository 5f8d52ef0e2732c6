import { checkBoolean, checkInteger, checkOptions } from "../checks.ts";
import { OptionError } from "../errors.ts";
import { keyedRng, Purpose } from "../random/rng.ts";
import { checkSeeding, type SeedOptions } from "../random/seeding.ts";
import type { TorchGenerator } from "../random/torch-generator.ts";
import { repeatedOrder, shuffledOrder, tableOrder } from "./orders.ts";
import { type Order, Sampler } from "./sampler.ts";
import { lengthOf, type SamplerSource } from "./source.ts";

export interface RandomSamplerOptions extends SeedOptions {
  /** Draw each index independently. Default false. */
  readonly replacement?: boolean;
  /** Indices in an epoch; by default the source's length. Without replacement, more means further shuffles. */
  readonly numSamples?: number;
}

const WHERE = "RandomSampler";

/**
 * Gives the indices in a new random order each epoch. It keeps no table, so any length costs the same.
 *
 * @example new RandomSampler(dataset, { replacement: true, numSamples: 1000, seed: 0 });
 */
export class RandomSampler extends Sampler {
  readonly replacement: boolean;
  readonly #source: SamplerSource;
  readonly #numSamples: number | undefined;

  constructor(source: SamplerSource, options: RandomSamplerOptions = {}) {
    checkOptions(WHERE, options, ["replacement", "numSamples", "seed", "generator"]);
    checkSeeding(WHERE, options);
    super(options.seed, options.generator);
    const { replacement = false, numSamples } = options;
    this.replacement = checkBoolean(WHERE, "replacement", replacement);
    this.#numSamples =
      numSamples === undefined ? undefined : checkInteger(WHERE, "numSamples", numSamples, 1);
    this.#source = source;
    this.#population();
  }

  get length(): number {
    return this.#numSamples ?? this.#population();
  }

  /** @internal */
  describe(): Record<string, unknown> {
    const { length: numSamples, replacement } = this;
    return { sampler: WHERE, length: this.#population(), numSamples, replacement, ...this.describeSeeding() };
  }

  /** @internal */
  order(epoch: number, loaderSeed: number): Order {
    const { length, generator, seed = loaderSeed } = this;
    const population = this.#population();
    if (length === 0) return tableOrder([]);
    if (generator) return this.#torchOrder(generator, population);
    if (this.replacement) {
      return { length, at: (position) => keyedRng(seed, epoch, position, Purpose.order).int(0, population) };
    }
    if (length <= population) return { length, at: shuffledOrder(population, seed, epoch).at };
    return repeatedOrder(length, population, (pass) => shuffledOrder(population, seed, epoch, pass));
  }

  #torchOrder(generator: TorchGenerator, population: number): Order {
    const { length } = this;
    if (this.replacement)
      return tableOrder(Float64Array.from({ length }, () => generator.randint(population)));
    const passes = Array.from({ length: Math.ceil(length / population) }, () =>
      generator.randperm(population),
    );
    // PyTorch shuffles once more for the remainder, even when there is none.
    if (length % population === 0) generator.skipRandperm(population);
    return repeatedOrder(length, population, (pass) => tableOrder(passes[pass]));
  }

  #population(): number {
    const population = lengthOf(WHERE, this.#source);
    if (population === 0 && this.#numSamples !== undefined) {
      throw new OptionError(`${WHERE}: numSamples is ${this.#numSamples}, but the source is empty.`);
    }
    return population;
  }
}
