import { LaneRunner } from "../../engine/lanes/lane-runner.ts";
import { UNSHARDED } from "../../engine/plan/batching.ts";
import { deriveKeys, type EpochKeys } from "../../engine/plan/epoch-keys.ts";
import type { Settings } from "../../engine/settings.ts";
import type { Lanes, OpenLane } from "../../engine/work/lane-task.ts";
import type { Payload } from "../../engine/work/payload.ts";
import type { Tolerance } from "../../engine/work/tolerance.ts";
import { portable } from "../../portable.ts";
import type { Call } from "../chain.ts";
import { chainScope, compile } from "../compile.ts";
import { type Flow, isEndless, type Scope } from "../flow.ts";
import { deliverer } from "../materialize.ts";
import { repeat } from "../repeat.ts";
import type { ResolvedSource } from "../source.ts";
import { resized } from "./even-out.ts";

/** Each costs a reading of the lane, and a filter that leaves it nothing will seldom change its mind. */
const MOST_EMPTY_PASSES = 3;

export interface LaneSetup {
  readonly count: number;
  readonly worldSize: number;
  /** A lane that runs out starts again. */
  readonly loops: boolean;
  /** For each lane, the rows to pad or cut it to. */
  readonly lengths?: readonly number[];
  readonly concurrency: number;
  readonly tolerance: Tolerance;
}

/** A chain as it travels to workers, which compile it once for each lane and epoch. */
export class ChainLanes implements Lanes {
  /** The one argument of each "from" is its {@link ResolvedSource}. */
  readonly last: Call;
  readonly setup: LaneSetup;

  constructor(last: Call, setup: LaneSetup) {
    this.last = last;
    this.setup = setup;
  }

  /** `rows` is the number of them that reach the last batching, before any are padded or cut. */
  compile(index: number, keys: EpochKeys): { flow: Flow; rows?: number; scope: Scope; payload: Payload } {
    const { count, worldSize, loops, lengths } = this.setup;
    let rows: number | undefined;
    const finish = (flow: Flow) => {
      rows = flow.length;
      if (loops) return repeat(flow, undefined, MOST_EMPTY_PASSES);
      return rows === undefined || isEndless(flow) ? flow : resized(flow, lengths?.[index] ?? rows);
    };
    const lane = { index, count, worldSize, keys, loops, finish };
    const payload: Payload = {};
    const common = { shard: UNSHARDED, numWorkers: 0, bounded: false, barriers: new Set<never>() };
    const scope = chainScope(this.last, payload, { ...common, lane, seed: () => keys.seed });
    const flow = compile(this.last, scope, (from) => from.args[0] as ResolvedSource);
    return { flow, rows, scope, payload };
  }

  open(index: number, { seed, epoch }: EpochKeys): OpenLane {
    const { concurrency, tolerance } = this.setup;
    const { flow, scope, payload } = this.compile(index, { seed, epoch });
    const settings: Settings = {
      numWorkers: 0,
      workerType: "thread",
      workerModules: [],
      prefetchFactor: 0,
      concurrency,
      inOrder: true,
      timeoutMs: 0,
      reuseBuffers: false,
      onError: ({ none: "throw", samples: "skip", any() {} } as const)[tolerance],
    };
    const program = { deliver: deliverer(flow, scope), payload, endless: isEndless(flow) };
    return new LaneRunner(index, program, settings, deriveKeys({ seed, epoch }, "lane", index));
  }
}

portable(import.meta.url, { ChainLanes });
