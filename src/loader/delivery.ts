import { isPromise } from "../awaitable.ts";
import { sampleError } from "../engine/work/sample-errors.ts";
import type { Shard } from "../samplers/sampler.ts";
import { type Plan, type Progress, type Step, shareOf } from "./plan.ts";
import type { Hold, Run } from "./run.ts";
import type { Loaded, Stage } from "./task.ts";

/** A plan, and how to carry it out. */
export interface Schedule {
  readonly plan: Plan;
  readonly stage: Stage;
  readonly shard: Shard;
  /** Only the source knows where the epoch ends, so what comes after must not be delivered early. */
  readonly mayEnd?: boolean;
  /** The usual number of keys in a batch. */
  readonly batchSize: number;
  /** Takes the place of a plain {@link Delivery}. */
  deliver?(options: DeliveryOptions): Steps;
}

export type Steps = Pick<Delivery, "next">;

/** Out of order, batches after the first undelivered one may be done: all before `until`, but for `except`. */
export interface Ahead {
  readonly until: number;
  readonly except: readonly number[];
}

export interface DeliveryOptions {
  readonly from: Progress;
  readonly ahead?: Ahead;
  readonly inOrder: boolean;
  /** Work on a step only when it is asked for. */
  readonly onDemand?: boolean;
  /** Gives the buffers for the next batch, with `reuseBuffers`. */
  readonly spare?: () => readonly ArrayBuffer[];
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
  /** Released when the entry is the next to be delivered. */
  readonly hold?: Hold;
  outcome?: { loaded: Loaded } | { error: unknown };
}

const NOTHING: Loaded = {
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
  readonly #schedule: Schedule;
  readonly #options: DeliveryOptions;
  readonly #window: number;
  readonly #readsAhead: boolean;
  readonly #entries: Entry[] = [];
  #planned: Progress;
  #sawLast = false;
  #planning = false;
  #exhausted = false;
  #until: number;
  #wake = () => {};

  constructor(run: Run, schedule: Schedule, options: DeliveryOptions) {
    const { numWorkers, prefetchFactor, concurrency } = run.engine.settings;
    this.#run = run;
    this.#schedule = schedule;
    this.#options = options;
    const perWorker = Math.max(prefetchFactor, Math.ceil(concurrency / schedule.batchSize));
    this.#window = options.onDemand ? 1 : Math.max(1, numWorkers) * perWorker;
    this.#readsAhead = !options.onDemand && (prefetchFactor > 0 || perWorker > 1);
    this.#planned = options.from;
    this.#until = options.ahead?.until ?? 0;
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
    if (this.#options.inOrder || this.#schedule.mayEnd) return -1;
    return this.#entries.findIndex(({ step, outcome }) => step && outcome);
  }

  async #deliver(place: number): Promise<Delivered> {
    const [{ step, before, outcome }] = this.#entries.splice(place, 1) as Required<Entry>[];
    this.#entries[0]?.hold?.release();
    if ("error" in outcome) throw outcome.error;
    const { loaded } = outcome;
    const { onError } = this.#run.engine.settings;
    for (const failure of loaded.failures) {
      if (onError === "throw") {
        if (loaded.count === 0) throw sampleError(failure);
        this.#entries.unshift({ before, outcome: { error: sampleError(failure) } });
        break;
      }
      if (onError !== "skip") await onError(sampleError(failure));
      this.#run.counters.skipped++;
    }
    if (loaded.ended) {
      this.#entries.length = 0;
      this.#exhausted = true;
    }
    this.#until = Math.max(this.#until, step.iteration + 1);
    const progress = this.#entries[0]?.before ?? this.#planned;
    const last = loaded.ended || (this.#sawLast && this.#entries.length === 0);
    const delivered = { loaded, progress, ahead: this.#ahead(progress), last };
    if (this.#readsAhead) this.#fill();
    return delivered;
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
        const step = this.#schedule.plan();
        if (isPromise(step)) this.#awaitStep(step);
        else this.#add(step);
        this.#run.counters.stageMs.sample += performance.now() - startedAt;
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

    const hold = spare && inOrder && this.#entries.length > 0 ? this.#run.hold() : undefined;
    const entry: Entry = { step, before, hold };
    this.#entries.push(entry);
    const settle = (outcome: Entry["outcome"]) => {
      entry.outcome = outcome;
      this.#wake();
    };
    this.#load(step, hold?.released).then(
      (loaded) => settle({ loaded }),
      (error) => settle({ error }),
    );
  }

  async #load(step: Step, due: Promise<void> | undefined): Promise<Loaded> {
    const { stage, shard } = this.#schedule;
    const { iteration } = step;
    const share = shareOf(step, shard);
    if (share.keys.length === 0) return NOTHING;
    const loaded = await this.#run.load({ stage, iteration, ...share, spare: this.#options.spare?.() }, due);
    const emptied = loaded.count === 0 && !loaded.ended && this.#run.engine.settings.onError !== "throw";
    if (!emptied || shard.worldSize === 1) return loaded;

    // A rank without a batch would leave the others waiting at their next all-reduce, so it borrows one
    // sample of this step from them. If there is none to borrow, no rank has a batch.
    for (let place = 0; place < step.keys.length; place++) {
      const first = step.position + place;
      const own = (first - share.first) / share.stride;
      if (own in share.keys) continue;
      const borrowed = await this.#run.load({
        stage,
        iteration,
        keys: [step.keys.at(place)],
        first,
        stride: 1,
      });
      if (borrowed.count > 0) return { ...borrowed, failures: loaded.failures };
    }
    return loaded;
  }
}
