// Operations that gather rows into batches. The first of them is where the ranks divide the data.
import { andThen } from "../awaitable.ts";
import { checkBoolean, checkFunction, checkInteger, checkOptions } from "../checks.ts";
import type { Run } from "../engine/deliver/run.ts";
import {
  type Batching,
  batchesOf,
  countBatches,
  groupOf,
  keysAt,
  stepSize,
  wantedAt,
} from "../engine/plan/batching.ts";
import type { EpochKeys } from "../engine/plan/epoch-keys.ts";
import type { Feed } from "../engine/plan/plan.ts";
import type { Collate } from "../engine/work/stage.ts";
import { padCollate } from "../tensor/pad-collate.ts";
import { checkPadOptions, PAD_OPTIONS, type PadOptions } from "../tensor/pad-options.ts";
import { type Flow, indexed, lengthIfEndless, orderAt, type Scope, type Sequence, streamed } from "./flow.ts";
import type { Grouping } from "./grouping.ts";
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
  grouping: Partial<Grouping>,
): Flow {
  checkBoolean(where, "dropLast", dropLast);
  const flow = ungrouped(input, scope);
  const shard = shardOf(flow, scope);
  const fixed = typeof size === "function" ? undefined : checkInteger(where, "the size", size, 1);
  const batchingOf = ({ epoch }: EpochKeys): Batching => {
    const sizeAt = (number: number) =>
      typeof size === "function"
        ? checkInteger(where, `the size of batch ${number}`, size(number, epoch), 1)
        : size;
    return { sizeAt, dropLast, shard };
  };
  let sequence = streamedGroups(flow, lengthIfEndless(flow), batchingOf);
  if (fixed) {
    const batching = batchesOf(fixed, dropLast, shard);
    const full = fixed * shard.worldSize;
    const count = flow.length && countBatches(flow.length, batching, 0);
    sequence =
      flow.order && count !== undefined
        ? indexedGroups(flow, count, full, batching)
        : { ...sequence, length: count };
  }
  const sizes = fixed ? `${fixed * shard.worldSize} over all ranks` : `a function × ${shard.worldSize}`;
  return {
    ...flow,
    ...sequence,
    batching: { rows: flow, size: fixed, of: batchingOf },
    batched: false,
    grouping: { ...grouping, steps: [], size: fixed ?? 1, dropLast },
    trail: [...flow.trail, `${where}(${sizes}${dropLast ? ", dropLast" : ""})`],
  };
}

function indexedGroups(flow: Flow, count: number, full: number, batching: Batching): Sequence {
  return indexed(count, (keys) => {
    const order = orderAt(flow, keys);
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
      return andThen(feed.take(wantedAt(made, batching)), (items) => {
        const keys = groupOf(items, made, batching);
        if (!keys) return groups;
        made++;
        return takeOn(wanted, [...groups, keys]);
      });
    };
    return { take: (wanted) => takeOn(wanted, []), cursor: () => ({ made, inner: feed.cursor() }) };
  });
}
