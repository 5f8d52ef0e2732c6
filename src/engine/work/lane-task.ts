import type { EpochKeys } from "../plan/epoch-keys.ts";
import type { Progress } from "../plan/plan.ts";
import type { Failure, Loaded } from "./loaded.ts";

/** A lane's progress after `step` of its batches. */
export interface LaneMark {
  readonly step: number;
  readonly progress: Progress;
}

export interface LaneRequest {
  readonly lane: number;
  /** The first batch that is wanted, and how many. */
  readonly step: number;
  readonly count: number;
  /** Where to start from if the lane is not open at `step`, as after a resume or a worker's death. */
  readonly mark: LaneMark;
  readonly spare?: readonly ArrayBuffer[];
}

export interface LaneChunk {
  /** Each with the failures that were passed over on the way to it. */
  readonly batches: readonly Pick<Loaded, "batch" | "count" | "failures" | "buffers">[];
  /** After the last of `batches`. */
  readonly mark: LaneMark;
  /** The lane has no more: it is at its end, or it threw. */
  readonly end?: { readonly failures: readonly Failure[]; readonly error?: { readonly thrown: unknown } };
  /** Of the engine's own buffers in the batches. */
  readonly bytes: number;
  readonly stageMs: Readonly<Record<"sample" | "read" | "load" | "collate", number>>;
}

/** One lane, on the thread that runs it. Requests are answered in the order in which they were made. */
export interface OpenLane {
  read(request: LaneRequest): Promise<LaneChunk>;
  close(): Promise<void>;
}

/** What a payload holds of a chain that runs in lanes. */
export interface Lanes {
  open(lane: number, keys: EpochKeys): OpenLane;
}
