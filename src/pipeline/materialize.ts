// Hands a flow to the engine: as the chain's last stage, or as an earlier one whose rows come back as keys.

import { type Batches, Delivery, type DeliveryOptions } from "../engine/deliver/delivery.ts";
import type { Run } from "../engine/deliver/run.ts";
import { batchesOf, UNSHARDED } from "../engine/plan/batching.ts";
import { deriveKeys } from "../engine/plan/epoch-keys.ts";
import { type Feed, type Plan, type Progress, planGroups, planKeys, START } from "../engine/plan/plan.ts";
import type { Collate, Joining, Reading, Stage } from "../engine/work/stage.ts";
import type { Order, Shard } from "../samplers/sampler.ts";
import { chunkSize, type Flow, type FlowBatching, isEndless, lengthIfEndless, type Scope } from "./flow.ts";
import { collating, type Grouping, isBuiltIn } from "./grouping.ts";
import { type Mark, replayed } from "./replay.ts";
import { canShareTasks, SharedTasks } from "./shared-tasks.ts";

/** Delivers a flow's batches. Its plan is made with the keys of `planned`, and its draws with those of `run`. */
export type Deliver = (run: Run, options: DeliveryOptions, planned?: Run) => Batches;

/** The ranks that have still to divide this flow among them. */
export function shardOf(flow: Flow, scope: Scope): Shard {
  return flow.perRank ? UNSHARDED : scope.shard;
}

/** How the flow's steps come from its rows; undefined once groups have been rearranged. */
export function batchingOf(flow: Flow, scope: Scope): FlowBatching | undefined {
  if (flow.grouping) return flow.batching;
  return { rows: flow, size: 1, of: () => batchesOf(1, false, shardOf(flow, scope)) };
}

function stageOf({ reader, schema, keyCount, bulk }: Flow, scope: Scope): Omit<Stage, "join"> {
  const read: Reading = reader
    ? { kind: bulk ? "preload" : "get", reader: scope.send(reader) }
    : { kind: "items" };
  return { read, schema, naming: keyCount === undefined ? "position" : "key" };
}

function joiningOf(grouping: Grouping | undefined, scope: Scope): Joining {
  if (!grouping) return { kind: "single" };
  const { perBatchMap, collate, steps, dropLast } = grouping;
  if (!perBatchMap && typeof collate !== "function" && steps.length === 0)
    return { kind: collate ?? "collated", dropLast };
  const handle = scope.send(collating(grouping) as Collate<unknown>);
  return { kind: "function", collate: handle, of: "list", ours: isBuiltIn(grouping), dropLast };
}

/** One batch, on each rank, for each group of a grouped flow; one row for each key of any other. */
export function deliverer(flow: Flow, scope: Scope, guard = (plan: Plan, _: Run) => plan): Deliver {
  const { grouping } = flow;
  const batching = batchingOf(flow, scope);
  const stage = { ...stageOf(flow, scope), join: joiningOf(grouping, scope) };
  const planFrom = (run: Run, from: Progress): Plan => {
    if (batching) {
      const { rows, of } = batching;
      return planKeys(rows.order?.(run) ?? rows.open(run, from.cursor), of(run), from);
    }
    const groups = flow.open(run, from.cursor) as Feed<Order<unknown>>;
    return planGroups(groups, from, flow.order && flow.length, (keys) => ({ keys }));
  };
  const small = !grouping && !flow.batched && !flow.steered && !scope.bounded;
  return (run, options, planned = run) => {
    const delivery = {
      ...options,
      // Where only the source knows the epoch's end, what comes after it must not be delivered early.
      inOrder: options.inOrder || flow.mayEnd === true,
      plan: guard(planFrom(planned, options.from), run),
      stage,
      shard: shardOf(flow, scope),
      batchSize: grouping?.size ?? 1,
      endless: isEndless(flow),
    };
    const shares = small && run === planned && canShareTasks(run, delivery.shard);
    return shares ? new SharedTasks(run, delivery) : new Delivery(run, delivery);
  };
}

/** Makes this rank's batches, or its rows one by one. They become the keys of the flow that results. */
export function materializeOwn(flow: Flow, scope: Scope): Flow {
  const { rank, worldSize } = shardOf(flow, scope);
  const { length, grouping } = flow;
  return {
    ...made(flow, deliverer(flow, scope), (batch) => [batch]),
    length: grouping || length === undefined ? length : Math.ceil(length / worldSize),
    ...(grouping && { batched: true, schema: undefined }),
    perRank: true,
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
  const stage: Stage = {
    ...stageOf(flow, scope),
    ...(lists && { schema: undefined }),
    join: { kind: "rows" },
  };
  const batchSize = chunkSize(flow);
  const deliver: Deliver = (run, options, planned = run) => {
    const plan = planKeys(flow.open(planned, options.from.cursor), batchesOf(batchSize), options.from);
    return new Delivery(run, {
      ...options,
      plan,
      stage,
      shard: UNSHARDED,
      batchSize,
      endless: isEndless(flow),
    });
  };
  const rowsOf = (batch: unknown) => (lists ? (batch as unknown[][]).flat() : (batch as unknown[]));
  return { ...made(flow, deliver, rowsOf), length: lists ? lengthIfEndless(flow) : flow.length };
}

/** The flow of what a stage has made. A resume redoes the one task that was partly used. */
function made(flow: Flow, deliver: Deliver, rowsOf: (batch: unknown) => unknown[]): Flow {
  const { schema, batched, perRank, divided, varies, drawsInTurn, steered, trail } = flow;
  const sequence = replayed<Progress & Mark>(undefined, (outer, from = START) => {
    // The order is the chain's; the draws are this stage's own, or a later stage would repeat them.
    const run = outer.fork(deriveKeys(outer, "stage", trail.length));
    const batches = deliver(run, { from, inOrder: true, onDemand: steered }, outer);
    return (async function* () {
      let reached = from;
      for (let task = await batches.next(); task; task = await batches.next()) {
        const { loaded, progress } = task;
        // A task that ends in a failure makes no progress.
        yield {
          items: loaded.count > 0 ? rowsOf(loaded.batch) : [],
          next: progress === reached ? undefined : { ...progress, skips: outer.skips?.sum },
        };
        reached = progress;
      }
    })();
  });
  return { ...sequence, schema, batched, perRank, divided, varies, drawsInTurn, steered, trail };
}
