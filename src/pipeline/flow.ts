// A chain compiles to a flow: a sequence of cheap keys, and a reader that turns a key into its row. Order
// operations (shuffle, take, repeat, concat, batch) rearrange keys on the main thread, and maps only wrap the
// reader. So rows are made once, in a worker, at the end, for this rank's keys alone. Only an operation that
// must see rows to know its order (filter, bucketing) makes them earlier: see materialize.ts.
import type { Awaitable } from "../awaitable.ts";
import type { Dataset } from "../datasets/dataset.ts";
import type { Feed } from "../loader/plan.ts";
import type { EpochKeys, Run } from "../loader/run.ts";
import { keyedRng, Purpose } from "../random/rng.ts";
import type { Order, Shard } from "../samplers/sampler.ts";
import type { Schema } from "../tensor/schema.ts";
import type { Collator } from "./collator.ts";
import type { Barrier } from "./sync.ts";

export type Reader = Pick<Dataset<unknown, unknown>, "get" | "describe">;

/** What holds of a flow's rows, whatever their order. */
export interface Rows {
  /** Without one, each key is its row. */
  readonly reader?: Reader;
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
  open(run: Run, cursor: unknown): Feed;
}

export type Flow = Rows & Sequence;

/** What the operations of one chain share while it is compiled. */
export interface Scope {
  readonly shard: Shard;
  readonly numWorkers: number;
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
  return { length, order: undefined, open };
}

/** Items moved at a time where no consumer sets the pace. */
export const CHUNK = 64;

export function chunkSize(flow: Flow): number {
  return flow.batched || flow.grouping || flow.steered ? 1 : CHUNK;
}

/** Takes `count` items and drops them. */
export async function discard(feed: Pick<Feed, "take">, count: number): Promise<void> {
  for (let left = count; left > 0; left -= CHUNK) {
    if ((await feed.take(Math.min(left, CHUNK))).length === 0) return;
  }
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
        if (!caughtUp) await discard(items, taken);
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
export async function* chunksOf(flow: Flow, run: Run): AsyncGenerator<unknown[], void> {
  const feed = flow.open(run, undefined);
  const size = chunkSize(flow);
  for (;;) {
    const items = await feed.take(size);
    if (items.length > 0) yield items;
    if (items.length < size) return;
  }
}

/** Keys whose draws have nothing in common with those of `keys`, or of another `purpose` or `number`. */
export function deriveKeys({ seed, epoch }: EpochKeys, purpose: Derivation, number: number): EpochKeys {
  return {
    seed: keyedRng(seed, DERIVATIONS.indexOf(purpose), number, Purpose.step).int(0, Number.MAX_SAFE_INTEGER),
    epoch,
  };
}

// Their places in this list are hashed into seeds, so it may only grow at its end.
const DERIVATIONS = ["stage", "repeat", "branch", "buffer", "mix", "cache"] as const;
type Derivation = (typeof DERIVATIONS)[number];
