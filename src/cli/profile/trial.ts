import { BatchmillError, type SampleError, ShapeError } from "../../errors.ts";
import type { Loader } from "../../loader/loader.ts";
import type { Workload } from "./workload.ts";

export interface Settings {
  readonly numWorkers: number;
  readonly reuseBuffers: boolean;
  readonly concurrency: number;
}

export interface Trial extends Settings {
  readonly samplesPerSecond: number;
  readonly firstBatchMs: number;
  /** For one sample, summed over the workers. */
  readonly stageMs: {
    readonly sample: number;
    readonly read: number;
    readonly load: number;
    readonly collate: number;
  };
}

/** The loader's default. */
const PREFETCH_FACTOR = 2;
/** The share of a trial's time that goes before it, in which code is compiled and files are cached. */
const WARM_UP = 0.25;

export const significant = (value: number) => Number(value.toPrecision(4));

async function* endless(loader: Loader<unknown>): AsyncGenerator<void> {
  for (;;) {
    const before = loader.stats().batches;
    try {
      for await (const _ of loader) yield;
    } catch (error) {
      if (!(error instanceof ShapeError) || error.code !== "RAGGED_BATCH") throw error;
      throw new ShapeError(
        error.code,
        `${error.message} To profile with one, export it from a module as collate.`,
      );
    }
    if (loader.stats().batches === before)
      throw new BatchmillError(
        "NO_SAMPLES",
        "An epoch gave no batch. Run batchmill check on the dataset; a stream must be readable more than once.",
      );
  }
}

/** Loads for about `seconds` with a loop that does nothing, after a warm-up. */
export async function runTrial(
  workload: Workload,
  settings: Settings,
  seconds: number,
  onError: (error: SampleError) => unknown,
): Promise<Trial> {
  await using loader = workload.load({ ...settings, seed: 0, onError });
  const batches = endless(loader);
  // Whole rounds of the workers, since their batches arrive together.
  const round = Math.max(1, settings.numWorkers);
  const run = async (minRounds: number, ms: number) => {
    const start = performance.now();
    for (let done = 0; done < minRounds * round || done % round > 0 || performance.now() - start < ms; done++)
      await batches.next();
    return performance.now() - start;
  };
  const start = performance.now();
  await batches.next();
  const firstBatchMs = performance.now() - start;
  // What was prefetched while workers started must not count as loaded in no time.
  await run(PREFETCH_FACTOR, WARM_UP * 1000 * seconds);
  const before = loader.stats();
  const ms = await run(PREFETCH_FACTOR, 1000 * seconds);
  const after = loader.stats();
  await batches.return(undefined);

  const samples = after.samples - before.samples;
  const each = (stage: keyof Trial["stageMs"]) =>
    significant((after.stageMs[stage] - before.stageMs[stage]) / samples);
  return {
    ...settings,
    samplesPerSecond: significant((1000 * samples) / ms),
    firstBatchMs: significant(firstBatchMs),
    stageMs: { sample: each("sample"), read: each("read"), load: each("load"), collate: each("collate") },
  };
}
