// Operations that choose and arrange a flow's items without reading them.
import { checkBoolean, checkInteger, checkOptions, show } from "../checks.ts";
import { splitCounts } from "../datasets/random-split.ts";
import { OptionError } from "../errors.ts";
import type { Feed } from "../loader/plan.ts";
import type { EpochKeys, Run } from "../loader/run.ts";
import { permutation } from "../random/permutation.ts";
import { keyedRng, Purpose } from "../random/rng.ts";
import { checkSeed } from "../random/seeding.ts";
import { repeatedOrder, shuffledOrder } from "../samplers/orders.ts";
import type { Order } from "../samplers/sampler.ts";
import { chunksOf, deriveKeys, discard, type Flow, indexed, replayed, streamed } from "./flow.ts";

/** `length` of an indexed flow's items: at each position, the one that `pick` names. */
export function select(
  flow: Flow,
  name: string,
  length: number,
  pick: (keys: EpochKeys) => (position: number) => number,
): Flow {
  const order = (keys: EpochKeys) => {
    const inner = flow.order?.(keys) as Order<unknown>;
    const at = pick(keys);
    return { length, at: (position: number) => inner.at(at(position)) };
  };
  return { ...flow, ...indexed(length, order), trail: [...flow.trail, name] };
}

/** The items from `start` up to `end`. */
export function slice(flow: Flow, name: string, start: number, end: number): Flow {
  const length = flow.length === undefined ? undefined : Math.max(0, Math.min(end, flow.length) - start);
  if (flow.order) return select(flow, name, length as number, () => (position) => start + position);
  const open = (run: Run, cursor: unknown): Feed => {
    const from = cursor as { read: number; inner: unknown } | undefined;
    const feed = flow.open(run, from?.inner);
    let read = from?.read ?? 0;
    return {
      async take(count) {
        if (read < start) await discard(feed, start - read);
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

export function repeat(flow: Flow, count = Number.POSITIVE_INFINITY): Flow {
  if (count !== Number.POSITIVE_INFINITY) checkInteger("repeat", "count", count, 1);
  const passLength = flow.length;
  if (passLength === Number.POSITIVE_INFINITY) return flow;
  const length = passLength && passLength * count;
  const trail = [...flow.trail, `repeat(${count})`];
  // Each pass has keys of its own, so that a shuffle before the repeat is new each time.
  const keysOf = (keys: EpochKeys, pass: number) => (pass === 0 ? keys : deriveKeys(keys, "repeat", pass));
  const { order } = flow;
  if (order && passLength !== undefined && length !== undefined) {
    const passes = (keys: EpochKeys) =>
      repeatedOrder(length, passLength, (pass) => order(keysOf(keys, pass)));
    return { ...flow, ...indexed(length, passes), trail };
  }
  const open = (run: Run, cursor: unknown) =>
    inSequence(run, cursor, count, (pass) => [flow, keysOf(run, pass)]);
  return { ...flow, ...streamed(length, open), trail };
}

/** Reads `count` flows one after another, each in a run of its own. */
export function inSequence(
  outer: Run,
  cursor: unknown,
  count: number,
  partAt: (part: number) => [Flow, EpochKeys],
): Feed {
  let { part, inner, read } = (cursor as { part: number; inner: unknown; read: number } | undefined) ?? {
    part: 0,
    read: 0,
  };
  let current: { run: Run; feed: Feed } | undefined;
  return {
    async take(wanted) {
      let items: unknown[] = [];
      while (items.length < wanted && part < count) {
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
        // Repeating nothing for ever would hang.
        if (count === Number.POSITIVE_INFINITY && read === 0) break;
        current = inner = undefined;
        read = 0;
        part++;
      }
      return items;
    },
    cursor: () => ({ part, read, inner: current ? current.feed.cursor() : inner }),
  };
}

export interface ShuffleOptions {
  /** Shuffle through a buffer of this many rows. Needed once the chain can only be read in order. */
  readonly bufferSize?: number;
}

export function shuffle(flow: Flow, options: ShuffleOptions = {}): Flow {
  checkOptions("shuffle", options, ["bufferSize"]);
  const earlier = flow.trail.filter((name) => name.startsWith("shuffle")).length;
  if (options.bufferSize !== undefined)
    return shuffleByBuffer(flow, checkInteger("shuffle", "bufferSize", options.bufferSize, 1), earlier);
  const { length = Number.POSITIVE_INFINITY } = flow;
  if (!flow.order || length === Number.POSITIVE_INFINITY) {
    throw new OptionError(
      "shuffle: a global shuffle needs a chain of known length that can be read at any position, and " +
        `${flow.trail.join(" → ")} is not one. Shuffle earlier, or pass { bufferSize }.`,
    );
  }
  return {
    ...select(flow, "shuffle", length, ({ seed, epoch }) => shuffledOrder(length, seed, epoch, earlier).at),
    varies: true,
  };
}

function shuffleByBuffer(flow: Flow, size: number, earlier: number): Flow {
  const sequence = replayed(flow.length, async function* (run) {
    const { seed, epoch } = deriveKeys(run, "buffer", earlier);
    const rng = keyedRng(seed, epoch, 0, Purpose.order);
    const buffer: unknown[] = [];
    for await (const items of chunksOf(flow, run)) {
      const out: unknown[] = [];
      for (const item of items) {
        if (buffer.length < size) buffer.push(item);
        else {
          const place = rng.int(0, size);
          out.push(buffer[place]);
          buffer[place] = item;
        }
      }
      yield out;
    }
    yield rng.shuffle(buffer);
  });
  return { ...flow, ...sequence, varies: true, trail: [...flow.trail, `shuffle(${size})`] };
}

export interface SplitOptions {
  /** Choose each part's rows at random, the same in every epoch. Default true; with false, parts are ranges. */
  readonly randomize?: boolean;
  /** Default: the pipeline's `seed` option, or 0, so that a split is the same in every run. */
  readonly seed?: number;
}

/** One part of a split. */
export function splitPart(flow: Flow, sizes: readonly number[], part: number, options: SplitOptions): Flow {
  checkOptions("split", options, ["randomize", "seed"]);
  const seed = checkSeed("split", options.seed) ?? 0;
  const randomize = checkBoolean("split", "randomize", options.randomize ?? true);
  if (flow.varies)
    throw new OptionError(
      "split: the rows' order changes with each epoch, so the parts would overlap. Split first, then shuffle.",
    );
  const name = `split(${show(sizes)}, ${part}, ${randomize && seed})`;
  const { length = Number.POSITIVE_INFINITY } = flow;
  if (flow.order && length < Number.POSITIVE_INFINITY) {
    const counts = splitCounts("split", sizes, length);
    const start = counts.slice(0, part).reduce((sum, count) => sum + count, 0);
    const at = randomize
      ? permutation(length, keyedRng(seed, 0, 0, Purpose.split))
      : (position: number) => position;
    return select(flow, name, counts[part], () => (position) => at(start + position));
  }
  const total = sizes.reduce((sum, size) => sum + size, 0);
  if (!randomize || !(Math.abs(total - 1) < 1e-9) || sizes.some((size) => size < 0)) {
    throw new OptionError(
      `split: a stream's length is not known, so it splits only at random, by fractions that sum to 1; got ${show(sizes)}.`,
    );
  }
  const low = sizes.slice(0, part).reduce((sum, size) => sum + size, 0);
  const high = part === sizes.length - 1 ? 1 : low + sizes[part];
  const sequence = replayed(undefined, async function* (run) {
    const rng = keyedRng(seed, 0, 0, Purpose.split);
    const isOurs = (drawn: number) => drawn >= low && drawn < high;
    for await (const items of chunksOf(flow, run)) yield items.filter(() => isOurs(rng.random()));
  });
  return { ...flow, ...sequence, trail: [...flow.trail, name] };
}
