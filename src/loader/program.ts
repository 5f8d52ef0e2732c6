import type { Awaitable } from "../awaitable.ts";
import type { TorchGenerator } from "../random/torch-generator.ts";
import type { Shard } from "../samplers/sampler.ts";
import type { Schedule } from "./delivery.ts";
import type { Progress } from "./plan.ts";
import type { Run } from "./run.ts";
import type { OrderDescription } from "./state.ts";
import type { Parts } from "./task.ts";

/** What a front of the engine (a `DataLoader`, a `Pipeline`) gives it to run. */
export interface Program {
  /** The user's code and data, which workers receive. */
  readonly parts: Parts;
  readonly shard: Shard;
  /** Batches in an epoch on this rank, if known. */
  readonly length: number | undefined;
  readonly batchSize: number | undefined;
  /** Its state at the start of an epoch decides that epoch's order. */
  readonly generator?: TorchGenerator;
  /** The seed to use if the user gave none. */
  readonly spareSeed?: number;
  /** Runs before `parts` is read. */
  load?(): Promise<void>;
  /** The epoch that the user has given to a sampler's `setEpoch` since the last call. */
  takeRequestedEpoch(): number | undefined;
  /** Undefined before `prepare`, for a source that only workers build. */
  describe(): OrderDescription | undefined;
  prepare(run: Run): Awaitable<void>;
  schedule(run: Run, from: Progress): Schedule;
}
