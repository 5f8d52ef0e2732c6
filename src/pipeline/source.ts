// The start of a chain: its source, and the samplers that choose from it.
import { checkInteger, invalid } from "../checks.ts";
import { asDataset } from "../datasets/dataset.ts";
import { externalTraitsOf } from "../datasets/external-traits.ts";
import type { Stream } from "../datasets/stream.ts";
import { streamFeed } from "../engine/deliver/open-feed.ts";
import type { Run } from "../engine/deliver/run.ts";
import type { EpochKeys } from "../engine/plan/epoch-keys.ts";
import type { Feed } from "../engine/plan/plan.ts";
import { type DatasetInfo, inspectSource, type StreamInfo } from "../engine/plan/source-info.ts";
import type { Reader } from "../engine/work/stage.ts";
import { OptionError } from "../errors.ts";
import {
  checkSampler,
  describeSampler,
  feedOf,
  hasOrder,
  orderOf,
  type SamplerLike,
  samplerLength,
} from "../loader/sampling.ts";
import { keyedRng, Purpose } from "../random/rng.ts";
import { sequentialOrder, tableOrder } from "../samplers/orders.ts";
import { RandomSampler } from "../samplers/random-sampler.ts";
import { EpochSampler, type Order, Sampler } from "../samplers/sampler.ts";
import { SequentialSampler } from "../samplers/sequential-sampler.ts";
import { SubsetSampler } from "../samplers/subset-samplers.ts";
import type { Schema } from "../tensor/schema.ts";
import { nameFields } from "./columns.ts";
import { type Flow, indexed, isEndless, orderAt, type Scope, streamed } from "./flow.ts";
import { type BlockRows, divideStream } from "./lanes/divide.ts";
import { materialize } from "./materialize.ts";
import { chunksOf } from "./replay.ts";
import { MapReader } from "./row-steps.ts";
import { shuffle } from "./shuffle.ts";
import { shareOfCount, slice } from "./slice.ts";
import type { PipelineOptions } from "./source-options.ts";
import { admitting } from "./source-row.ts";

const WHERE = "Pipeline.from";

export interface ResolvedSource {
  /** What workers receive. */
  readonly source: unknown;
  /** The same thing on this thread; it differs for `fromModule`. */
  readonly built: unknown;
  readonly options: PipelineOptions & { readonly schema?: Schema };
  /** Each chooses among the rows that the one before it gives. */
  readonly children: readonly SamplerLike[];
  /** For lanes: what the stream's `countRows` gave. */
  readonly rows?: BlockRows;
}

export function sourceFlow({ source, built, options, children, rows }: ResolvedSource, scope: Scope): Flow {
  const info = inspectSource(WHERE, built);
  const { numSamples, sampler, maxRowBytes, yields = info.finished ? "batches" : "samples" } = options;
  const { lane } = scope;
  const columns = typeof options.columns === "string" ? [options.columns] : options.columns;
  const wanted = numSamples && numSamples * (lane ?? scope.shard).worldSize;
  let flow: Flow;
  if (info.kind === "dataset") flow = datasetFlow(source, info);
  else if (!lane) flow = streamFlow(source, built, info, scope);
  else flow = divideStream(built as Stream<unknown>, info, lane, { shuffle: options.shuffle ?? false, rows });
  if (sampler) flow = sampled(flow, sampler);
  if (options.shuffle && !flow.divided)
    flow =
      wanted && flow.keyCount
        ? sampled(flow, new RandomSampler(flow.keyCount, { replacement: true, numSamples: wanted }))
        : shuffle(flow);
  if (wanted) flow = slice(flow, `numSamples(${wanted})`, 0, shareOfCount(flow, scope, wanted));
  flow = children.reduce(sampled, flow);

  const declared = options.schema ?? info.schema;
  const schema =
    columns && Array.isArray(declared)
      ? (nameFields(`${WHERE}: schema`, columns, declared) as Schema)
      : declared;
  const lists = yields === "lists";
  // A dataset's own schema needs no step, which would hide its bulk paths.
  if (columns || lists || options.schema !== undefined || maxRowBytes !== undefined) {
    const fn = admitting({ columns, schema, maxRowBytes, lists });
    flow = { ...flow, reader: new MapReader(flow.reader, [{ kind: "map", fn, structural: true }]) };
  }
  flow = { ...flow, schema: lists ? undefined : schema, batched: yields !== "samples" };
  // Only reading it tells where such a source ends.
  if (!flow.mayEnd || !isEndless(flow)) return flow;
  return { ...materialize(flow, scope), length: undefined, trail: [...flow.trail, "up to its end"] };
}

function datasetFlow(source: unknown, { length, mayEnd }: DatasetInfo): Flow {
  if (length === undefined) throw invalid(WHERE, "the dataset's length", "an integer", length);
  const reader = (Array.isArray(source) ? asDataset(source) : source) as Reader;
  const keyCount = Number.isFinite(length) ? length : undefined;
  return {
    ...indexed(length, () => sequentialOrder(length)),
    reader,
    bulk: reader.getBatch !== undefined,
    mayEnd,
    keyCount,
    trail: [`dataset(${length})`],
  };
}

function streamFlow(source: unknown, built: unknown, info: StreamInfo, scope: Scope): Flow {
  const stream = (info.oneShot ? built : scope.send(source)) as Stream<unknown> | string;
  // A run of its own, since a chain may have one stream open twice.
  const open = (run: Run, cursor: unknown) => streamFeed(run.fork(), stream, info, cursor);
  const shards = info.everyWorker
    ? `in each of ${scope.numWorkers} workers`
    : `${info.shards} shards by ${Math.min(info.shards, info.interleave)}`;
  const length = externalTraitsOf(built)?.endless ? Number.POSITIVE_INFINITY : info.length;
  return { ...streamed(length, open), trail: [`stream(${shards})`] };
}

function sampled(flow: Flow, sampler: SamplerLike): Flow {
  checkSampler("addSampler", "sampler", sampler);
  if (flow.keyCount === undefined)
    throw new OptionError(
      `${WHERE}: a sampler needs an indexed dataset of known length, and this source is not one.`,
    );
  const choosing = (order: Order<unknown>) => (position: unknown) =>
    order.at(checkInteger("sampler", "each index", position, 0, order.length - 1));
  // A sampler that shards itself gives its whole order here: the ranks divide it later.
  const length =
    sampler instanceof Sampler && sampler.shard ? sampler.order(0, 0).length : samplerLength(sampler);
  const fixed =
    sampler instanceof Sampler
      ? sampler instanceof SequentialSampler || sampler instanceof SubsetSampler
      : hasOrder(sampler);
  const drawsInTurn = sampler instanceof EpochSampler && sampler.generator !== undefined;
  const traits = {
    varies: flow.varies || !fixed,
    drawsInTurn: flow.drawsInTurn || drawsInTurn,
    trail: [...flow.trail, JSON.stringify(describeSampler(sampler))],
  };
  // A sampler with its own seed ignores ours, so only another epoch gives it a new order for each repeat.
  const keysFor = ({ seed, epoch, pass }: EpochKeys): EpochKeys => {
    const isAgain = pass !== undefined && sampler instanceof EpochSampler;
    return { seed, epoch: isAgain ? keyedRng(pass, epoch, 0, Purpose.step).int(0, 2 ** 31) : epoch };
  };

  // A generator's orders must be drawn one after another, so they cannot be jumped among.
  if (flow.order && length !== undefined && hasOrder(sampler) && !drawsInTurn) {
    const order = (keys: EpochKeys) => {
      const choose = choosing(orderAt(flow, keys));
      const positions = orderOf(sampler, keysFor(keys)) as Order<unknown>;
      return { length: positions.length, at: (position: number) => choose(positions.at(position)) };
    };
    return { ...flow, ...indexed(length, order), ...traits };
  }
  const open = (run: Run, cursor: unknown): Feed => {
    const positions = feedOf(sampler, run.fork(keysFor(run)), cursor);
    let choose: ((position: unknown) => unknown) | undefined;
    return {
      async take(count) {
        choose ??= choosing(flow.order?.(run) ?? (await collect(flow, run)));
        return (await positions.take(count)).map(choose);
      },
      cursor: () => positions.cursor(),
    };
  };
  return { ...flow, ...streamed(length, open), ...traits };
}

async function collect(flow: Flow, run: Run): Promise<Order<unknown>> {
  const keys: unknown[] = [];
  for await (const { items } of chunksOf(flow, run)) keys.push(...items);
  return tableOrder(keys);
}

// The command line imports it from here.
export type { PipelineOptions };
