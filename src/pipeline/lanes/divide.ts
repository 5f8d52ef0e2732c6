// The flow of one lane's share of a source.
import type { Divisible, Part, Stream } from "../../datasets/stream.ts";
import { feedHere } from "../../engine/deliver/open-feed.ts";
import type { Run } from "../../engine/deliver/run.ts";
import { deal, stretchStart } from "../../engine/plan/deal.ts";
import type { EpochKeys } from "../../engine/plan/epoch-keys.ts";
import type { StreamInfo } from "../../engine/plan/source-info.ts";
import type { Opened } from "../../engine/work/shard-reader.ts";
import { isReadAlone, openShard, StreamReader, streamContext } from "../../engine/work/stream-reader.ts";
import { OptionError } from "../../errors.ts";
import { keyedRng, Purpose } from "../../random/rng.ts";
import { shuffledOrder } from "../../samplers/orders.ts";
import { type Flow, indexed, isEndless, type Lane, orderAt, streamed } from "../flow.ts";

/** Parts that a lane takes turns among, so that each batch has rows of several. */
const PARTS_AT_ONCE = 4;

export type BlockRows = readonly (readonly number[])[];

/** A lane's stretch of an order that all the lanes have had in common so far. */
export function divideOrder(flow: Flow, lane: Lane | undefined): Flow {
  if (!lane || flow.divided) return flow;
  const { index, count } = lane;
  const { length: total } = flow;
  if (!flow.order || total === undefined || flow.mayEnd) {
    throw new OptionError(
      `lanes: a dataset's order must be readable at any position, and that of ${flow.trail.join(" → ")} is not. ` +
        "Use shuffle, or a built-in sampler without a generator, on a dataset of known length.",
    );
  }
  const endless = isEndless(flow);
  const start = endless ? index : stretchStart(total, count, index);
  const length = endless ? total : stretchStart(total, count, index + 1) - start;
  const order = ({ seed, epoch, pass }: EpochKeys) => {
    const whole = orderAt(flow, lane.keys);
    const anew = pass !== undefined && !endless && (flow.varies || lane.loops);
    const within = anew ? shuffledOrder(length, seed, epoch).at : (position: number) => position;
    return { length, at: (position: number) => whole.at(start + within(position) * (endless ? count : 1)) };
  };
  return { ...flow, ...indexed(length, order), divided: true };
}

/** A lane's parts of a stream. They are dealt once an epoch, and a repeat goes through the same ones again. */
export function divideStream(
  stream: Stream<unknown>,
  info: StreamInfo,
  lane: Lane,
  { shuffle, rows }: { shuffle: boolean; rows: BlockRows | undefined },
): Flow {
  if (info.oneShot || info.everyWorker || !(typeof stream === "function" || "open" in stream)) {
    throw new OptionError(
      "lanes: several lanes must be able to read the source at once. Give a stream shards and open, or pass a " +
        "function that makes it.",
    );
  }
  const {
    cuttable = false,
    bulky = false,
    interleave: asked,
  } = stream as Divisible<unknown> & { interleave?: number };
  const partsPerLane = bulky ? 1 : PARTS_AT_ONCE;
  const interleave = asked ?? partsPerLane;
  const open = (outer: Run, cursor: unknown) => {
    const run = outer.fork();
    const order = ({ seed, epoch }: EpochKeys) => keyedRng(seed, epoch, 0, Purpose.order);
    const shards = { count: info.shards, cuttable, partsPerLane, rows };
    const parts = deal(shards, lane.count, lane.index, shuffle ? order(lane.keys) : undefined);
    if (run.pass !== undefined && (shuffle || lane.loops)) order(run).shuffle(parts);
    const openAt = (place: number) => openPart(stream, parts[place], run, lane, rows !== undefined);
    const reader = new StreamReader(openAt, run.signal, isReadAlone(stream));
    return feedHere(run, reader, { shards: parts.length, interleave }, cursor);
  };
  const total = rows?.reduce((sum, blocks) => blocks.reduce((all, block) => all + block, sum), 0);
  const length =
    total && stretchStart(total, lane.count, lane.index + 1) - stretchStart(total, lane.count, lane.index);
  const kinds = [shuffle && "shuffled", cuttable && "cut", rows && `${total} rows`].filter(Boolean);
  const trail = [`stream(${[`${info.shards} shards by ${interleave}`, ...kinds].join(", ")})`];
  return { ...streamed(length, open), divided: true, varies: shuffle, trail };
}

async function openPart(
  stream: Stream<unknown>,
  part: Part,
  run: Run,
  lane: Lane,
  counted: boolean,
): Promise<Opened> {
  const { shard, start, end, of } = part;
  if (end - start === of) return openShard(stream, shard, streamContext(run, shard, run.signal));
  // Lanes that share a shard must see it in one order.
  const context = streamContext(lane.keys, shard, run.signal);
  const divisible = stream as Divisible<unknown>;
  const items = divisible.cuttable ? await divisible.openPart?.(part, context) : undefined;
  if (items) return { items, ours: true };
  const width = end - start;
  const select = counted
    ? (offset: number) => (offset < width ? start + offset : undefined)
    : (offset: number) => Math.floor(offset / width) * of + start + (offset % width);
  return { ...(await openShard(stream, shard, context)), select };
}
