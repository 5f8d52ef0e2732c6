import type { Awaitable } from "../awaitable.ts";
import type { SampleError } from "../errors.ts";
import type { WorkerType } from "../workers/protocol.ts";

/** Carries the dataset to the workers in the user's own way. `loads` itself travels like any function. */
export interface Serializer {
  dumps(dataset: unknown, options: unknown): unknown;
  loads(dumped: unknown, options: unknown): unknown;
  readonly dumpsOptions?: unknown;
  readonly loadsOptions?: unknown;
}

/** How an engine runs. Its front has checked these, and filled in the defaults. */
export interface Settings {
  readonly numWorkers: number;
  readonly workerType: WorkerType;
  readonly prefetchFactor: number;
  readonly concurrency: number;
  readonly inOrder: boolean;
  readonly timeoutMs: number;
  readonly reuseBuffers: boolean;
  readonly onError: "throw" | "skip" | ((error: SampleError) => unknown);
  readonly workerModules: readonly (string | URL)[];
  readonly workerInit?: (id: number) => Awaitable<unknown>;
  readonly workerGlobals?: Readonly<Record<string, unknown>>;
  readonly serializer?: Serializer;
  readonly toDevice?: (batch: never) => unknown;
}
