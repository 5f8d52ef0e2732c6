import { portable } from "../portable.ts";

/** The worker that the calling code runs in. */
export interface WorkerInfo {
  /** From 0 to `numWorkers - 1`. */
  readonly id: number;
  readonly numWorkers: number;
  /** A 32-bit seed of this worker's own, for libraries that keep a generator. Prefer `context.rng`. */
  readonly seed: number;
}

const INFO = Symbol.for("batchmill.workerInfo");
const holder = globalThis as { [INFO]?: WorkerInfo };
let real: WorkerInfo | undefined;
let lonelyReads = 0;

/**
 * Which worker this code runs in; undefined on the main thread. A stream with neither `shards` nor `everyWorker`
 * is read by one worker, and so is told that it is worker 0 of 1.
 *
 * @example const { id = 0, numWorkers = 1 } = getWorkerInfo() ?? {};
 */
export function getWorkerInfo(): WorkerInfo | undefined {
  return holder[INFO];
}

export function setWorkerInfo(info: WorkerInfo): void {
  holder[INFO] = real = Object.freeze(info);
}

/** Hides the other workers until `read` is done, or abandoned. */
export function asOnlyWorker<T>(read: () => Promise<T>, signal: AbortSignal): Promise<T> {
  if (!real || real.numWorkers === 1) return read();
  if (lonelyReads++ === 0) holder[INFO] = Object.freeze({ ...real, id: 0, numWorkers: 1 });
  let over = false;
  const end = () => {
    signal.removeEventListener("abort", end);
    if (!over && --lonelyReads === 0) holder[INFO] = real;
    over = true;
  };
  signal.addEventListener("abort", end);
  return read().finally(end);
}

portable(import.meta.url, { getWorkerInfo });
