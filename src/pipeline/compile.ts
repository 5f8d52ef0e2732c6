import { checkInteger } from "../checks.ts";
import { deriveKeys, type EpochKeys } from "../engine/plan/epoch-keys.ts";
import type { Payload } from "../engine/work/payload.ts";
import { OptionError } from "../errors.ts";
import { applyRowOperations, ROW_OPERATIONS, type RowOperation } from "./apply-steps.ts";
import { bucketByLength } from "./bucket.ts";
import { cache } from "./cache.ts";
import { type Call, callsOf } from "./chain.ts";
import { concat, mix, zip } from "./combine.ts";
import type { Flow, Lane, Scope } from "./flow.ts";
import { batch, paddedBatch, perDevice } from "./group.ts";
import { divideOrder } from "./lanes/divide.ts";
import { pack } from "./pack.ts";
import { repeat } from "./repeat.ts";
import { type ShuffleOptions, shuffle } from "./shuffle.ts";
import { shareOfCount, slice } from "./slice.ts";
import { type ResolvedSource, sourceFlow } from "./source.ts";
import { splitPart } from "./split.ts";
import { Barrier } from "./sync.ts";

type Operation = (flow: Flow, scope: Scope, ...args: never[]) => Flow;
type Join = (flows: readonly Flow[], scope: Scope, ...args: never[]) => Flow;

const OPERATIONS: Readonly<Record<string, Operation>> = {
  shuffle: (flow, _, options) => shuffle(flow, options),
  repeat: (flow, _, count) => repeat(flow, count ?? undefined),
  take: (flow, scope, count) =>
    slice(flow, `take(${count})`, 0, shareOfCount(flow, scope, checkInteger("take", "count", count))),
  skip(flow, scope, count) {
    const start = shareOfCount(flow, scope, checkInteger("skip", "count", count));
    return slice(flow, `skip(${count})`, start, Number.POSITIVE_INFINITY);
  },
  split: (flow, _, sizes, part, options) => splitPart(flow, sizes, part, options),
  // The program acts on these two.
  prefetch: (flow) => flow,
  toDevice: (flow) => flow,
  syncWait(flow, scope, name, options) {
    if (scope.lane)
      throw new OptionError("syncWait cannot be used with lanes, which run far from the training loop.");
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

/** These keep an order readable at any position, so that lanes need not divide it yet. */
const KEEPING_ORDER = ["take", "skip", "repeat", "split", "cache", "concat", "zip"];
const BATCHING = ["batch", "paddedBatch", "bucketByLength"];
const ROW_FOR_ROW = ["map", "project", "rename", "tuples"];

/** What each call keeps between compilations, and shares with the chains made from it: for each lane, or for all. */
const kept = new WeakMap<Call, Map<number | undefined, unknown>>();

function scopeOf(call: Call, chain: Omit<Scope, "once">, lane?: number): Scope {
  return {
    ...chain,
    once<T>(make: () => T): T {
      const values = kept.get(call) ?? new Map();
      kept.set(call, values);
      if (!values.has(lane)) values.set(lane, make());
      return values.get(lane);
    },
  };
}

/** The scope of a whole chain, which fills `payload`. */
export function chainScope(last: Call, payload: Payload, common: Omit<Scope, "once" | "send">): Scope {
  return scopeOf(last, {
    ...common,
    send(value) {
      const count = Object.keys(payload).length;
      const name = count === 0 ? "pipeline" : `pipeline (part ${count + 1})`;
      payload[name] = value;
      return name;
    },
  });
}

/** The inputs of a call, divided among the lanes if it must see its own rows. */
function inputsOf({ op, args }: Call, flows: Flow[], lane: Lane | undefined): Flow[] {
  const divided = flows.some((flow) => flow.divided);
  if (divided && op === "zip") {
    throw new OptionError(
      "zip: lanes would pair rows that do not belong together. Zip datasets before any filter or buffer, or use no lanes.",
    );
  }
  const global = op === "shuffle" && (args[0] as ShuffleOptions | undefined)?.bufferSize === undefined;
  return !divided && (global || KEEPING_ORDER.includes(op))
    ? flows
    : flows.map((flow) => divideOrder(flow, lane));
}

/** Turns a chain into a flow. */
export function compile(last: Call, chain: Scope, sourceOf: (from: Call) => ResolvedSource): Flow {
  const { lane } = chain;
  const ending = callsOf(last).findLast(({ op }) => !ROW_FOR_ROW.includes(op)) as Call;
  let branches = 0;

  function flowOf(end: Call, lastBatching?: Call): Flow {
    const [from, ...calls] = callsOf(end);
    let flow = sourceFlow(sourceOf(from), scopeOf(from, chain));
    let rowOperations: RowOperation[] = [];
    for (const call of calls) {
      const args = call.args as never[];
      if (Object.hasOwn(ROW_OPERATIONS, call.op)) {
        rowOperations.push(ROW_OPERATIONS[call.op](...args));
        continue;
      }
      flow = applyRowOperations(flow, chain, rowOperations);
      rowOperations = [];
      const others = call.others?.map((other) =>
        branch(other, sourceOf(from).options.seed, call.op === "zip"),
      );
      if (!Object.hasOwn(others ? JOINS : OPERATIONS, call.op))
        throw new OptionError(`Pipeline has no operation ${call.op}.`);
      const inputs = inputsOf(call, [flow, ...(others ?? [])], lane);
      const input = lane && call === lastBatching ? lane.finish(inputs[0]) : inputs[0];
      const scope = scopeOf(call, chain, input.divided ? lane?.index : undefined);
      flow = others ? JOINS[call.op](inputs, scope, ...args) : OPERATIONS[call.op](input, scope, ...args);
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

  if (!lane || BATCHING.includes(ending.op)) return flowOf(last, ending);
  return lane.finish(divideOrder(flowOf(last), lane));
}
