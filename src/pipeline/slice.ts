// Operations that choose among a flow's items without reading them.
import type { Run } from "../engine/deliver/run.ts";
import type { EpochKeys } from "../engine/plan/epoch-keys.ts";
import type { Feed } from "../engine/plan/plan.ts";
import { type Flow, indexed, orderAt, type Scope, streamed } from "./flow.ts";
import { discard } from "./replay.ts";

/** `length` of an indexed flow's items: at each position, the one that `pick` names. */
export function select(
  flow: Flow,
  name: string,
  length: number,
  pick: (keys: EpochKeys) => (position: number) => number,
): Flow {
  const order = (keys: EpochKeys) => {
    const inner = orderAt(flow, keys);
    const at = pick(keys);
    return { length, at: (position: number) => inner.at(at(position)) };
  };
  return { ...flow, ...indexed(length, order), trail: [...flow.trail, name] };
}

/** The items from `start` up to `end`. */
export function slice(flow: Flow, name: string, start: number, end: number): Flow {
  const length = flow.length === undefined ? undefined : Math.max(0, Math.min(end, flow.length) - start);
  if (flow.order && length !== undefined)
    return select(flow, name, length, () => (position) => start + position);
  const open = (run: Run, cursor: unknown): Feed => {
    const from = cursor as { read: number; inner: unknown } | undefined;
    const feed = flow.open(run, from?.inner);
    let read = from?.read ?? 0;
    return {
      async take(count) {
        if (read < start) await discard(feed, start - read, run);
        read = Math.max(read, start);
        const items = read < end ? await feed.take(Math.min(count, end - read)) : [];
        read += items.length;
        return items;
      },
      cursor: () => ({ read, inner: feed.cursor() }),
    };
  };
  return { ...flow, ...streamed(length, open), trail: [...flow.trail, name] };
}

/**
 * A lane's share of `count` items of the global sequence, in which the lanes take turns. Once ranks have divided
 * the rows, a count is each rank's.
 */
export function shareOfCount(flow: Flow, { lane }: Scope, count: number): number {
  if (!lane || !flow.divided) return count;
  const total = flow.grouping || flow.perRank ? count * lane.worldSize : count;
  return Math.max(0, Math.ceil((total - lane.index) / lane.count));
}
