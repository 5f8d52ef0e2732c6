import type { Trace } from "../../workers/protocol.ts";
import type { EpochKeys } from "../plan/epoch-keys.ts";
import type { Progress } from "../plan/plan.ts";
import type { Failure, Lethal, Loaded } from "./loaded.ts";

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
  /** They are single rows, too small to be worth a progress each. */
  readonly rows: boolean;
  /** Where to start from if the lane is not open at `step`, as after a resume or a worker's death. */
  readonly mark: LaneMark;
  readonly spare?: readonly ArrayBuffer[];
  readonly lethal?: Lethal;
}

/** With the failures that were passed over on the way to it. */
export interface LaneBatch extends Pick<Loaded, "batch" | "count" | "failures" | "buffers"> {
  /** The progress after it, unless the chunk's mark has that. JSON crosses threads far faster than a tree. */
  readonly progress?: string;
}

export interface LaneChunk {
  readonly batches: readonly LaneBatch[];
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
  read(request: LaneRequest, trace?: Trace): Promise<LaneChunk>;
  close(): Promise<void>;
}

/** What a payload holds of a chain that runs in lanes. */
export interface Lanes {
  open(lane: number, keys: EpochKeys): OpenLane;
}
