import { keyedRng, type Rng, randomSeed } from "../random/rng.ts";

/** What a stream gets when it is opened. */
export interface StreamContext {
  /** Keyed by seed, epoch and shard. */
  readonly rng: Rng;
  readonly epoch: number;
  /** Aborted when the work is no longer wanted. */
  readonly signal: AbortSignal;
}

/** What a function that makes or collates a whole batch gets. */
export interface BatchContext extends StreamContext {
  /** Keyed by seed, epoch and the batch's place in the global order. */
  readonly rng: Rng;
  /** The batch's number in its epoch. */
  readonly iteration: number;
}

/** What `get` and transforms get with each sample. */
export interface SampleContext extends BatchContext {
  /** Keyed by seed, epoch and `indexInEpoch`. */
  readonly rng: Rng;
  /** The position in the epoch's global order, counted over all ranks. */
  readonly indexInEpoch: number;
  readonly indexInBatch: number;
}

let neverAborted: AbortSignal | undefined;

/**
 * A context for calling a dataset or transform outside a loader. With a seed, its draws are those of the
 * sample at that epoch and position in a loader of that seed.
 *
 * @example dataset.get(7, sampleContext({ seed: 0, indexInEpoch: 7 }));
 */
export function sampleContext({
  seed = randomSeed(),
  epoch = 0,
  indexInEpoch = 0,
}: {
  seed?: number;
  epoch?: number;
  indexInEpoch?: number;
} = {}): SampleContext {
  neverAborted ??= new AbortController().signal;
  const rng = keyedRng(seed, epoch, indexInEpoch);
  return { rng, epoch, iteration: 0, indexInEpoch, indexInBatch: 0, signal: neverAborted };
}
