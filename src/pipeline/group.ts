// Operations that gather rows into batches. The first of them is where the ranks divide the data.
import { andThen } from "../awaitable.ts";
import { checkBoolean, checkFunction, checkInteger, checkOptions } from "../checks.ts";
import { type Batching, type Feed, groupOf, keysAt, stepSize } from "../loader/plan.ts";
import type { EpochKeys, Run } from "../loader/run.ts";
import type { Order } from "../samplers/sampler.ts";
import { padCollate } from "../tensor/pad-collate.ts";
import { checkPadOptions, PAD_OPTIONS, type PadOptions } from "../tensor/pad-options.ts";
import type { Collate, Collator } from "./collator.ts";
import { type Flow, indexed, type Scope, type Sequence, streamed } from "./flow.ts";
import { shardOf, ungrouped } from "./materialize.ts";

/** Rows in a batch on each rank, or a function of the batch's number in its epoch. */
export type BatchSize = number | ((batchNumber: number, epoch: number) => number);

interface GroupOptions {
  readonly dropLast?: boolean;
  readonly collate?: Collate;
  readonly perBatchMap?: Collate;
}

export function batch(flow: Flow, scope: Scope, size: BatchSize, options: GroupOptions = {}): Flow {
  checkOptions("batch", options, ["dropLast", "collate", "perBatchMap"]);
  const { dropLast, collate, perBatchMap } = options;
  if (collate !== undefined) checkFunction("batch", "collate", collate);
  if (perBatchMap !== undefined) checkFunction("batch", "perBatchMap", perBatchMap);
  return group("batch", flow, scope, size, dropLast, { collate, perBatchMap });
}

export function paddedBatch(
  flow: Flow,
  scope: Scope,
  size: BatchSize,
  options: PadOptions & GroupOptions = {},
): Flow {
  checkOptions("paddedBatch", options, ["dropLast", ...PAD_OPTIONS]);
  const { dropLast, ...padding } = options;
  checkPadOptions("paddedBatch", padding);
  return group("paddedBatch", flow, scope, size, dropLast, { collate: padCollate(padding), builtIn: true });
}

export function perDevice(flow: Flow, scope: Scope, devices: number, options: GroupOptions = {}): Flow {
  checkOptions("perDevice", options, ["dropLast"]);
  return group("perDevice", flow, scope, checkInteger("perDevice", "devices", devices, 1), options.dropLast, {
    collate: "list",
  });
}

function group(
  where: string,
  input: Flow,
  scope: Scope,
  size: BatchSize,
  dropLast = false,
  collator: Partial<Collator>,
): Flow {
  checkBoolean(where, "dropLast", dropLast);
  const flow = ungrouped(input, scope);
  const shard = shardOf(flow, scope);
  const rows = { ...flow, batched: false };
  if (typeof size === "function") {
    const batchingOf = ({ epoch }: EpochKeys) => {
      const sizeAt = (number: number) =>
        checkInteger(where, `the size of batch ${number}`, size(number, epoch), 1);
      return { sizeAt, dropLast, shard };
    };
    const trail = [...flow.trail, `${where}(a function × ${shard.worldSize})`];
    return {
      ...rows,
      ...streamedGroups(flow, undefined, batchingOf),
      grouping: { ...collator, steps: [], size: 1 },
      trail,
    };
  }
  const full = checkInteger(where, "the size", size, 1) * shard.worldSize;
  const batching = { sizeAt: () => size, dropLast, shard };
  const count = countGroups(flow.length, full, batching);
  const sequence = flow.order
    ? indexedGroups(flow, count as number, full, batching)
    : streamedGroups(flow, count, () => batching);
  const trail = [...flow.trail, `${where}(${full} over all ranks)`];
  return { ...rows, ...sequence, grouping: { ...collator, steps: [], size }, trail };
}

function countGroups(length: number | undefined, full: number, batching: Batching): number | undefined {
  if (length === undefined || length === Number.POSITIVE_INFINITY) return length;
  return Math.floor(length / full) + Math.sign(stepSize(length % full, 0, batching));
}

function indexedGroups(flow: Flow, count: number, full: number, batching: Batching): Sequence {
  return indexed(count, (keys) => {
    const order = flow.order?.(keys) as Order<unknown>;
    return {
      length: count,
      at: (number) => keysAt(order, number * full, stepSize(order.length - number * full, number, batching)),
    };
  });
}

function streamedGroups(
  flow: Flow,
  count: number | undefined,
  batchingOf: (keys: EpochKeys) => Batching,
): Sequence {
  return streamed(count, (run: Run, cursor): Feed => {
    const from = cursor as { made: number; inner: unknown } | undefined;
    const batching = batchingOf(run);
    const feed = flow.open(run, from?.inner);
    let made = from?.made ?? 0;
    const takeOn = (wanted: number, groups: unknown[]): ReturnType<Feed["take"]> => {
      if (groups.length === wanted) return groups;
      return andThen(feed.take(batching.sizeAt(made) * batching.shard.worldSize), (items) => {
        const keys = groupOf(items, made, batching);
        if (!keys) return groups;
        made++;
        return takeOn(wanted, [...groups, keys]);
      });
    };
    return { take: (wanted) => takeOn(wanted, []), cursor: () => ({ made, inner: feed.cursor() }) };
  });
}
