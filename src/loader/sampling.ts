// Turns whatever the user gave as a sampler into a plan.
import { invalid } from "../checks.ts";
import type { StreamContext } from "../datasets/context.ts";
import { type AnyIterable, isStream, type Stream } from "../datasets/stream.ts";
import { digestOf } from "../samplers/digest.ts";
import { tableOrder } from "../samplers/orders.ts";
import { EpochSampler, type Order, Sampler, type Shard } from "../samplers/sampler.ts";
import { batchesPlan, type Feed, type Plan, type Progress } from "./plan.ts";
import type { EpochKeys, Run } from "./run.ts";
import type { OrderDescription } from "./state.ts";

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
  return run.samplerFeed(
    (sampler instanceof EpochSampler ? sampler.items(run.epoch, run.seed) : sampler) as Stream<unknown>,
    cursor,
  );
}

export function batchSamplerPlan(
  sampler: SamplerLike<unknown>,
  shard: Shard,
  run: Run,
  from: Progress,
): Plan {
  if (!(sampler instanceof EpochSampler)) return batchesPlan(feedOf(sampler, run, from.cursor), shard, from);
  const { itemsFrom } = sampler as {
    itemsFrom?(epoch: number, seed: number, skip: number): Iterable<unknown>;
  };
  const count = samplerLength(sampler);
  if (!itemsFrom) return batchesPlan(feedOf(sampler, run, from.cursor), shard, from, count);
  const rest = run.samplerFeed(itemsFrom.call(sampler, run.epoch, run.seed, from.iteration), undefined);
  return batchesPlan({ take: (wanted) => rest.take(wanted), cursor: () => undefined }, shard, from, count);
}

function isList(sampler: unknown): sampler is ArrayLike<unknown> {
  return Array.isArray(sampler) || ArrayBuffer.isView(sampler);
}
