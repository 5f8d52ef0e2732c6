import { checkInteger, checkOptions } from "../checks.ts";
import type { Run } from "../engine/deliver/run.ts";
import { deriveKeys } from "../engine/plan/epoch-keys.ts";
import { OptionError } from "../errors.ts";
import { keyedRng, Purpose, type Rng } from "../random/rng.ts";
import { shuffledOrder } from "../samplers/orders.ts";
import { chunkSize, type Flow, isEndless, type Sequence } from "./flow.ts";
import { chunksOf, type Place, placeOf, replayed } from "./replay.ts";
import { select } from "./slice.ts";

/** The options of `Pipeline.shuffle`. */
export interface ShuffleOptions {
  /** Shuffle through a buffer of this many rows. Needed once the chain can only be read in order. Each lane has its own. */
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
  const rngOf = (run: Run, window: number) => {
    const { seed, epoch } = deriveKeys(run, "buffer", earlier);
    return keyedRng(seed, epoch, window, Purpose.order);
  };
  const sequence = (flow.divided ? inWindows : byReplacing)(flow, size, readSize, rngOf);
  return { ...flow, ...sequence, varies: true, trail: [...flow.trail, `shuffle(${size})`] };
}

type RngOf = (run: Run, window: number) => Rng;

/** Each new item takes the place of a random one. An item may stay for any time, so it resumes from its start. */
function byReplacing(flow: Flow, size: number, readSize: number, rngOf: RngOf): Sequence {
  return replayed(flow.length, async function* (run) {
    const rng = rngOf(run, 0);
    const buffer: unknown[] = [];
    for await (const { items } of chunksOf(flow, run, { size: readSize })) {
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
}

/** Shuffles one window after another, and so resumes from the last. The next fills as fast as that one drains. */
function inWindows(flow: Flow, size: number, readSize: number, rngOf: RngOf): Sequence {
  return replayed<Place & { window: number }>(flow.length, async function* (run, start) {
    const feed = flow.open(run, start?.cursor);
    let mark = { ...placeOf(feed, run), window: start?.window ?? 0 };
    let next: unknown[] = [];
    let ended = false;
    const read = async (count: number) => {
      run.signal.throwIfAborted();
      const items = await feed.take(count);
      next.push(...items);
      ended = items.length < count;
    };
    while (!ended && next.length < size) await read(Math.min(readSize, size - next.length));
    while (next.length > 0) {
      const current = rngOf(run, mark.window).shuffle(next);
      let from: typeof mark | undefined = mark;
      [next, mark] = [[], { ...placeOf(feed, run), window: mark.window + 1 }];
      for (; current.length > 0; from = undefined) {
        const items = current.splice(-readSize);
        const { length } = items;
        yield { items, from };
        // Not before, or a lane that waits for its turn would hold these rows and their successors too.
        if (!ended) await read(length);
      }
    }
  });
}
