import { DataLoader, Tensor } from "batchmill";
import { onTestFinished } from "vitest";

export const range = (length, start = 0) => Array.from({ length }, (_, index) => start + index);

export const ascending = (numbers) => [...numbers].sort((a, b) => a - b);

/** A loader that is closed when the test ends. */
export function open(source, options) {
  const loader = new DataLoader(source, options);
  onTestFinished(() => loader.close());
  return loader;
}

/** A batch with arrays in place of its tensors. */
export function plain(batch) {
  if (batch instanceof Tensor) return batch.toArray();
  if (Array.isArray(batch)) return batch.map(plain);
  if (batch?.constructor !== Object) return batch;
  return Object.fromEntries(Object.entries(batch).map(([name, field]) => [name, plain(field)]));
}

/** One epoch, or its first `limit` batches. */
export async function read(loader, limit = Number.POSITIVE_INFINITY) {
  const batches = [];
  if (limit === 0) return batches;
  for await (const batch of loader) if (batches.push(plain(batch)) === limit) break;
  return batches;
}

/** The batches before an epoch's error, and the error. */
export async function readToError(loader) {
  const batches = [];
  try {
    for await (const batch of loader) batches.push(plain(batch));
  } catch (error) {
    return { batches, error };
  }
  throw new Error("The epoch ended without an error.");
}

/** The state as a new process would have it. */
export const stored = (loader) => JSON.parse(JSON.stringify(loader.state()));

/** Samples are `[index, draw]`. */
export const drawing = (length) => ({
  length,
  get: (index, { rng }) => Float64Array.of(index, rng.random()),
});

/** A number that threads share. */
export const sharedCounters = (count = 1) => new Int32Array(new SharedArrayBuffer(4 * count));

export const IN_PLACE = { numWorkers: 0 };
export const THREADS = { numWorkers: 2 };
export const PROCESSES = { numWorkers: 2, workerType: "process" };
