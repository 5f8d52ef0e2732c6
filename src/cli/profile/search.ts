import type { Settings, Trial } from "./trial.ts";

/** A setting that costs memory or care must gain more than a short trial's noise. */
const WORTHWHILE = 1.1;
const CONCURRENCY = 8;

/** None, and doublings up to all the cores. */
export function usualWorkerCounts(cores: number): number[] {
  const counts = [0];
  for (let count = 1; count < cores; count *= 2) counts.push(count);
  return [...counts, cores];
}

export const trialCount = (workerCounts: readonly number[]) => workerCounts.length + 2;

/** Tries each worker count, then the other settings on the best, and gives the plainest that is about as fast as any. */
export async function search(workerCounts: readonly number[], run: (settings: Settings) => Promise<Trial>) {
  const trials: Trial[] = [];
  for (const numWorkers of workerCounts)
    trials.push(await run({ numWorkers, reuseBuffers: false, concurrency: 1 }));
  const fastest = Math.max(...trials.map(({ samplesPerSecond }) => samplesPerSecond));
  let [best] = trials.filter(({ samplesPerSecond }) => samplesPerSecond * WORTHWHILE >= fastest);
  for (const change of [{ reuseBuffers: true }, { concurrency: CONCURRENCY }]) {
    const { numWorkers, reuseBuffers, concurrency } = best;
    const trial = await run({ numWorkers, reuseBuffers, concurrency, ...change });
    trials.push(trial);
    if (trial.samplesPerSecond > best.samplesPerSecond * WORTHWHILE) best = trial;
  }
  return { trials, best };
}
