import type { Awaitable } from "../awaitable.ts";
import {
  checkBoolean,
  checkChoice,
  checkFunction,
  checkInteger,
  checkNumber,
  checkOptions,
  invalid,
  isPlainObject,
} from "../checks.ts";
import type { Serializer, Settings } from "../engine/settings.ts";
import type { SampleError } from "../errors.ts";
import { checkSeed } from "../random/seeding.ts";
import { usableCores } from "../workers/host.node.ts";
import type { WorkerType } from "../workers/protocol.ts";
import type { ShardOptions } from "./shard.ts";

/** The options that a `DataLoader` and a `Pipeline` share. */
export interface EngineOptions {
  /** Keys the order and every sample's `rng`. Random by default, but 0 with several ranks, which must agree. */
  readonly seed?: number;
  /** This rank's share of each epoch. `"auto"` takes the rank from the launcher's environment. */
  readonly shard?: ShardOptions | "auto";
  /** Default 0: work on this thread. `"auto"` is one for each core that the process may use. */
  readonly numWorkers?: number | "auto";
  /** Default `"thread"`. Use `"process"` for code that crashes, or cannot run in a thread. */
  readonly workerType?: WorkerType;
  /** Batches under way for each worker. Default 2; without workers, none unless this is given. */
  readonly prefetchFactor?: number;
  /** Keep the workers between epochs. Default true. */
  readonly persistentWorkers?: boolean;
  /** Async `get` calls in flight in each worker. Default 1, or 16 for a dataset of remote files. */
  readonly concurrency?: number;
  /** With false, a batch is delivered as soon as it is ready. Default true. */
  readonly inOrder?: boolean;
  /** Runs in each worker, after `workerModules` and `workerGlobals`, and before the dataset is built. */
  readonly workerInit?: (id: number) => Awaitable<unknown>;
  /** Copied onto each worker's `globalThis`. */
  readonly workerGlobals?: Readonly<Record<string, unknown>>;
  /** Imported in each worker: URLs, paths from the working directory, or package names. */
  readonly workerModules?: readonly (string | URL)[];
  readonly serializer?: Serializer;
  /** The longest wait for one batch. Past it the loop throws, and busy workers are ended. Default 0: no limit. */
  readonly timeoutMs?: number;
  /**
   * For a sample that fails. `"skip"` never passes over a fault of the network or the disk. A function runs on this
   * thread, and sees those too; the sample is skipped unless it throws.
   */
  readonly onError?: "throw" | "skip" | ((error: SampleError) => unknown);
  /** Aborting it makes the loop throw its reason, and closes the loader. */
  readonly signal?: AbortSignal;
  /** Take a batch's memory back when the next is requested, which is faster. Default false. */
  readonly reuseBuffers?: boolean;
}

export const ENGINE_OPTIONS = [
  "seed",
  "shard",
  "numWorkers",
  "workerType",
  "prefetchFactor",
  "persistentWorkers",
  "concurrency",
  "inOrder",
  "workerInit",
  "workerGlobals",
  "workerModules",
  "serializer",
  "timeoutMs",
  "onError",
  "signal",
  "reuseBuffers",
] as const satisfies readonly (keyof EngineOptions)[];

/** With what the loader itself acts on. */
export interface LoaderSettings extends Settings, Pick<EngineOptions, "seed" | "signal"> {
  readonly persistentWorkers: boolean;
}

/** Timers overflow past this. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;
/** More than these can only be a mistake, which would use up the machine before it failed. */
const MAX_WORKERS = 1024;
export const MAX_PREFETCH = 100_000;

export function resolveEngineOptions(where: string, options: EngineOptions, concurrency = 1): LoaderSettings {
  const { numWorkers: workers = 0, prefetchFactor, workerInit, workerGlobals, serializer, signal } = options;
  const { workerModules = [], onError = "throw" } = options;
  if (typeof workers === "string" && workers !== "auto")
    throw invalid(where, "numWorkers", 'an integer or "auto"', workers);
  const numWorkers = workers === "auto" ? usableCores() : checkInteger(where, "numWorkers", workers);
  checkInteger(where, "numWorkers", numWorkers, 0, MAX_WORKERS);

  if (workerInit !== undefined) checkFunction(where, "workerInit", workerInit);
  if (workerGlobals !== undefined && !isPlainObject(workerGlobals)) {
    throw invalid(where, "workerGlobals", "an object of names and values", workerGlobals);
  }
  if (
    !Array.isArray(workerModules) ||
    !workerModules.every((url) => typeof url === "string" || url instanceof URL)
  ) {
    throw invalid(where, "workerModules", "an array of URLs, paths or package names", workerModules);
  }
  if (serializer !== undefined) {
    checkFunction(where, "serializer.dumps", serializer?.dumps);
    checkFunction(where, "serializer.loads", serializer.loads);
    checkOptions(`${where}: serializer`, serializer, ["dumps", "loads", "dumpsOptions", "loadsOptions"]);
  }
  if (onError !== "throw" && onError !== "skip" && typeof onError !== "function") {
    throw invalid(where, "onError", '"throw", "skip" or a function', onError);
  }
  if (signal !== undefined && typeof signal?.addEventListener !== "function") {
    throw invalid(where, "signal", "an AbortSignal", signal);
  }
  const ahead =
    prefetchFactor === undefined
      ? numWorkers > 0
        ? 2
        : 0
      : checkInteger(where, "prefetchFactor", prefetchFactor, 1);
  return {
    seed: checkSeed(where, options.seed),
    numWorkers,
    workerType: checkChoice(where, "workerType", options.workerType ?? "thread", ["thread", "process"]),
    prefetchFactor: checkInteger(where, "prefetchFactor", ahead, 0, MAX_PREFETCH),
    persistentWorkers: checkBoolean(where, "persistentWorkers", options.persistentWorkers ?? true),
    concurrency: checkInteger(where, "concurrency", options.concurrency ?? concurrency, 1),
    inOrder: checkBoolean(where, "inOrder", options.inOrder ?? true),
    timeoutMs: checkNumber(where, "timeoutMs", options.timeoutMs ?? 0, 0, MAX_TIMEOUT_MS),
    reuseBuffers: checkBoolean(where, "reuseBuffers", options.reuseBuffers ?? false),
    workerInit,
    workerGlobals,
    workerModules,
    serializer,
    onError,
    signal,
  };
}
