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

/** Which worker this code runs in; undefined on the main thread. */
export function getWorkerInfo(): WorkerInfo | undefined {
  return holder[INFO];
}

export function setWorkerInfo(info: WorkerInfo): void {
  holder[INFO] = Object.freeze(info);
}

portable(import.meta.url, { getWorkerInfo });
