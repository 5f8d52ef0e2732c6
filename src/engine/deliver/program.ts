import type { Awaitable } from "../../awaitable.ts";
import type { TorchGenerator } from "../../random/torch-generator.ts";
import type { Shard } from "../../samplers/sampler.ts";
import type { Payload } from "../work/payload.ts";
import type { Batches, DeliveryOptions } from "./delivery.ts";
import type { Run } from "./run.ts";
import type { OrderDescription, Saved } from "./state.ts";

/** What a front of the engine (a `DataLoader`, a `Pipeline`) gives it to run. */
export interface Program {
  readonly shard: Shard;
  /** Batches in an epoch on this rank, if known. */
  readonly length: number | undefined;
  readonly batchSize: number | undefined;
  /** Its state at the start of an epoch decides that epoch's order. */
  readonly generator?: TorchGenerator;
  /** The seed to use if the user gave none. */
  readonly spareSeed?: number;
  /** After `load`: a digest of the names and sizes of the files that it reads, if any. */
  readonly files: string | undefined;
  /** What a state must tell of this rank, besides its shard and batch size. */
  readonly layout?: OrderDescription;
  /** This rank's place, from the states of some or all ranks. Default: `chooseState`. */
  choose?(states: readonly Saved[]): Saved;
  /** Runs before the workers start, and gives what they need. */
  load(): Promise<Payload>;
  /** The epoch that the user has given to a sampler's `setEpoch` since the last call. */
  takeRequestedEpoch(): number | undefined;
  /** Undefined before `prepare`, for a source that has yet to be built. */
  describe(): OrderDescription | undefined;
  prepare(run: Run): Awaitable<void>;
  deliver(run: Run, options: DeliveryOptions): Batches;
}
