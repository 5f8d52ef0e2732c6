// Tails "pad" and "drop", for lanes of known lengths.
import type { Run } from "../../engine/deliver/run.ts";
import { lanesOf } from "../../engine/lanes/lane-cursor.ts";
import type { Feed } from "../../engine/plan/plan.ts";
import type { Shard } from "../../samplers/sampler.ts";
import { type Flow, indexed, orderAt, streamed } from "../flow.ts";

/** The total of each rank's lanes. */
export function rankTotals(lengths: readonly number[], worldSize: number): number[] {
  const totals = new Array<number>(worldSize).fill(0);
  for (const [lane, length] of lengths.entries()) totals[lane % worldSize] += length;
  return totals;
}

/** Lengths that give every rank as many rows as the one with the most ("pad") or the fewest ("drop"). */
export function evenLengths(lengths: readonly number[], { worldSize, tail }: Shard): number[] {
  const totals = rankTotals(lengths, worldSize);
  const change = tail === "pad" ? 1 : -1;
  const goal = tail === "pad" ? Math.max(...totals) : Math.min(...totals);
  const even = [...lengths];
  for (const [rank, total] of totals.entries()) {
    // An empty lane has no row to repeat.
    const own = lanesOf(lengths.length, { rank, worldSize }).filter((lane) => lengths[lane] > 0);
    for (let left = own.length && Math.abs(goal - total); left > 0; left--)
      even[own.reduce((best, lane) => (change * even[lane] < change * even[best] ? lane : best))] += change;
  }
  return even;
}

/** Cuts a flow of known length short, or repeats its last item. Its cursor is the same for any `length`. */
export function resized(flow: Flow, length: number): Flow {
  const own = flow.length as number;
  if (flow.order) {
    const sequence = indexed(length, (keys) => {
      const order = orderAt(flow, keys);
      return { length, at: (position) => order.at(Math.min(position, own - 1)) };
    });
    return { ...flow, ...sequence };
  }
  const open = (run: Run, cursor: unknown): Feed => {
    const from = cursor as { read: number; inner: unknown } | undefined;
    const feed = flow.open(run, from?.inner);
    let read = from?.read ?? 0;
    let last: unknown[] = [];
    return {
      async take(count) {
        const wanted = Math.max(0, Math.min(count, length - read));
        const items = wanted > 0 ? await feed.take(wanted) : [];
        if (items.length > 0) last = items.slice(-1);
        const padding = read + items.length >= own ? wanted - items.length : 0;
        // After a resume in the padding itself, the first item serves.
        if (padding > 0 && last.length === 0) last = await flow.open(run.fork(), undefined).take(1);
        for (let added = 0; added < padding; added++) items.push(...last);
        read += items.length;
        return items;
      },
      cursor: () => ({ read, inner: feed.cursor() }),
    };
  };
  return { ...flow, ...streamed(length, open) };
}
