import type { Awaitable } from "../awaitable.ts";
import { checkFunction, checkOptions } from "../checks.ts";
import type { DatasetLike } from "../datasets/dataset.ts";
import type { Finished } from "../datasets/external-traits.ts";
import type { Stream } from "../datasets/stream.ts";
import { concurrencyOf } from "../engine/plan/source-info.ts";
import type { CollateContext } from "../engine/work/stage.ts";
import type { TorchGenerator } from "../random/torch-generator.ts";
import type { PerWorker } from "../serialize/per-worker.ts";
import type { Batch } from "../tensor/batch.ts";
import { withoutDefaults } from "./batch-options.ts";
import { Loader } from "./loader.ts";
import { LoaderProgram } from "./loader-program.ts";
import { ENGINE_OPTIONS, type EngineOptions, resolveEngineOptions } from "./options.ts";
import type { SamplerLike } from "./sampling.ts";

/** What a `collate` function is given. */
type Samples<Sample, Size> = [Sample] extends [Finished<infer Whole>]
  ? Whole
  : Size extends null
    ? Sample
    : Sample[];

/** What a loader yields without a `collate` function. */
type DefaultBatch<Sample, Size> = unknown extends Sample
  ? Sample
  : [Sample] extends [Finished<infer Whole>]
    ? Whole
    : Size extends null
      ? Sample
      : Batch<Sample>;

/** The options of a `DataLoader`. */
export interface DataLoaderOptions<
  Sample = unknown,
  Key = number,
  Size extends number | null = number,
  Collated = DefaultBatch<Sample, Size>,
  Output = Collated,
> extends EngineOptions {
  /** Default 1. `null` turns batching off, and yields samples. */
  readonly batchSize?: Size;
  /** A new random order each epoch. Default false. */
  readonly shuffle?: boolean;
  /** The keys to read, in order. */
  readonly sampler?: SamplerLike<Key> | null;
  /** The keys of each batch. With `shard`, each rank takes a contiguous slice of every batch. */
  readonly batchSampler?: SamplerLike<Iterable<Key>> | null;
  /** Leave out a last batch that is short. Default false. */
  readonly dropLast?: boolean;
  /** Makes a batch of samples, in a worker. Default `defaultCollate`. */
  readonly collate?: (samples: Samples<Sample, Size>, context: CollateContext) => Awaitable<Collated>;
  /** Makes `shuffle` give PyTorch's order. */
  readonly generator?: TorchGenerator;
  /** Runs on this thread, one batch ahead of the loop, which gets its result. */
  readonly toDevice?: (batch: NoInfer<Collated>) => Awaitable<Output>;
}

const OWN_OPTIONS = [
  "batchSize",
  "shuffle",
  "sampler",
  "batchSampler",
  "dropLast",
  "collate",
  "generator",
  "toDevice",
];

/**
 * Reads a dataset or stream in batches, on this thread or in workers. Each `for await` is one epoch, and the
 * same seed gives the same bytes with any number of workers.
 *
 * @example
 * const loader = new DataLoader(dataset, { batchSize: 64, shuffle: true, seed: 0, numWorkers: 2 });
 * for await (const [images, labels] of loader) train(images, labels);
 */
export class DataLoader<
  Sample,
  Key = number,
  Size extends number | null = number,
  Collated = DefaultBatch<Sample, Size>,
  Output = Collated,
> extends Loader<Output> {
  constructor(
    source:
      | DatasetLike<Sample, Key>
      | Stream<Sample>
      | PerWorker<Awaitable<DatasetLike<Sample, Key> | Stream<Sample>>>,
    options: DataLoaderOptions<NoInfer<Sample>, NoInfer<Key>, Size, Collated, Output> = {},
  ) {
    checkOptions("DataLoader", options, [...OWN_OPTIONS, ...ENGINE_OPTIONS]);
    const { toDevice } = options;
    if (toDevice !== undefined) checkFunction("DataLoader", "toDevice", toDevice);
    const settings = { ...resolveEngineOptions("DataLoader", options, concurrencyOf(source)), toDevice };
    super(new LoaderProgram(source, withoutDefaults(options), settings.numWorkers), settings);
  }
}
