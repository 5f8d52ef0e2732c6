import type { Awaitable } from "../../awaitable.ts";
import { show } from "../../checks.ts";
import { GRACE_MS, waitAtMost } from "../../workers/waiting.ts";
import type { EpochKeys } from "../plan/epoch-keys.ts";
import type { Failure, Loaded } from "../work/loaded.ts";
import { indexAt, type LoadRequest } from "../work/task.ts";
import { toleranceOf } from "../work/tolerance.ts";
import type { Engine } from "./engine.ts";
import type { SkipLedger } from "./skip-ledger.ts";

/** Before a step that decides the order, a skip on one rank alone would shift all that follows. */
const RETRIES = 2;

/** What a run has in common with those forked from it. */
interface Shared {
  /** Each says what it is, for the message of a timeout. Oldest first. */
  readonly underWay: Set<() => string>;
  /** What the training loop last gave each `syncWait`. Tasks carry it as it is when they are made. */
  sync?: Readonly<Record<string, unknown>>;
  /** The fewest items to read from a stream at a time, however few are taken. */
  pace: number;
  /** The first failure of a stage that has had nothing else. */
  onlyFailure?: Failure;
}

/** One pass over the data: the seed and epoch of its tasks, and whatever they have open. */
export class Run implements EpochKeys {
  readonly engine: Engine;
  readonly seed: number;
  readonly epoch: number;
  readonly pass: number | undefined;
  readonly shared: Shared;
  /** Present before a step that decides the order, if samples may be skipped. */
  skips: SkipLedger | undefined;
  /** Closed with the run. */
  readonly open = new Set<{ close(): Awaitable<void> }>();
  readonly #id: number;
  readonly #abort = new AbortController();
  readonly #siblings: Run["open"];

  constructor(engine: Engine, { seed, epoch, pass }: EpochKeys, parent?: Run) {
    this.engine = engine;
    this.seed = seed;
    this.epoch = epoch;
    this.pass = pass;
    this.shared = parent?.shared ?? { underWay: new Set(), pace: 1 };
    this.skips = parent?.skips;
    this.#id = engine.newRun();
    this.#siblings = (parent?.open ?? engine.openRuns).add(this);
  }

  /** A pass within this one, such as one stage of a pipeline or one of its repeats. It ends with this one. */
  fork(keys: EpochKeys = this): Run {
    this.signal.throwIfAborted();
    return new Run(this.engine, keys, this);
  }

  get signal(): AbortSignal {
    return this.#abort.signal;
  }

  /** What each of its tasks carries. */
  get stamp(): { run: number; seed: number; epoch: number } {
    // A task sent after the run's end would open it again in a worker, for ever.
    this.signal.throwIfAborted();
    return { run: this.#id, seed: this.seed, epoch: this.epoch };
  }

  /** A bulky batch stays out of this thread's heap until it is `due`. */
  async load(request: LoadRequest, worker?: number, due?: Promise<void>): Promise<Loaded> {
    const { engine } = this;
    const faults = { tolerance: toleranceOf(engine.settings), retries: this.skips ? RETRIES : 0 };
    const task = { kind: "load", ...this.stamp, sync: this.shared.sync, ...faults, ...request } as const;
    const indices = () => request.keys.map((_, place) => show(indexAt(request, place))).join(", ");
    const what = () => `batch ${request.iteration}, of samples ${indices()}`;
    const loaded = await this.track(what, engine.run(task, worker, due));
    engine.counters.stageMs.load += loaded.loadMs;
    engine.counters.stageMs.collate += loaded.collateMs;
    return loaded;
  }

  track<T>(what: () => string, outcome: Promise<T>): Promise<T> {
    this.shared.underWay.add(what);
    return outcome.finally(() => this.shared.underWay.delete(what));
  }

  async close(): Promise<void> {
    if (this.signal.aborted) return;
    this.#abort.abort();
    this.#siblings.delete(this);
    const closing = [...this.open].map((open) => open.close());
    await waitAtMost(Promise.all([this.engine.endRun(this.#id), ...closing]), GRACE_MS);
  }
}
