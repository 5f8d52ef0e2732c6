// Operations that choose and arrange a flow's items without reading them.
import { checkBoolean, checkInteger, checkOptions, invalid, show } from "../checks.ts";
import { splitCounts } from "../datasets/random-split.ts";
import type { Run } from "../engine/deliver/run.ts";
import { deriveKeys, type EpochKeys } from "../engine/plan/epoch-keys.ts";
import type { Feed } from "../engine/plan/plan.ts";
import { OptionError } from "../errors.ts";
import { permutation } from "../random/permutation.ts";
import { keyedRng, Purpose } from "../random/rng.ts";
import { checkSeed } from "../random/seeding.ts";
import { repeatedOrder, shuffledOrder } from "../samplers/orders.ts";
import type { Order } from "../samplers/sampler.ts";
import { chunkSize, type Flow, indexed, isEndless, lengthIfEndless, orderAt, streamed } from "./flow.ts";
import { buffered, chunksOf, discard, replayed } from "./replay.ts";

/** `length` of an indexed flow's items: at each position, the one that `pick` names. */
function select(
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

export function repeat(flow: Flow, count = Number.POSITIVE_INFINITY): Flow {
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
    inSequence(run, cursor, count, (pass) => [flow, keysOfPass(run, pass)]),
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
  const { length } = flow;
  if (!flow.order || length === undefined || isEndless(flow)) {
    throw new OptionError(
      "shuffle: a global shuffle needs a chain of known length that can be read at any position, and " +
        `${flow.trail.join(" → ")} is not one. Shuffle earlier, or call shuffle({ bufferSize }).`,
    );
  }
  return {
    ...select(flow, "shuffle", length, ({ seed, epoch }) => shuffledOrder(length, seed, epoch, earlier).at),
    varies: true,
  };
}

function shuffleByBuffer(flow: Flow, size: number, earlier: number): Flow {
  // Larger reads are faster, and add little to what a large buffer holds anyway.
  const readSize = chunkSize(flow) * Math.min(Math.ceil(size / 1024), 8);
  const sequence = replayed(flow.length, async function* (run) {
    const { seed, epoch } = deriveKeys(run, "buffer", earlier);
    const rng = keyedRng(seed, epoch, 0, Purpose.order);
    const buffer: unknown[] = [];
    for await (const { items } of chunksOf(flow, run, readSize)) {
      const out: unknown[] = [];
      for (const item of items) {
        if (buffer.length < size) buffer.push(item);
        else {
          const place = rng.int(0, size);
          out.push(buffer[place]);
          buffer[place] = item;
        }
      }
      yield { items: out };
    }
    yield { items: rng.shuffle(buffer) };
  });
  return { ...flow, ...sequence, varies: true, trail: [...flow.trail, `shuffle(${size})`] };
}

export interface SplitOptions {
  /** Choose each part's rows at random, the same in every epoch. Default true; with false, parts are ranges. */
  readonly randomize?: boolean;
  /** Default: the pipeline's `seed` option, or 0, so that a split is the same in every run. */
  readonly seed?: number;
}

export function checkSizes(sizes: readonly number[]): readonly number[] {
  if (Array.isArray(sizes) && sizes.length > 0) return sizes;
  throw invalid("split", "sizes", "an array of numbers", sizes);
}

/** One part of a split. */
export function splitPart(
  flow: Flow,
  sizes: readonly number[],
  part: number,
  options: SplitOptions = {},
): Flow {
  checkInteger("split", "the part", part, 0, checkSizes(sizes).length - 1);
  checkOptions("split", options, ["randomize", "seed"]);
  const seed = checkSeed("split", options.seed) ?? 0;
  const randomize = checkBoolean("split", "randomize", options.randomize ?? true);
  if (flow.varies)
    throw new OptionError(
      "split: the rows' order changes with each epoch, so the parts would overlap. Split first, then shuffle.",
    );
  const name = `split([${sizes}], ${part}, ${randomize && seed})`;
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
  const sequence = replayed(lengthIfEndless(flow), async function* (outer) {
    // A stream may order itself by its context, and rows would then change sides from epoch to epoch.
    const run = outer.fork({ seed, epoch: 0 });
    const rng = keyedRng(seed, 0, 0, Purpose.split);
    const isOurs = (drawn: number) => drawn >= low && drawn < high;
    for await (const { items } of chunksOf(flow, run))
      yield { items: items.filter(() => isOurs(rng.random())) };
  });
  return { ...flow, ...sequence, trail: [...flow.trail, name] };
}
