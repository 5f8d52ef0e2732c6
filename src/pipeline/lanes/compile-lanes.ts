// The main thread's side of a chain that runs in lanes.
import { type Divisible, isUnlisted, type StreamTraits } from "../../datasets/stream.ts";
import { lanesOf } from "../../engine/lanes/lane-cursor.ts";
import { LaneDelivery } from "../../engine/lanes/lane-delivery.ts";
import { toleranceOf } from "../../engine/work/tolerance.ts";
import { OptionError } from "../../errors.ts";
import type { Call } from "../chain.ts";
import type { Chain, Compiled } from "../compiled.ts";
import { isEndless } from "../flow.ts";
import type { ResolvedSource } from "../source.ts";
import { ChainLanes, type LaneSetup } from "./chain-lanes.ts";
import { evenLengths, rankTotals } from "./even-out.ts";
import { checkWorldSize } from "./lane-count.ts";

/** Lengths and trails do not depend on these. */
const ANY_KEYS = { seed: 0, epoch: 0 };
const ON_MAIN_THREAD = ["prefetch", "toDevice"];

export function compileLanes(chain: Chain, count: number, stepsPerEpoch: number | undefined): Compiled {
  const { last, shard, settings, sources, sourceOf } = chain;
  const { worldSize, tail } = shard;
  checkWorldSize(count, worldSize);
  const loops = stepsPerEpoch !== undefined;
  const setup: LaneSetup = {
    count,
    worldSize,
    loops,
    concurrency: settings.concurrency,
    tolerance: toleranceOf(settings),
  };
  const here = travelling(last, (from) => ({ ...sourceOf(from), source: sourceOf(from).built }));
  const compileEach = (lanes: ChainLanes) =>
    Array.from({ length: count }, (_, lane) => lanes.compile(lane, ANY_KEYS));

  const { flow } = new ChainLanes(here, setup).compile(0, ANY_KEYS);
  const evens = worldSize > 1 && tail !== "exact" && !loops && !isEndless(flow);
  if (
    evens &&
    flow.length === undefined &&
    (chain.loaded || !sources.some(({ built }) => isUnlisted(built)))
  ) {
    throw new OptionError(
      `lanes: how many batches each of ${worldSize} ranks gets is not known in advance, so tail "${tail}" cannot make ` +
        'them equal. Pass stepsPerEpoch for equal steps, or shard: { ...detectShard(), tail: "exact" } for each row once.',
    );
  }
  const pending = !chain.loaded && sources.some(({ built }) => isUnlisted(built) || isUncounted(built));
  const counted = !pending && !loops && flow.length !== undefined && !isEndless(flow);
  const rows =
    counted && evens && compileEach(new ChainLanes(here, setup)).map((lane) => lane.rows as number);
  const evened = { ...setup, lengths: rows ? evenLengths(rows, shard) : undefined };
  const steps = counted
    ? compileEach(new ChainLanes(here, evened)).map((lane) => lane.flow.length as number)
    : [];
  const totals = rankTotals(steps, worldSize);
  const equal =
    stepsPerEpoch ?? (rows ? (tail === "pad" ? Math.max(...totals) : Math.min(...totals)) : undefined);

  const { numWorkers } = settings;
  const there =
    numWorkers > 0 ? travelling(last, (from) => ({ ...sourceOf(from), built: sourceOf(from).source })) : here;
  const tooFew = () =>
    new OptionError(
      `stepsPerEpoch: rank ${shard.rank}'s lanes give no rows. Look at the filters, or use fewer lanes.`,
    );
  return {
    payload: { pipeline: new ChainLanes(there, evened) },
    length: equal ?? (counted ? totals[shard.rank] : undefined),
    isCounted: loops || (counted && settings.onError === "throw"),
    isEndless: !loops && isEndless(flow),
    order: pending
      ? undefined
      : { source: "pipeline", lanes: count, steps: (flow.batching?.rows ?? flow).trail },
    layout: { inLanes: true, stepsPerEpoch },
    deliver: (run, options) =>
      new LaneDelivery(run, {
        ...options,
        lanes: "pipeline",
        own: lanesOf(count, shard),
        shared: worldSize > 1,
        rows: !flow.grouping && !flow.batched && !chain.bounded && numWorkers > 0,
        bounded: chain.bounded || sources[0].options.prefetchFactor !== undefined,
        fewest: equal ?? 0,
        most: (loops || tail === "drop" ? equal : undefined) ?? Number.POSITIVE_INFINITY,
        tooFew: loops ? tooFew : undefined,
      }),
  };
}

function isUncounted(source: unknown): boolean {
  const { countRows, length } = source as Divisible<unknown> & StreamTraits;
  return countRows !== undefined && length === undefined;
}

/** The chain without what stays on the main thread, which may be unable to travel. */
function travelling(call: Call, sourceOf: (from: Call) => ResolvedSource): Call {
  const { op, args, input, others } = call;
  if (!input) {
    const { options, ...resolved } = sourceOf(call);
    const { seed, columns, schema, numSamples, shuffle, sampler, maxRowBytes, yields } = options;
    const kept = { seed, columns, schema, numSamples, shuffle, sampler, maxRowBytes, yields };
    return { op, args: [{ ...resolved, options: kept }] };
  }
  if (ON_MAIN_THREAD.includes(op)) return travelling(input, sourceOf);
  return {
    op,
    args,
    input: travelling(input, sourceOf),
    others: others?.map((other) => travelling(other, sourceOf)),
  };
}
