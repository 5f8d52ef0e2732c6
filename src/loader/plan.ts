// A plan says which positions of an epoch's global order make each step. It knows nothing of workers.
import { type Awaitable, andThen } from "../awaitable.ts";
import { invalid } from "../checks.ts";
import { OptionError } from "../errors.ts";
import { tableOrder } from "../samplers/orders.ts";
import type { Order, Shard } from "../samplers/sampler.ts";

/** How far an epoch has come. It counts over all ranks, so any number of them can go on from it. */
export interface Progress {
  readonly position: number;
  readonly iteration: number;
  /** The feed's cursor, when the order can only be read from its start. */
  readonly cursor?: unknown;
}

export const START: Progress = { position: 0, iteration: 0 };

/** One batch on every rank. */
export interface Step {
  readonly keys: Order<unknown>;
  readonly position: number;
  readonly iteration: number;
  /** Ranks take contiguous slices of the keys, rather than turns. */
  readonly sliced?: boolean;
  readonly after: Progress;
  /** Known to be the epoch's last. */
  readonly last: boolean;
}

/** Gives the next step, or undefined at the end. It is not called again before it has answered. */
export type Plan = () => Awaitable<Step | undefined>;

/** Items that can only be read in order. */
export interface Feed {
  /** Fewer than `count` only at the end. */
  take(count: number): Awaitable<unknown[]>;
  /** JSON from which a new feed gives the items that this one has not. */
  cursor(): unknown;
}

export interface Batching {
  /** On one rank. */
  readonly sizeAt: (iteration: number) => number;
  readonly dropLast: boolean;
  readonly shard: Shard;
}

export const UNSHARDED: Shard = { rank: 0, worldSize: 1, tail: "exact" };

/** The keys in a step over all ranks, when `available` are left. */
export function stepSize(
  available: number,
  iteration: number,
  { sizeAt, dropLast, shard }: Batching,
): number {
  if (available <= 0) return 0;
  const { worldSize, tail } = shard;
  const full = sizeAt(iteration) * worldSize;
  if (available >= full) return full;
  const size =
    tail === "exact"
      ? available
      : (tail === "pad" ? Math.ceil : Math.floor)(available / worldSize) * worldSize;
  return dropLast && size < full ? 0 : size;
}

/** `length` keys from `position` on. Padding wraps round to the start of the order. */
export function keysAt(order: Order<unknown>, position: number, length: number): Order<unknown> {
  const wraps = position + length > order.length;
  return { length, at: (place) => order.at(wraps ? (position + place) % order.length : position + place) };
}

/** A step of items from a feed. Padding repeats these, since a resumed run has not seen the epoch's first. */
export function groupOf(
  items: readonly unknown[],
  iteration: number,
  batching: Batching,
): Order<unknown> | undefined {
  const length = stepSize(items.length, iteration, batching);
  return length > 0 ? keysAt(tableOrder(items), 0, length) : undefined;
}

export function orderPlan(order: Order<unknown>, batching: Batching, from: Progress): Plan {
  let next = from;
  return () => {
    const { position, iteration } = next;
    const length = stepSize(order.length - position, iteration, batching);
    if (length === 0) return undefined;
    next = { position: position + length, iteration: iteration + 1 };
    const last = stepSize(order.length - next.position, next.iteration, batching) === 0;
    return { keys: keysAt(order, position, length), position, iteration, after: next, last };
  };
}

/** `count` is the number of items, if it is known exactly. */
export function feedPlan(
  feed: Feed,
  batching: Batching,
  from: Progress,
  count = Number.POSITIVE_INFINITY,
): Plan {
  let next = from;
  return () => {
    const { position, iteration } = next;
    const wanted = batching.sizeAt(iteration) * batching.shard.worldSize;
    return andThen(feed.take(wanted), (items) => {
      const keys = groupOf(items, iteration, batching);
      if (!keys) return undefined;
      next = { position: position + keys.length, iteration: iteration + 1, cursor: feed.cursor() };
      return {
        keys,
        position,
        iteration,
        after: next,
        last: items.length < wanted || next.position >= count,
      };
    });
  };
}

/** Each item of the feed is one step's keys. `count` is their number, if known. */
export function batchesPlan(feed: Feed, { worldSize }: Shard, from: Progress, count?: number): Plan {
  let next = from;
  return () =>
    andThen(feed.take(1), (items) => {
      if (items.length === 0) return undefined;
      const { position, iteration } = next;
      const keys = keysOf(items[0]);
      if (keys.length % worldSize !== 0) {
        throw new OptionError(
          `batchSampler: batch ${iteration} has ${keys.length} samples, which ${worldSize} ranks cannot share ` +
            "equally. Make every batch's size a multiple of worldSize.",
        );
      }
      next = { position: position + keys.length, iteration: iteration + 1, cursor: feed.cursor() };
      return {
        keys: tableOrder(keys),
        position,
        iteration,
        sliced: true,
        after: next,
        last: next.iteration === count,
      };
    });
}

// A copy, since a sampler may fill the same array again while this batch is on its way.
function keysOf(batch: unknown): unknown[] {
  const keys = typeof batch === "object" &&
    batch !== null &&
    Symbol.iterator in batch && [...(batch as unknown[])];
  if (keys && keys.length > 0) return keys;
  throw invalid("batchSampler", "each batch", "an array of at least one index", batch);
}

/** One rank's keys in a step. */
export function shareOf(
  step: Step,
  { rank, worldSize }: Shard,
): { keys: unknown[]; first: number; stride: number } {
  const { length } = step.keys;
  const start = step.sliced ? (rank * length) / worldSize : rank;
  const stride = step.sliced ? 1 : worldSize;
  const keys = new Array(Math.ceil((length - rank) / worldSize));
  for (let place = 0; place < keys.length; place++) keys[place] = step.keys.at(start + place * stride);
  return { keys, first: step.position + start, stride };
}

/** The batches that one rank gets from `length` positions. */
export function countBatches(length: number, batchSize: number, dropLast: boolean, shard: Shard): number {
  const full = batchSize * shard.worldSize;
  const rest = stepSize(length % full, 0, { sizeAt: () => batchSize, dropLast, shard });
  return Math.floor(length / full) + (rest > shard.rank ? 1 : 0);
}
