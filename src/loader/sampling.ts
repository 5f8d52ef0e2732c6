// Turns whatever the user gave as a sampler into a plan.
import { invalid } from "../checks.ts";
import type { StreamContext } from "../datasets/context.ts";
import { type AnyIterable, isIterable, isStream } from "../datasets/stream.ts";
import { samplerFeed } from "../engine/deliver/open-feed.ts";
import type { Run } from "../engine/deliver/run.ts";
import type { OrderDescription } from "../engine/deliver/state.ts";
import type { EpochKeys } from "../engine/plan/epoch-keys.ts";
import { type Feed, type Plan, type Progress, planGroups } from "../engine/plan/plan.ts";
import { OptionError } from "../errors.ts";
import { digestOf } from "../samplers/digest.ts";
import { tableOrder } from "../samplers/orders.ts";
import { EpochSampler, type Order, Sampler, type Shard } from "../samplers/sampler.ts";

/** Any iterable of keys. A function is called once an epoch. */
export type SamplerLike<Key = number> = AnyIterable<Key> | ((context: StreamContext) => AnyIterable<Key>);

export function checkSampler(where: string, name: string, sampler: unknown): void {
  if (!isStream(sampler)) throw invalid(where, name, "an iterable or a generator function", sampler);
}

/** How many items a sampler gives over all ranks, if it says. */
export function samplerLength(sampler: SamplerLike<unknown>): number | undefined {
  if (typeof sampler === "function") return undefined;
  const { length, size } = sampler as { length?: unknown; size?: unknown };
  return [length, size].find(Number.isSafeInteger) as number | undefined;
}

export function describeSampler(sampler: SamplerLike<unknown>): OrderDescription {
  if (sampler instanceof EpochSampler) return sampler.describe();
  if (!isList(sampler)) return { sampler: "custom", length: samplerLength(sampler) };
  return { sampler: "list", length: sampler.length, digest: digestOf(sampler) };
}

export function hasOrder(sampler: SamplerLike<unknown>): boolean {
  return sampler instanceof Sampler || isList(sampler);
}

/** The epoch's keys, if they can be read at any position. Call it once an epoch. */
export function orderOf(
  sampler: SamplerLike<unknown>,
  { epoch, seed }: EpochKeys,
): Order<unknown> | undefined {
  if (sampler instanceof Sampler) return sampler.order(epoch, seed);
  return isList(sampler) ? tableOrder(sampler) : undefined;
}

/** Reads any sampler in order, from `cursor`. */
export function feedOf(sampler: SamplerLike<unknown>, run: Run, cursor: unknown): Feed {
  // Called now, not on the first read: a built-in sampler draws its whole epoch from a generator here.
  return samplerFeed(
    run,
    sampler instanceof EpochSampler ? sampler.items(run.epoch, run.seed) : sampler,
    cursor,
  );
}

/** Each of the sampler's items is one step's keys. */
export function planBatches(
  sampler: SamplerLike<unknown>,
  { worldSize }: Shard,
  run: Run,
  from: Progress,
): Plan {
  const builtIn = sampler instanceof EpochSampler;
  const jumping = sampler as { itemsFrom?(epoch: number, seed: number, skip: number): Iterable<unknown> };
  const rest = builtIn && jumping.itemsFrom?.(run.epoch, run.seed, from.iteration);
  const feed = rest ? samplerFeed(run, rest, undefined) : feedOf(sampler, run, from.cursor);
  const batches = rest ? { take: (count: number) => feed.take(count), cursor() {} } : feed;
  return planGroups(batches, from, builtIn ? samplerLength(sampler) : undefined, (batch, iteration) => {
    // A copy, since a sampler may fill the same array again while this batch is on its way.
    const keys = isIterable(batch) && Symbol.iterator in batch ? [...batch] : [];
    if (keys.length === 0)
      throw invalid("batchSampler", "each batch", "an array of at least one index", batch);
    if (keys.length % worldSize === 0) return { keys: tableOrder(keys), sliced: true };
    throw new OptionError(
      `batchSampler: batch ${iteration} has ${keys.length} samples, which ${worldSize} ranks cannot share ` +
        "equally. Make every batch's size a multiple of worldSize.",
    );
  });
}

function isList(sampler: unknown): sampler is ArrayLike<unknown> {
  return Array.isArray(sampler) || ArrayBuffer.isView(sampler);
}
