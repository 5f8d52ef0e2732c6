// The work that the main thread plans and any thread may do. Tasks name the user's datasets, streams and
// functions (the "parts"), which each worker received when it started.
import type { BatchContext } from "../datasets/context.ts";
import type { CollateOptions } from "../tensor/collate.ts";
import type { Schema } from "../tensor/schema.ts";
import type { Parcel } from "../workers/parcel.ts";

export type Parts = Readonly<Record<string, unknown>>;

/** The name of the user's dataset or stream among the parts. */
export const SOURCE_PART = "dataset";

/** What a `collate` function gets. Pass it on to `defaultCollate` to keep the schema's dtypes. */
export interface CollateContext extends BatchContext, CollateOptions {}

/** Lets a reader that wraps a `getBatch` read in bulk first. It gives the keys to call `get` with. */
export const PRELOAD: unique symbol = Symbol.for("batchmill.preload");

export interface Preloading {
  [PRELOAD](keys: readonly unknown[], context: BatchContext): Promise<readonly unknown[]>;
}

/** How keys become a batch. */
export interface Stage {
  /** The dataset to read. Without one, the keys are the samples. */
  readonly dataset?: string;
  readonly schema?: Schema;
  /** Default collation, the list of samples, or its only sample. */
  readonly form: "collated" | "list" | "single";
  /** A function to call on the list or the sample. */
  readonly collate?: string;
  /** That function is ours, and keeps nothing that it is given. */
  readonly builtInCollate?: boolean;
  /** The samples before a failure are delivered before it is thrown. */
  readonly partial?: boolean;
  /** The keys are a stream's items, so errors name positions instead. */
  readonly streamed?: boolean;
  /** Spread each batch's samples over the workers. For images, joining them costs more time than that saves. */
  readonly spread?: boolean;
  /** Each key is a step of its own, though they share a task. */
  readonly stepwise?: boolean;
  /** The dataset has a {@link PRELOAD} method. */
  readonly preloads?: boolean;
  /** Leave out a batch that `END_OF_EPOCH` cuts short. */
  readonly dropCutShort?: boolean;
}

interface RunTask {
  /** Which pass over the data this belongs to. */
  readonly run: number;
  readonly seed: number;
  readonly epoch: number;
  /** A worker died with this task: run it alone, and report each step. */
  readonly traced?: boolean;
}

export interface LoadTask extends RunTask {
  readonly kind: "load";
  readonly stage: Stage;
  readonly keys: readonly unknown[];
  readonly iteration: number;
  /** Key i is at position `first + i * stride` of the global order. */
  readonly first: number;
  readonly stride: number;
  /** The place of the first key in its batch, when this is part of one. */
  readonly offset: number;
  /** Samples that a spread batch has loaded already, with their original keys for error messages. */
  readonly samples?: readonly unknown[];
  /** Go on after a sample fails. */
  readonly tolerant: boolean;
  /** Samples that must not be tried again, by their place in `keys`, with how they ended a worker. */
  readonly lethal?: Readonly<Record<number, string>>;
  /** What the training loop last gave each `syncWait`. */
  readonly sync?: Readonly<Record<string, unknown>>;
  /** Present with `reuseBuffers`: memory that the consumer has given back. */
  readonly spare?: readonly ArrayBuffer[];
  /** A bulky `spare`, on its way to a thread. */
  readonly spareParcel?: Parcel<readonly ArrayBuffer[]>;
}

export interface Failure {
  readonly index: unknown;
  /** As in "sample 1812 (cat/0413.jpg)". */
  readonly name: string;
  readonly thrown: unknown;
}

export interface Loaded {
  readonly batch: unknown;
  /** The places in `keys` of the samples in the batch; absent when that is all of them. */
  readonly kept?: readonly number[];
  /** With no samples, there is no batch. */
  readonly count: number;
  readonly failures: readonly Failure[];
  /** The source returned `END_OF_EPOCH`. */
  readonly ended: boolean;
  /** The engine's own buffers in `batch`. */
  readonly buffers: readonly ArrayBuffer[];
  readonly loadMs: number;
  readonly collateMs: number;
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
  readonly stream: string;
}

export interface Chunk {
  readonly items: readonly unknown[];
  /** The shard's offset after `items`. */
  readonly end: number;
  readonly done: boolean;
  /** The stream threw after `items`. */
  readonly failure?: { readonly thrown: unknown };
  readonly checkpoint?: Checkpoint;
  readonly readMs: number;
}

/** Asks about a part that only workers build. */
export interface InspectTask extends RunTask {
  readonly kind: "inspect";
  readonly part: string;
}

export type Task = LoadTask | ReadTask | InspectTask;

/** The mark of a traced task that is busy with no single sample. */
export const WHOLE_TASK = -1;
