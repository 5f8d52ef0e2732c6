// A chain compiles to a flow: a sequence of cheap keys, and a reader that turns a key into its row. Order
// operations (shuffle, take, repeat, concat, batch) rearrange keys on the main thread, and maps only wrap the
// reader. So rows are made once, in a worker, at the end, for this rank's keys alone. Only an operation that
// must see rows to know its order (filter, bucketing) makes them earlier: see materialize.ts.
import type { Awaitable } from "../awaitable.ts";
import type { Dataset } from "../datasets/dataset.ts";
import { StateError } from "../errors.ts";
import type { Batching, Feed } from "../loader/plan.ts";
import type { EpochKeys, Run } from "../loader/run.ts";
import type { Preloading } from "../loader/task.ts";
import { keyedRng, Purpose } from "../random/rng.ts";
import type { Order, Shard } from "../samplers/sampler.ts";
import type { Schema } from "../tensor/schema.ts";
import { nextTurn } from "../workers/waiting.ts";
import type { Collator } from "./collator.ts";
import type { Barrier } from "./sync.ts";

export type Reader = Pick<Dataset<unknown, unknown>, "get" | "getBatch" | "describe"> & Partial<Preloading>;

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
  readonly grouping?: Collator;
  /** The rows are batches, too large to handle many at a time. */
  readonly batched?: boolean;
  /** The rows are this rank's alone. Until then, every rank has the same flow. */
  readonly perRank?: boolean;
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
  readonly cut: Cut | undefined;
  open(run: Run, cursor: unknown): Feed;
}

/** Rows, and how they are cut into steps. Progress through it counts rows, so it resumes at any batch size. */
export interface Cut {
  readonly rows: Flow;
  /** Rows in a step on each rank, unless that varies. */
  readonly size: number | undefined;
  readonly dropLast: boolean;
  batchingOf(keys: EpochKeys): Batching;
}

export type Flow = Rows & Sequence;

/** What the operations of one chain share while it is compiled. */
export interface Scope {
  readonly shard: Shard;
  readonly numWorkers: number;
  /** The user has bounded reading ahead, which must then count single rows. */
  readonly bounded: boolean;
  /** The chain's seed, once it runs. */
  seed(): number;
  /** Makes what this call keeps for good, such as a cache, the first time that it is compiled. */
  once<T>(make: () => T): T;
  addBarrier(barrier: Barrier): void;
  /** Registers something that workers need, and gives its name. */
  addPart(part: unknown): string;
}

export function indexed(length: number, order: (keys: EpochKeys) => Order<unknown>): Sequence {
  return {
    length,
    order,
    cut: undefined,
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
  return { length, order: undefined, cut: undefined, open };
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

const BREATHE_EVERY_MS = 10;
let breathedAt = 0;

/** Gives timers and signals a turn during a long search for the next row, which may await only promises. */
function breathe(): Promise<void> | undefined {
  if (performance.now() - breathedAt < BREATHE_EVERY_MS) return undefined;
  return nextTurn().then(() => {
    breathedAt = performance.now();
  });
}

/** Takes up to `count` items and drops them; tells how many there were. */
export async function discard(feed: Pick<Feed, "take">, count: number, run: Run): Promise<number> {
  let dropped = 0;
  while (dropped < count) {
    await breathe();
    run.signal.throwIfAborted();
    const { length } = await feed.take(Math.min(count - dropped, CHUNK));
    if (length === 0) break;
    dropped += length;
  }
  return dropped;
}

/** Serves any number of items at a time from a source of chunks, which gives undefined at its end. */
export class Rechunker {
  readonly #next: () => Awaitable<readonly unknown[] | undefined>;
  #chunk: readonly unknown[] | undefined = [];
  /** Items taken from the current chunk. */
  used = 0;

  constructor(next: () => Awaitable<readonly unknown[] | undefined>) {
    this.#next = next;
  }

  get left(): number {
    return (this.#chunk?.length ?? 0) - this.used;
  }

  async take(count: number): Promise<unknown[]> {
    const items: unknown[] = [];
    while (items.length < count && this.#chunk) {
      if (this.left > 0) items.push(this.#chunk[this.used++]);
      else {
        await breathe();
        this.#chunk = await this.#next();
        this.used = 0;
      }
    }
    return items;
  }
}

/**
 * For an operation that holds too much to put in a state, such as a shuffle buffer. It resumes by running
 * again from its start and dropping what was delivered, which makes no rows for the maps after it.
 */
export function replayed(
  length: number | undefined,
  chunks: (run: Run) => AsyncIterator<readonly unknown[], void>,
): Sequence {
  return streamed(length, (run, cursor) => {
    const source = chunks(run);
    const items = new Rechunker(async () => (await source.next()).value ?? undefined);
    let taken = (cursor as number | undefined) ?? 0;
    let caughtUp = false;
    return {
      async take(count) {
        if (!caughtUp && (await discard(items, taken, run)) < taken) {
          const message = `The pipeline now ends before the ${taken} items that its state had passed. Restore it on the same data.`;
          throw new StateError("STATE_MISMATCH", message);
        }
        caughtUp = true;
        const next = await items.take(count);
        taken += next.length;
        return next;
      },
      cursor: () => taken,
    };
  });
}

/** All of a flow's items, from the start. */
export async function* chunksOf(
  flow: Flow,
  run: Run,
  size = chunkSize(flow),
): AsyncGenerator<unknown[], void> {
  const feed = flow.open(run, undefined);
  for (;;) {
    await breathe();
    run.signal.throwIfAborted();
    const items = await feed.take(size);
    if (items.length > 0) yield items;
    if (items.length < size) return;
  }
}

/** Keys whose draws have nothing in common with those of `keys`, or of another `purpose` or `number`. */
export function deriveKeys({ seed, epoch, pass }: EpochKeys, purpose: Derivation, number: number): EpochKeys {
  return {
    seed: keyedRng(seed, DERIVATIONS.indexOf(purpose), number, Purpose.step).int(0, Number.MAX_SAFE_INTEGER),
    epoch,
    pass,
  };
}

// Their places in this list are hashed into seeds, so it may only grow at its end.
const DERIVATIONS = ["stage", "repeat", "branch", "buffer", "mix", "cache", "part"] as const;
type Derivation = (typeof DERIVATIONS)[number];
