// The work that the main thread plans and any thread may do, and what comes of it.
import type { Stream } from "../../datasets/stream.ts";
import type { Parcel } from "../../workers/parcel.ts";
import type { SourceInfo } from "../plan/source-info.ts";
import type { LaneChunk, LaneRequest, Lanes } from "./lane-task.ts";
import type { Lethal, Loaded } from "./loaded.ts";
import type { Handle } from "./payload.ts";
import type { Stage } from "./stage.ts";
import type { Tolerance } from "./tolerance.ts";

interface RunTask {
  readonly run: number;
  readonly seed: number;
  readonly epoch: number;
  /** A worker died with this task: run it alone, and report each step. */
  readonly traced?: boolean;
  readonly lethal?: Lethal;
  /** A bulky `spare`, on its way to a thread. */
  readonly spareParcel?: Parcel<readonly ArrayBuffer[]>;
}

export interface LoadRequest {
  readonly stage: Stage;
  readonly keys: readonly unknown[];
  readonly iteration: number;
  /** Key i is at position `first + i * stride` of the global order. */
  readonly first: number;
  readonly stride: number;
  /** The place of the first key in its batch, when this is part of one. */
  readonly offset?: number;
  /** Present with `reuseBuffers`: memory that the consumer has given back. */
  readonly spare?: readonly ArrayBuffer[];
}

export interface LoadTask extends RunTask, LoadRequest {
  readonly kind: "load";
  readonly tolerance: Tolerance;
  /** How often a sample that fails is tried again. */
  readonly retries: number;
  /** What the training loop last gave each `syncWait`. */
  readonly sync?: Readonly<Record<string, unknown>>;
}

/** What a stream's own `state()` gave after `offset` items. */
export interface Checkpoint {
  readonly offset: number;
  readonly state: unknown;
}

export interface ReadRequest {
  readonly shard: number;
  readonly offset: number;
  readonly count: number;
  /** Where to start from if the shard is not open at `offset`, as after a resume or a worker's death. */
  readonly checkpoint?: Checkpoint;
}

export interface ReadTask extends RunTask, ReadRequest {
  readonly kind: "read";
  readonly stream: Handle<Stream<unknown>>;
}

export interface Chunk {
  readonly items: readonly unknown[];
  /** Some of the items may be runs of rows. */
  readonly runs: boolean;
  /** The shard's offset after `items`. */
  readonly end: number;
  readonly done: boolean;
  /** The stream threw after `items`. */
  readonly failure?: { readonly thrown: unknown };
  readonly checkpoint?: Checkpoint;
  readonly readMs: number;
}

/** Asks about a source that only workers build. */
export interface InspectTask extends RunTask {
  readonly kind: "inspect";
  readonly source: Handle<unknown>;
}

export interface LaneTask extends RunTask, LaneRequest {
  readonly kind: "lane";
  readonly lanes: Handle<Lanes>;
}

export type Task = LoadTask | ReadTask | LaneTask | InspectTask;

export type Result<T extends Task> = {
  load: Loaded;
  read: Chunk;
  lane: LaneChunk;
  inspect: SourceInfo;
}[T["kind"]];

/** A traced task marks a sample by its place in `keys`, or in a lane by a name. This is for no single sample. */
export const WHOLE_TASK = -1;

/** What errors call the sample at a place in a task. */
export function indexAt({ stage, keys, first, stride }: LoadRequest, place: number): unknown {
  return stage.naming === "key" ? keys[place] : first + place * stride;
}
