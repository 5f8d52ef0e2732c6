import { checkBoolean, checkChoice, checkInteger, checkOptions } from "../checks.ts";
import { OptionError } from "../errors.ts";
import { checkSeeding, type SeedOptions } from "../random/seeding.ts";
import { TorchGenerator } from "../random/torch-generator.ts";
import { sequentialOrder, shuffledOrder, tableOrder } from "./orders.ts";
import { type Order, Sampler, type Shard, shardLength, type Tail } from "./sampler.ts";
import { lengthOf, type SamplerSource } from "./source.ts";

export interface DistributedSamplerOptions extends SeedOptions {
  /** The number of ranks. */
  readonly numReplicas: number;
  readonly rank: number;
  /** Default true. */
  readonly shuffle?: boolean;
  /** Default "pad". */
  readonly tail?: Tail;
  /** PyTorch's name for `tail: "drop"`. */
  readonly dropLast?: boolean;
}

const WHERE = "DistributedSampler";

/**
 * Gives one rank's part of an order that all ranks share: positions rank, rank + numReplicas, …
 * Without a seed it takes its loader's, or 0 when iterated alone.
 *
 * @example new DistributedSampler(dataset, { numReplicas: 8, rank: 3, seed: 0 });
 */
export class DistributedSampler extends Sampler {
  /** @internal */
  override readonly shard: Shard;
  readonly #source: SamplerSource;
  readonly #shuffle: boolean;
  /** PyTorch seeds a new generator for each epoch here, so the given one is never drawn from. */
  readonly #torchSeed: bigint | undefined;

  constructor(source: SamplerSource, options: DistributedSamplerOptions) {
    checkOptions(WHERE, options, ["numReplicas", "rank", "shuffle", "tail", "dropLast", "seed", "generator"]);
    checkSeeding(WHERE, options);
    super(options.seed);
    const { shuffle = true, generator } = options;
    const worldSize = checkInteger(WHERE, "numReplicas", options.numReplicas, 1);
    const rank = checkInteger(WHERE, "rank", options.rank, 0, worldSize - 1);
    lengthOf(WHERE, source);
    this.shard = { rank, worldSize, tail: tailOf(options) };
    this.#source = source;
    this.#shuffle = checkBoolean(WHERE, "shuffle", shuffle);
    this.#torchSeed = generator && BigInt(generator.seed);
  }

  get length(): number {
    return shardLength(lengthOf(WHERE, this.#source), this.shard);
  }

  /** @internal The shard is left out, so that a state resumes on other ranks. */
  describe(): Record<string, unknown> {
    return {
      sampler: WHERE,
      length: lengthOf(WHERE, this.#source),
      shuffle: this.#shuffle,
      ...this.describeSeeding(),
      ...(this.#torchSeed !== undefined && { generator: String(this.#torchSeed) }),
    };
  }

  /** @internal */
  order(epoch: number, loaderSeed: number): Order {
    const length = lengthOf(WHERE, this.#source);
    if (!this.#shuffle) return sequentialOrder(length);
    if (this.#torchSeed === undefined) return shuffledOrder(length, this.seed ?? loaderSeed, epoch);
    return tableOrder(
      new TorchGenerator(BigInt.asUintN(64, this.#torchSeed + BigInt(epoch))).randperm(length),
    );
  }

  /** @internal Ranks must agree on the order without talking to each other. */
  override spareSeed(): number {
    return 0;
  }
}

function tailOf({ tail, dropLast }: DistributedSamplerOptions): Tail {
  if (dropLast !== undefined) checkBoolean(WHERE, "dropLast", dropLast);
  if (tail === undefined) return dropLast ? "drop" : "pad";
  checkChoice(WHERE, "tail", tail, ["pad", "drop", "exact"]);
  if (dropLast !== undefined && dropLast !== (tail === "drop")) {
    throw new OptionError(`${WHERE}: dropLast: ${dropLast} contradicts tail: "${tail}". Give only tail.`);
  }
  return tail;
}
