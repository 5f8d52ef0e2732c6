import { checkBoolean, checkInteger, checkOptions, invalid } from "../checks.ts";
import { EpochSampler } from "./sampler.ts";

export interface BatchSamplerOptions {
  readonly batchSize: number;
  /** Leave out a last batch that is short. Default false. */
  readonly dropLast?: boolean;
}

const WHERE = "BatchSampler";

/**
 * Groups the keys of any iterable into batches.
 *
 * @example new BatchSampler(new RandomSampler(dataset), { batchSize: 32, dropLast: true });
 */
export class BatchSampler<Key = number> extends EpochSampler<Key[]> {
  readonly sampler: Iterable<Key>;
  readonly batchSize: number;
  readonly dropLast: boolean;
  readonly #builtIn: EpochSampler<Key> | undefined;

  constructor(sampler: Iterable<Key>, options: BatchSamplerOptions) {
    if (typeof sampler?.[Symbol.iterator] !== "function")
      throw invalid(WHERE, "sampler", "iterable", sampler);
    checkOptions(WHERE, options, ["batchSize", "dropLast"]);
    const builtIn = sampler instanceof EpochSampler ? sampler : undefined;
    super(builtIn?.seed, builtIn?.generator);
    this.sampler = sampler;
    this.batchSize = checkInteger(WHERE, "batchSize", options.batchSize, 1);
    this.dropLast = checkBoolean(WHERE, "dropLast", options.dropLast ?? false);
    this.#builtIn = builtIn;
  }

  /** The number of batches, if the sampler has a length. */
  get length(): number | undefined {
    const keys = this.#keyCount;
    return keys === undefined ? undefined : (this.dropLast ? Math.floor : Math.ceil)(keys / this.batchSize);
  }

  get #keyCount(): number | undefined {
    const { length, size } = this.sampler as { length?: unknown; size?: unknown };
    return [length, size].find((count) => typeof count === "number");
  }

  /** Chooses the next epoch, here and in the sampler. */
  override setEpoch(epoch: number): void {
    super.setEpoch(epoch);
    (this.sampler as { setEpoch?(epoch: number): void }).setEpoch?.(epoch);
  }

  /** @internal `setEpoch` may have been called on either sampler. */
  override takeRequestedEpoch(): number | undefined {
    const own = super.takeRequestedEpoch();
    return this.#builtIn?.takeRequestedEpoch() ?? own;
  }

  /** @internal */
  describe(): Record<string, unknown> {
    const of = this.#builtIn?.describe() ?? { length: this.#keyCount ?? null };
    return { sampler: WHERE, batchSize: this.batchSize, dropLast: this.dropLast, of };
  }

  /** @internal */
  items(epoch: number, loaderSeed: number): Iterable<Key[]> {
    return this.#group(this.#builtIn?.items(epoch, loaderSeed) ?? this.sampler);
  }

  override [Symbol.iterator](): Iterator<Key[]> {
    return this.#group(this.sampler);
  }

  *#group(keys: Iterable<Key>): Generator<Key[]> {
    let batch: Key[] = [];
    for (const key of keys) {
      if (batch.push(key) < this.batchSize) continue;
      yield batch;
      batch = [];
    }
    if (batch.length > 0 && !this.dropLast) yield batch;
  }
}
