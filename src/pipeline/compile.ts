import { checkFunction, checkInteger } from "../checks.ts";
import { OptionError } from "../errors.ts";
import type { EpochKeys } from "../loader/run.ts";
import type { Shard } from "../samplers/sampler.ts";
import { applyRowOperations, ROW_OPERATIONS, type RowOperation } from "./apply-steps.ts";
import { bucketByLength, pack } from "./by-length.ts";
import { cache } from "./cache.ts";
import { type Call, callsOf } from "./chain.ts";
import { concat, mix, zip } from "./combine.ts";
import { deriveKeys, type Flow, type Scope } from "./flow.ts";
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
    scope.addBarrier(scope.once(() => new Barrier(name, options)));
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

export interface Surroundings {
  readonly shard: Shard;
  readonly numWorkers: number;
  readonly bounded: boolean;
  seed(): number;
  sourceOf(from: Call): ResolvedSource;
}

/** Turns a chain into a flow, collecting what its workers and its training loop will need. */
export class Compiler {
  readonly parts: Record<string, unknown> = {};
  readonly barriers = new Set<Barrier>();
  readonly #surroundings: Surroundings;
  #branches = 0;

  constructor(surroundings: Surroundings) {
    this.#surroundings = surroundings;
  }

  compile(last: Call): Flow {
    const [from, ...calls] = callsOf(last);
    const source = this.#surroundings.sourceOf(from);
    let flow = sourceFlow(source, this.scope(from));
    let rowOperations: RowOperation[] = [];
    for (const call of calls) {
      const args = call.args as never[];
      if (Object.hasOwn(ROW_OPERATIONS, call.op)) {
        const make = ROW_OPERATIONS[call.op as keyof typeof ROW_OPERATIONS] as (
          ...args: never[]
        ) => RowOperation;
        rowOperations.push(make(...args));
        continue;
      }
      const scope = this.scope(call);
      flow = applyRowOperations(flow, scope, rowOperations);
      rowOperations = [];
      const others = call.others?.map((other) => this.#branch(other, source, call.op === "zip"));
      const [table, input] = others ? [JOINS, [flow, ...others]] : [OPERATIONS, flow];
      if (!Object.hasOwn(table, call.op)) throw new OptionError(`Pipeline has no operation ${call.op}.`);
      flow = table[call.op](input as never, scope, ...args);
    }
    return applyRowOperations(flow, this.scope(last), rowOperations);
  }

  scope(call: Call): Scope {
    const { shard, numWorkers, bounded, seed } = this.#surroundings;
    return {
      shard,
      numWorkers,
      bounded,
      seed,
      addBarrier: (barrier) => void this.barriers.add(barrier),
      addPart: (part) => {
        const count = Object.keys(this.parts).length;
        const name = count === 0 ? "pipeline" : `pipeline (part ${count + 1})`;
        this.parts[name] = part;
        return name;
      },
      once<T>(make: () => T): T {
        if (!kept.has(call)) kept.set(call, make());
        return kept.get(call) as T;
      },
    };
  }

  /** A joined chain has orders of its own, except that zipped chains keep in step unless their seeds differ. */
  #branch(last: Call, first: ResolvedSource, zipped: boolean): Flow {
    const flow = this.compile(last);
    const { seed = first.options.seed } = this.#surroundings.sourceOf(callsOf(last)[0]).options;
    const number = this.#branches++;
    const own = (keys: EpochKeys) => {
      const seeded =
        seed === undefined || seed === first.options.seed ? keys : deriveKeys(keys, "branch", seed);
      return zipped ? seeded : deriveKeys(seeded, "part", number);
    };
    const { order } = flow;
    return {
      ...flow,
      cut: undefined,
      order: order && ((keys) => order(own(keys))),
      open: (run, cursor) => flow.open(run.fork(own(run)), cursor),
    };
  }
}
