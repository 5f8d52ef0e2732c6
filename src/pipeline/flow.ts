// A chain compiles to a flow: a sequence of cheap keys, and a reader that turns a key into its row. Order
// operations (shuffle, take, repeat, concat, batch) rearrange keys on the main thread, and maps only wrap the
// reader. So rows are made once, in a worker, at the end, for this rank's keys alone. Only an operation that
// must see rows to know its order (filter, bucketing) makes them earlier: see materialize.ts.

import type { Run } from "../engine/deliver/run.ts";
import type { Batching } from "../engine/plan/batching.ts";
import type { EpochKeys } from "../engine/plan/epoch-keys.ts";
import type { Feed } from "../engine/plan/plan.ts";
import type { Handle } from "../engine/work/payload.ts";
import type { Reader } from "../engine/work/stage.ts";
import type { Order, Shard } from "../samplers/sampler.ts";
import type { Schema } from "../tensor/schema.ts";
import type { Grouping } from "./grouping.ts";
import type { Barrier } from "./sync.ts";

/** What holds of a flow's rows, whatever their order. */
export interface Rows {
  /** Without one, each key is its row. */
  readonly reader?: Reader;
  /** A source under the reader has a `getBatch`. */
  readonly bulk?: boolean;
  /** A source under the reader may return `END_OF_EPOCH`. */
  readonly mayEnd?: boolean;
  readonly schema?: Schema;
  /** Set while the keys are one source's indices, all below this. */
  readonly keyCount?: number;
  /** Set when the items are not keys but groups of them (each an `Order`), which become batches. */
  readonly grouping?: Grouping;
  /** The rows are batches, too large to handle many at a time. */
  readonly batched?: boolean;
  /** The rows are this rank's alone. Until then, every rank has the same flow. */
  readonly perRank?: boolean;
  /** The rows are one lane's alone. Until then, every lane has the same flow. */
  readonly divided?: boolean;
  /** The order changes from epoch to epoch. */
  readonly varies?: boolean;
  /** The order is drawn from a `TorchGenerator`, so it depends on the orders drawn before it. */
  readonly drawsInTurn?: boolean;
  /** A `syncWait` comes before this point. */
  readonly steered?: boolean;
  /** The operations that decide the order, against which a state is checked. */
  readonly trail: readonly string[];
}

export interface Sequence {
  /** Exact with `order`; otherwise an estimate, if known. Infinite when endless. */
  readonly length: number | undefined;
  /** Present while the flow can be read at any position. */
  readonly order: ((keys: EpochKeys) => Order<unknown>) | undefined;
  /** Present while the groups are as batching made them. */
  readonly batching: FlowBatching | undefined;
  open(run: Run, cursor: unknown): Feed;
}

/** Rows, and how they are cut into steps. Progress through it counts rows, so it resumes at any batch size. */
export interface FlowBatching {
  readonly rows: Flow;
  /** Rows in a step on each rank, unless that varies. */
  readonly size: number | undefined;
  of(keys: EpochKeys): Batching;
}

export type Flow = Rows & Sequence;

/** The lane that a chain is being compiled for. */
export interface Lane {
  readonly index: number;
  readonly count: number;
  readonly worldSize: number;
  /** The epoch's, which all lanes have in common. A run's keys are the lane's own. */
  readonly keys: EpochKeys;
  /** It starts again when it runs out. */
  readonly loops: boolean;
  /** Applied to the rows that reach the last batching: repeats, pads or cuts them. */
  finish(flow: Flow): Flow;
}

/** What the operations of one chain share while it is compiled. */
export interface Scope {
  readonly shard: Shard;
  readonly lane?: Lane;
  readonly numWorkers: number;
  /** The user has bounded reading ahead, which must then count single rows. */
  readonly bounded: boolean;
  /** The chain's seed, once it runs. */
  seed(): number;
  /** Makes what this call keeps for good, such as a cache, the first time that it is compiled. */
  once<T>(make: () => T): T;
  readonly barriers: Set<Barrier>;
  /** Adds to the payload. */
  send<T>(value: T): Handle<T>;
}

export function indexed(length: number, order: (keys: EpochKeys) => Order<unknown>): Sequence {
  return {
    length,
    order,
    batching: undefined,
    open(run, cursor) {
      const keys = order(run);
      let taken = (cursor as number | undefined) ?? 0;
      return {
        take(count) {
          const items = new Array(Math.max(0, Math.min(count, keys.length - taken)));
          for (let place = 0; place < items.length; place++) items[place] = keys.at(taken++);
          return items;
        },
        cursor: () => taken,
      };
    },
  };
}

export function streamed(length: number | undefined, open: Sequence["open"]): Sequence {
  return { length, order: undefined, batching: undefined, open };
}

/** The order of a flow that is known to be indexed. */
export function orderAt(flow: Flow, keys: EpochKeys): Order<unknown> {
  return flow.order?.(keys) as Order<unknown>;
}

export function isEndless({ length }: Flow): boolean {
  return length === Number.POSITIVE_INFINITY;
}

/** The length after an operation that cannot tell how many items it will give. */
export function lengthIfEndless(flow: Flow): number | undefined {
  return isEndless(flow) ? flow.length : undefined;
}

/** Items moved at a time where no consumer sets the pace. */
export const CHUNK = 64;

export function chunkSize(flow: Flow): number {
  return flow.batched || flow.grouping || flow.steered ? 1 : CHUNK;
}
