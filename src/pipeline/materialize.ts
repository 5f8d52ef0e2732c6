// Hands a flow to the engine: as the chain's last stage, or as an earlier one whose rows come back as keys.
import { andThen } from "../awaitable.ts";
import { Delivery, type Schedule } from "../loader/delivery.ts";
import { feedPlan, orderPlan, type Plan, type Progress, START, UNSHARDED } from "../loader/plan.ts";
import type { Run } from "../loader/run.ts";
import type { Stage } from "../loader/task.ts";
import type { Order, Shard } from "../samplers/sampler.ts";
import { type Collator, collatorFunction, isBuiltIn } from "./collator.ts";
import {
  type Cut,
  chunkSize,
  deriveKeys,
  type Flow,
  lengthIfEndless,
  Rechunker,
  type Scope,
  streamed,
} from "./flow.ts";
import { inSharedTasks } from "./shared-tasks.ts";

export type Scheduler = (run: Run, from: Progress) => Schedule;

/** The ranks that have still to divide this flow among them. */
export function shardOf(flow: Flow, scope: Scope): Shard {
  return flow.perRank ? UNSHARDED : scope.shard;
}

/** Names the flow's rows for tasks. */
function stageOf({ reader, schema, keyCount, bulk }: Flow, scope: Scope): Omit<Stage, "form"> {
  return {
    dataset: reader && scope.addPart(reader),
    schema,
    streamed: keyCount === undefined,
    preloads: bulk,
  };
}

/** How the flow's steps come from its rows; undefined once groups have been rearranged. */
export function cutOf(flow: Flow, scope: Scope): Cut | undefined {
  if (flow.grouping) return flow.cut;
  const batching = { sizeAt: () => 1, dropLast: false, shard: shardOf(flow, scope) };
  return { rows: flow, size: 1, dropLast: false, batchingOf: () => batching };
}

/** One batch, on each rank, for each group of a grouped flow; one row for each key of any other. */
export function scheduler(flow: Flow, scope: Scope): Scheduler {
  const shard = shardOf(flow, scope);
  const cut = cutOf(flow, scope);
  const { grouping, mayEnd } = flow;
  const stage: Stage = {
    ...stageOf(flow, scope),
    ...(grouping ? collating(grouping, scope) : { form: "single" }),
  };
  const sharesTasks = !grouping && !flow.batched && !flow.steered && !scope.bounded;
  return (run, from) => {
    const plan = cut ? cutPlan(cut, run, from) : groupsPlan(flow, run, from);
    const schedule = { plan, stage, shard, mayEnd, batchSize: grouping?.size ?? 1 };
    return sharesTasks ? inSharedTasks(run, schedule) : schedule;
  };
}

function collating(grouping: Collator, scope: Scope): Stage {
  const { perBatchMap, collate, steps, dropLast } = grouping;
  const plain = !perBatchMap && typeof collate !== "function" && steps.length === 0;
  return {
    form: plain && !collate ? "collated" : "list",
    collate: plain ? undefined : scope.addPart(collatorFunction(grouping)),
    builtInCollate: isBuiltIn(grouping),
    dropCutShort: dropLast,
  };
}

function cutPlan({ rows, batchingOf }: Cut, run: Run, from: Progress): Plan {
  const batching = batchingOf(run);
  return rows.order
    ? orderPlan(rows.order(run), batching, from)
    : feedPlan(rows.open(run, from.cursor), batching, from);
}

function groupsPlan(flow: Flow, run: Run, from: Progress): Plan {
  const feed = flow.open(run, from.cursor);
  let next = from;
  return () =>
    andThen(feed.take(1), ([group]) => {
      if (!group) return undefined;
      const keys = group as Order<unknown>;
      const { position, iteration } = next;
      next = { position: position + keys.length, iteration: iteration + 1, cursor: feed.cursor() };
      return { keys, position, iteration, after: next, last: !!flow.order && next.iteration === flow.length };
    });
}

/** Makes this rank's batches, or its rows one by one. They become the keys of the flow that results. */
export function materializeOwn(flow: Flow, scope: Scope): Flow {
  const { rank, worldSize } = shardOf(flow, scope);
  const { length, varies, drawsInTurn, steered, grouping } = flow;
  return {
    ...delivered(flow, scheduler(flow, scope), (batch) => [batch]),
    length: grouping || length === undefined ? length : Math.ceil(length / worldSize),
    batched: flow.batched || !!grouping,
    schema: grouping ? undefined : flow.schema,
    perRank: true,
    varies,
    drawsInTurn,
    steered,
    // From here on, progress counts this rank's rows, which other ranks cannot take over.
    trail: worldSize > 1 ? [...flow.trail, `rank ${rank} of ${worldSize}`] : flow.trail,
  };
}

/** The flow with batches as its rows, if it was grouped. */
export function ungrouped(flow: Flow, scope: Scope): Flow {
  return flow.grouping ? materializeOwn(flow, scope) : flow;
}

/** Makes the rows, on every rank. With `lists`, the reader gives any number of them for a key. */
export function materialize(input: Flow, scope: Scope, { lists = false } = {}): Flow {
  const flow = ungrouped(input, scope);
  const { length, schema, batched, perRank, varies, drawsInTurn, steered, trail } = flow;
  const stage: Stage = {
    ...stageOf(flow, scope),
    ...(lists && { schema: undefined }),
    form: "list",
    partial: true,
  };
  const batchSize = chunkSize(flow);
  const batching = { sizeAt: () => batchSize, dropLast: false, shard: UNSHARDED };
  const schedule: Scheduler = (run, from) => ({
    plan: feedPlan(flow.open(run, from.cursor), batching, from),
    stage,
    shard: UNSHARDED,
    batchSize,
  });
  const rowsOf = (batch: unknown) => (lists ? (batch as unknown[][]).flat() : (batch as unknown[]));
  return {
    ...delivered(flow, schedule, rowsOf),
    length: lists ? lengthIfEndless(flow) : length,
    schema,
    batched,
    perRank,
    varies,
    drawsInTurn,
    steered,
    trail,
  };
}

/** A resume redoes the one task that was partly used. */
interface Cursor {
  readonly from: Progress;
  readonly used: number;
}

function delivered(flow: Flow, schedule: Scheduler, rowsOf: (batch: unknown) => readonly unknown[]) {
  return streamed(undefined, (outer, cursor) => {
    const start = (cursor as Cursor | undefined) ?? { from: START, used: 0 };
    // The order is the chain's; the draws are this stage's own, or a later stage would repeat them.
    const run = outer.fork(deriveKeys(outer, "stage", flow.trail.length));
    const delivery = new Delivery(run, schedule(outer, start.from), {
      from: start.from,
      inOrder: true,
      onDemand: flow.steered,
    });
    let before = start.from;
    let after = start.from;
    let skipped = 0;
    const rows = new Rechunker(async () => {
      const next = await delivery.next();
      skipped = after === start.from ? start.used : 0;
      before = after;
      after = next?.progress ?? after;
      if (!next) return undefined;
      return next.loaded.count > 0 ? rowsOf(next.loaded.batch).slice(skipped) : [];
    });
    return {
      take: (count) => rows.take(count),
      cursor(): Cursor {
        if (after === start.from && rows.used === 0) return start;
        return rows.left === 0 && after !== before
          ? { from: after, used: 0 }
          : { from: before, used: skipped + rows.used };
      },
    };
  });
}
