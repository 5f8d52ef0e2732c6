import { isPromise } from "../../awaitable.ts";
import type { Shard } from "../../samplers/sampler.ts";
import { isFaultOfSurroundings } from "../../surroundings.ts";
import { type Plan, type Progress, type Step, shareOf } from "../plan/plan.ts";
import type { Failure, Loaded } from "../work/loaded.ts";
import type { Stage } from "../work/stage.ts";
import { isFatal, toleranceOf } from "../work/tolerance.ts";
import type { Run } from "./run.ts";
import { allFailed, MAX_FAILURES, sampleError } from "./sample-errors.ts";
import { loadSpread } from "./spread.ts";
import type { Ahead } from "./state.ts";

/** What an epoch takes its batches from. */
export type Batches = Pick<Delivery, "next">;

/** Where to begin, and how to hand over. */
export interface DeliveryOptions {
  readonly from: Progress;
  readonly ahead?: Ahead;
  readonly inOrder: boolean;
  /** Work on a step only when it is asked for. */
  readonly onDemand?: boolean;
  /** Gives the buffers for the next batch, with `reuseBuffers`. */
  readonly spare?: () => readonly ArrayBuffer[];
}

/** With a plan, and how to carry it out. */
export interface PlannedDelivery extends DeliveryOptions {
  readonly plan: Plan;
  readonly stage: Stage;
  readonly shard: Shard;
  /** The usual number of keys in a batch. */
  readonly batchSize: number;
  readonly endless?: boolean;
}

export interface Delivered {
  readonly loaded: Loaded;
  /** Where a resume would begin if this were the last batch used. */
  readonly progress: Progress;
  readonly ahead: Ahead | undefined;
  readonly last: boolean;
}

interface Entry {
  readonly step?: Step;
  readonly before: Progress;
  /** Called when the entry is the next to be delivered, or never will be. */
  release?: () => void;
  outcome?: { loaded: Loaded } | { error: unknown };
}

/** However much concurrency is asked for. */
const MAX_WINDOW = 100_000;

export const NOTHING: Loaded = {
  batch: undefined,
  count: 0,
  failures: [],
  ended: false,
  buffers: [],
  loadMs: 0,
  collateMs: 0,
};

/** Keeps a bounded number of steps under way, and hands them over in order. */
export class Delivery {
  readonly #run: Run;
  readonly #options: PlannedDelivery;
  readonly #window: number;
  readonly #readsAhead: boolean;
  readonly #entries: Entry[] = [];
  #planned: Progress;
  #sawLast = false;
  #planning = false;
  #exhausted = false;
  #until: number;
  #failures = 0;
  /** The first failure, until a sample loads. */
  #onlyFailure: Failure | null | undefined;
  #wake = () => {};

  constructor(run: Run, options: PlannedDelivery) {
    const { numWorkers, prefetchFactor, concurrency } = run.engine.settings;
    this.#run = run;
    this.#options = options;
    const perWorker = Math.max(prefetchFactor, Math.ceil(concurrency / options.batchSize));
    this.#window = options.onDemand ? 1 : Math.min(Math.max(1, numWorkers) * perWorker, MAX_WINDOW);
    this.#readsAhead = !options.onDemand && (prefetchFactor > 0 || perWorker > 1);
    this.#planned = options.from;
    this.#until = options.ahead?.until ?? 0;
    if (options.spare) run.open.add({ close: () => this.#abandon() });
  }

  /** The next step, which may have no samples; undefined at the end. Failures are raised or counted here. */
  async next(): Promise<Delivered | undefined> {
    for (;;) {
      this.#fill();
      const place = this.#readyPlace();
      if (place >= 0) return this.#deliver(place);
      if (this.#exhausted && this.#entries.length === 0) return undefined;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
  }

  #readyPlace(): number {
    if (this.#entries[0]?.outcome) return 0;
    if (this.#options.inOrder) return -1;
    return this.#entries.findIndex(({ step, outcome }) => step && outcome);
  }

  async #deliver(place: number): Promise<Delivered> {
    const [{ step, before, outcome }] = this.#entries.splice(place, 1) as Required<Entry>[];
    this.#entries[0]?.release?.();
    if ("error" in outcome) throw outcome.error;
    const { loaded } = outcome;
    if (loaded.failures.length > 0 || this.#onlyFailure !== null) await this.#judge(loaded, before);
    if (loaded.ended) this.#abandon();
    this.#until = Math.max(this.#until, step.iteration + 1);
    const progress = this.#entries[0]?.before ?? this.#planned;
    const last = loaded.ended || (this.#sawLast && this.#entries.length === 0);
    const delivered = { loaded, progress, ahead: this.#ahead(progress), last };
    if (this.#readsAhead) this.#fill();
    return delivered;
  }

  /** Throws, or skips. A fatal failure waits for the samples before it. */
  async #judge(loaded: Loaded, before: Progress): Promise<void> {
    const { engine, skips, seed, shared } = this.#run;
    for (const failure of loaded.failures) {
      if (this.#isFatal(failure)) {
        if (loaded.count === 0) throw sampleError(failure);
        this.#entries.unshift({ before, outcome: { error: sampleError(failure) } });
        break;
      }
      if ((skips?.note(seed, failure.index) ?? true) || isFaultOfSurroundings(failure.thrown))
        await engine.skip(failure);
      if (this.#onlyFailure === undefined) shared.onlyFailure = this.#onlyFailure = failure;
    }
    this.#failures += loaded.failures.length;
    const hopeless =
      this.#options.endless && this.#failures >= MAX_FAILURES && engine.settings.onError === "skip";
    if (hopeless && this.#onlyFailure && loaded.count === 0) throw allFailed(this.#onlyFailure);
    if (loaded.count > 0) {
      if (shared.onlyFailure === this.#onlyFailure) shared.onlyFailure = undefined;
      this.#onlyFailure = null;
    }
  }

  #isFatal({ thrown }: Failure): boolean {
    return isFatal(toleranceOf(this.#run.engine.settings), thrown);
  }

  #abandon(): void {
    for (const { release } of this.#entries.splice(0)) release?.();
    this.#exhausted = true;
  }

  #ahead({ iteration }: Progress): Ahead | undefined {
    const until = this.#until;
    if (until <= iteration) return undefined;
    const open = this.#entries.map(({ before }) => before.iteration).filter((number) => number < until);
    const unplanned = this.#options.ahead?.except.filter((number) => number >= this.#planned.iteration) ?? [];
    return { until, except: [...new Set([...open, ...unplanned])] };
  }

  #fill(): void {
    while (
      !this.#planning &&
      !this.#exhausted &&
      this.#entries.length < this.#window &&
      !this.#run.signal.aborted
    ) {
      try {
        const startedAt = performance.now();
        const step = this.#options.plan();
        if (isPromise(step)) this.#awaitStep(step);
        else this.#add(step);
        this.#run.engine.counters.stageMs.sample += performance.now() - startedAt;
      } catch (error) {
        this.#fail(error);
      }
    }
  }

  async #awaitStep(coming: Promise<Step | undefined>): Promise<void> {
    this.#planning = true;
    try {
      this.#add(await coming);
    } catch (error) {
      this.#fail(error);
    }
    this.#planning = false;
    this.#fill();
    this.#wake();
  }

  /** An error in planning waits for the batches before it. */
  #fail(error: unknown): void {
    if (!this.#exhausted) this.#entries.push({ before: this.#planned, outcome: { error } });
    this.#exhausted = true;
  }

  #add(step: Step | undefined): void {
    if (this.#exhausted) return;
    if (!step) {
      this.#exhausted = true;
      return;
    }
    const before = this.#planned;
    this.#planned = step.after;
    this.#exhausted = this.#sawLast = step.last;
    const { ahead, spare, inOrder } = this.#options;
    if (ahead && step.iteration < ahead.until && !ahead.except.includes(step.iteration)) return;

    const entry: Entry = { step, before };
    const waits = spare && inOrder && this.#entries.length > 0;
    const due = waits ? new Promise<void>((release) => Object.assign(entry, { release })) : undefined;
    this.#entries.push(entry);
    const settle = (outcome: Entry["outcome"]) => {
      entry.outcome = outcome;
      this.#wake();
    };
    this.#load(step, due).then(
      (loaded) => settle({ loaded }),
      (error) => settle({ error }),
    );
  }

  async #load(step: Step, due: Promise<void> | undefined): Promise<Loaded> {
    const { stage, shard } = this.#options;
    const { iteration } = step;
    const share = shareOf(step, shard);
    if (share.keys.length === 0) return NOTHING;
    const run = this.#run;
    const request = { stage, iteration, ...share, spare: this.#options.spare?.() };
    const spread =
      stage.read.kind === "spread" && Math.min(run.engine.settings.numWorkers, share.keys.length) > 1;
    const loaded = await (spread ? loadSpread(run, request) : run.load(request, undefined, due));
    const emptied =
      loaded.count === 0 && !loaded.ended && !loaded.failures.some((failure) => this.#isFatal(failure));
    if (!emptied || shard.worldSize === 1) return loaded;

    // A rank without a batch would leave the others waiting at their next all-reduce, so it borrows one
    // sample of this step from them. If there is none to borrow, no rank has a batch.
    for (let place = 0; place < step.keys.length; place++) {
      const first = step.position + place;
      const own = (first - share.first) / share.stride;
      if (own in share.keys) continue;
      const borrowed = await run.load({ stage, iteration, keys: [step.keys.at(place)], first, stride: 1 });
      if (borrowed.failures.some((failure) => this.#isFatal(failure))) return borrowed;
      if (borrowed.count > 0) return { ...borrowed, failures: loaded.failures };
    }
    return loaded;
  }
}
