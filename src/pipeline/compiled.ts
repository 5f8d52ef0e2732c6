import { isUnlisted } from "../datasets/stream.ts";
import type { Program } from "../engine/deliver/program.ts";
import type { Run } from "../engine/deliver/run.ts";
import type { OrderDescription } from "../engine/deliver/state.ts";
import { countBatches } from "../engine/plan/batching.ts";
import type { Plan } from "../engine/plan/plan.ts";
import type { Settings } from "../engine/settings.ts";
import type { Payload } from "../engine/work/payload.ts";
import type { Shard } from "../samplers/sampler.ts";
import type { Call } from "./chain.ts";
import { chainScope, compile } from "./compile.ts";
import { isEndless } from "./flow.ts";
import { batchingOf, deliverer, shardOf } from "./materialize.ts";
import type { ResolvedSource } from "./source.ts";
import type { Barrier } from "./sync.ts";

/** A chain, and what has been settled about it. */
export interface Chain {
  readonly last: Call;
  readonly shard: Shard;
  readonly settings: Settings;
  /** Those of joined chains too, the first chain's first. */
  readonly sources: readonly ResolvedSource[];
  sourceOf(from: Call): ResolvedSource;
  /** The sources have listed their files and counted their rows. */
  readonly loaded: boolean;
  /** It has a `prefetch`. */
  readonly bounded: boolean;
}

/** What a program needs of its chain, with lanes or without. */
export interface Compiled extends Pick<Program, "length" | "layout" | "deliver"> {
  readonly payload: Payload;
  /** Whether `length` is more than an estimate. */
  readonly isCounted: boolean;
  readonly isEndless: boolean;
  readonly order: OrderDescription | undefined;
}

/** Without lanes: the main thread plans the whole order, and workers make the rows. */
export function compileWhole(
  chain: Chain,
  seed: () => number,
  barriers: Set<Barrier>,
  waits: boolean,
): Compiled {
  const { last, settings, bounded } = chain;
  const payload: Payload = {};
  const scope = chainScope(last, payload, {
    shard: chain.shard,
    numWorkers: settings.numWorkers,
    bounded,
    seed,
    barriers,
  });
  const flow = compile(last, scope, chain.sourceOf);
  const batching = batchingOf(flow, scope);
  const shard = shardOf(flow, scope);
  const rows = batching?.size === undefined ? undefined : batching.rows.length;
  const length =
    batching && rows !== undefined ? countBatches(rows, batching.of({ seed: 0, epoch: 0 })) : flow.length;
  // A short group may have nothing for this rank, and once groups are rearranged it may be anywhere.
  const uneven = !batching && shard.tail === "exact" && shard.rank > 0;
  const guard = (plan: Plan, run: Run) => {
    if (waits) return [...barriers].reduce((inner, barrier) => barrier.guard(inner, run), plan);
    for (const barrier of barriers) barrier.steer(run);
    return plan;
  };
  const unlisted = !chain.loaded && chain.sources.some(({ built }) => isUnlisted(built));
  return {
    payload,
    length: isEndless(flow) ? undefined : length,
    isCounted: flow.order !== undefined && !flow.mayEnd && !uneven && settings.onError === "throw",
    isEndless: isEndless(flow),
    order: unlisted ? undefined : { source: "pipeline", steps: (batching?.rows ?? flow).trail },
    deliver: deliverer(flow, scope, guard),
  };
}
