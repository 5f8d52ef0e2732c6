import { checkFunction, checkInteger } from "../checks.ts";
import { deriveKeys, type EpochKeys } from "../engine/plan/epoch-keys.ts";
import { OptionError } from "../errors.ts";
import { applyRowOperations, ROW_OPERATIONS, type RowOperation } from "./apply-steps.ts";
import { bucketByLength, pack } from "./by-length.ts";
import { cache } from "./cache.ts";
import { type Call, callsOf } from "./chain.ts";
import { concat, mix, zip } from "./combine.ts";
import type { Flow, Scope } from "./flow.ts";
import { batch, paddedBatch, perDevice } from "./group.ts";
import { repeat, shuffle, slice, splitPart } from "./reorder.ts";
import { type ResolvedSource, sourceFlow } from "./source.ts";
import { Barrier } from "./sync.ts";

type Operation = (flow: Flow, scope: Scope, ...args: never[]) => Flow;
type Join = (flows: readonly Flow[], scope: Scope, ...args: never[]) => Flow;

const OPERATIONS: Readonly<Record<string, Operation>> = {
  shuffle: (flow, _, options) => shuffle(flow, options),
  repeat: (flow, _, count) => repeat(flow, count ?? undefined),
  take: (flow, _, count) => slice(flow, `take(${count})`, 0, checkInteger("take", "count", count)),
  skip: (flow, _, count) =>
    slice(flow, `skip(${count})`, checkInteger("skip", "count", count), Number.POSITIVE_INFINITY),
  split: (flow, _, sizes, part, options) => splitPart(flow, sizes, part, options),
  prefetch(flow, _, batches) {
    checkInteger("prefetch", "batches", batches, 1);
    return flow;
  },
  toDevice(flow, _, fn) {
    checkFunction("toDevice", "its argument", fn);
    return flow;
  },
  syncWait(flow, scope, name, options) {
    scope.barriers.add(scope.once(() => new Barrier(name, options)));
    return { ...flow, steered: true };
  },
  batch,
  paddedBatch,
  bucketByLength,
  perDevice,
  pack,
  cache,
};

const JOINS: Readonly<Record<string, Join>> = { concat, zip, mix };

/** What each call keeps between compilations, and shares with the chains made from it. */
const kept = new WeakMap<Call, unknown>();

/** The scope of one call, within that of its chain. */
export function scopeOf(call: Call, chain: Omit<Scope, "once">): Scope {
  return {
    ...chain,
    once<T>(make: () => T): T {
      if (!kept.has(call)) kept.set(call, make());
      return kept.get(call) as T;
    },
  };
}

/** Turns a chain into a flow. */
export function compile(last: Call, chain: Scope, sourceOf: (from: Call) => ResolvedSource): Flow {
  let branches = 0;

  function flowOf(end: Call): Flow {
    const [from, ...calls] = callsOf(end);
    let flow = sourceFlow(sourceOf(from), scopeOf(from, chain));
    let rowOperations: RowOperation[] = [];
    for (const call of calls) {
      const args = call.args as never[];
      if (Object.hasOwn(ROW_OPERATIONS, call.op)) {
        rowOperations.push(ROW_OPERATIONS[call.op](...args));
        continue;
      }
      const scope = scopeOf(call, chain);
      flow = applyRowOperations(flow, scope, rowOperations);
      rowOperations = [];
      const others = call.others?.map((other) =>
        branch(other, sourceOf(from).options.seed, call.op === "zip"),
      );
      if (!Object.hasOwn(others ? JOINS : OPERATIONS, call.op))
        throw new OptionError(`Pipeline has no operation ${call.op}.`);
      flow = others
        ? JOINS[call.op]([flow, ...others], scope, ...args)
        : OPERATIONS[call.op](flow, scope, ...args);
    }
    return applyRowOperations(flow, chain, rowOperations);
  }

  /** A joined chain has orders of its own, except that zipped chains keep in step unless their seeds differ. */
  function branch(end: Call, firstSeed: number | undefined, zipped: boolean): Flow {
    const flow = flowOf(end);
    const { seed = firstSeed } = sourceOf(callsOf(end)[0]).options;
    const number = branches++;
    const own = (keys: EpochKeys) => {
      const seeded = seed === undefined || seed === firstSeed ? keys : deriveKeys(keys, "branch", seed);
      return zipped ? seeded : deriveKeys(seeded, "part", number);
    };
    const { order } = flow;
    return {
      ...flow,
      batching: undefined,
      order: order && ((keys) => order(own(keys))),
      open: (run, cursor) => flow.open(run.fork(own(run)), cursor),
    };
  }

  return flowOf(last);
}
