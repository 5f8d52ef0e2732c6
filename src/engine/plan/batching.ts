// How many keys make a step, and which of them each rank takes.

import { ShapeError } from "../../errors.ts";
import { tableOrder } from "../../samplers/orders.ts";
import type { Order, Shard } from "../../samplers/sampler.ts";

export interface Batching {
  /** On one rank. */
  readonly sizeAt: (iteration: number) => number;
  readonly dropLast: boolean;
  readonly shard: Shard;
}

export const UNSHARDED: Shard = { rank: 0, worldSize: 1, tail: "exact" };

/** Past this, V8 keeps an array as a hash table, and soon runs out of memory. */
export const MAX_BATCH_ROWS = 2 ** 25;

export function batchesOf(size: number, dropLast = false, shard = UNSHARDED): Batching {
  return { sizeAt: () => size, dropLast, shard };
}

/** The keys in a step over all ranks, when `available` are left. */
export function stepSize(available: number, iteration: number, batching: Batching): number {
  if (available <= 0) return 0;
  const { worldSize, tail } = batching.shard;
  const full = batching.sizeAt(iteration) * worldSize;
  if (Math.min(available, full) > MAX_BATCH_ROWS * worldSize) {
    const message = `A batch of ${full / worldSize} samples cannot be made: the most is ${MAX_BATCH_ROWS}. Lower the batch size.`;
    throw new ShapeError("BATCH_TOO_LARGE", message);
  }
  if (available >= full) return full;
  const round = tail === "pad" ? Math.ceil : Math.floor;
  const size = tail === "exact" ? available : round(available / worldSize) * worldSize;
  return batching.dropLast && size < full ? 0 : size;
}

/** How many items to ask a feed for: a step's, or enough to show that they are too many. */
export function wantedAt(iteration: number, { sizeAt, shard }: Batching): number {
  return Math.min(sizeAt(iteration), MAX_BATCH_ROWS + 1) * shard.worldSize;
}

/** `length` keys from `position` on. Padding wraps round to the start of the order. */
export function keysAt(order: Order<unknown>, position: number, length: number): Order<unknown> {
  const wraps = position + length > order.length;
  return { length, at: (place) => order.at(wraps ? (position + place) % order.length : position + place) };
}

/** A step of items from a feed. Padding repeats these, since a resumed run has not seen the epoch's first. */
export function groupOf(items: unknown[], iteration: number, batching: Batching): Order<unknown> | undefined {
  const length = stepSize(items.length, iteration, batching);
  return length > 0 ? keysAt(tableOrder(items), 0, length) : undefined;
}

/** The batches of one size that `rank` gets from `length` positions. Rank 0 has one in every step. */
export function countBatches(length: number, batching: Batching, rank = batching.shard.rank): number {
  if (length === Number.POSITIVE_INFINITY) return length;
  const full = batching.sizeAt(0) * batching.shard.worldSize;
  return Math.floor(length / full) + (stepSize(length % full, 0, batching) > rank ? 1 : 0);
}
