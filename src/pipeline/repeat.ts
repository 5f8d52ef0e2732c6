import { checkInteger } from "../checks.ts";
import type { Run } from "../engine/deliver/run.ts";
import { deriveKeys, type EpochKeys } from "../engine/plan/epoch-keys.ts";
import type { Feed } from "../engine/plan/plan.ts";
import { keyedRng, Purpose } from "../random/rng.ts";
import { repeatedOrder } from "../samplers/orders.ts";
import type { Order } from "../samplers/sampler.ts";
import { type Flow, indexed, isEndless, orderAt, streamed } from "./flow.ts";
import { buffered } from "./replay.ts";

/** A random filter may leave a pass empty by chance, but repeating nothing for ever would hang. */
const MOST_EMPTY_PASSES = 100;

export function repeat(flow: Flow, count = Number.POSITIVE_INFINITY, mostEmpty = MOST_EMPTY_PASSES): Flow {
  const forever = count === Number.POSITIVE_INFINITY;
  if (!forever) checkInteger("repeat", "count", count, 1);
  if (isEndless(flow)) return flow;
  const passLength = flow.length;
  const length = passLength === undefined ? (forever ? count : undefined) : passLength && passLength * count;
  const trail = [...flow.trail, `repeat(${count})`];
  if (flow.order && passLength !== undefined && length !== undefined) {
    const passes = (keys: EpochKeys) =>
      repeatedOrder(
        length,
        passLength,
        remembering((pass) => orderAt(flow, keysOfPass(keys, pass))),
      );
    return { ...flow, ...indexed(length, passes), trail };
  }
  const passes = streamed(length, (run, cursor) =>
    inSequence(run, cursor, count, (pass) => [flow, keysOfPass(run, pass)], forever ? mostEmpty : count),
  );
  const sequence = flow.drawsInTurn ? buffered({ ...flow, ...passes }) : passes;
  return { ...flow, ...sequence, trail };
}

/** Each pass has keys of its own, so that a shuffle before the repeat is new each time. */
function keysOfPass(keys: EpochKeys, number: number): EpochKeys {
  if (number === 0) return keys;
  const pass = keyedRng(keys.pass ?? 0, 0, number, Purpose.step).uint32();
  return { ...deriveKeys(keys, "repeat", number), pass };
}

const MAX_REMEMBERED_PASSES = 1024;

/** Keeps the passes' orders once they are read out of turn, as under a shuffle: making one may be costly. */
function remembering(make: (pass: number) => Order<unknown>): (pass: number) => Order<unknown> {
  const orders = new Map<number, Order<unknown>>();
  let furthest = 0;
  return (pass) => {
    const order = orders.get(pass) ?? make(pass);
    if (pass < furthest && orders.size < MAX_REMEMBERED_PASSES) orders.set(pass, order);
    furthest = Math.max(furthest, pass);
    return order;
  };
}

/** Reads `count` flows one after another, each in a run of its own. */
export function inSequence(
  outer: Run,
  cursor: unknown,
  count: number,
  partAt: (part: number) => [Flow, EpochKeys],
  mostEmpty = count,
): Feed {
  let { part, inner, read } = (cursor as { part: number; inner: unknown; read: number } | undefined) ?? {
    part: 0,
    read: 0,
  };
  let empty = 0;
  let current: { run: Run; feed: Feed } | undefined;
  return {
    async take(wanted) {
      let items: unknown[] = [];
      while (items.length < wanted && part < count && empty < mostEmpty) {
        if (!current) {
          const [flow, keys] = partAt(part);
          const run = outer.fork(keys);
          current = { run, feed: flow.open(run, inner) };
        }
        const next = await current.feed.take(wanted - items.length);
        items = items.concat(next);
        read += next.length;
        if (items.length === wanted) break;
        await current.run.close();
        empty = read === 0 ? empty + 1 : 0;
        current = inner = undefined;
        read = 0;
        part++;
      }
      return items;
    },
    cursor: () => ({ part, read, inner: current ? current.feed.cursor() : inner }),
  };
}
