import { checkFunction, checkInteger, checkOptions, invalid } from "../checks.ts";
import type { Run } from "../engine/deliver/run.ts";
import type { Plan } from "../engine/plan/plan.ts";

/** The options of `Pipeline.syncWait`. */
export interface SyncWaitOptions {
  /** Batches that may be made before the first `syncUpdate` of each epoch. Default 1. */
  readonly batches?: number;
  /** What `context.sync[name]` is until the first update. After a `restore`, give the latest here. */
  readonly data?: unknown;
  /** Called on this thread with each update's data. */
  onUpdate?(data: unknown): void;
}

/** The options of `Pipeline.syncUpdate`. */
export interface SyncUpdateOptions {
  /** Further batches that may be made. Default: as in `syncWait`. */
  readonly batches?: number;
  /** What `context.sync[name]` is for those batches. Default: unchanged. */
  readonly data?: unknown;
}

/** Holds batches back until the training loop releases them, each with the data of the update that did. */
export class Barrier {
  readonly name: string;
  readonly #options: SyncWaitOptions;
  readonly #batches: number;
  #data: unknown;
  #grants: { left: number; data: unknown }[] = [];
  #wake = () => {};

  constructor(name: string, options: SyncWaitOptions = {}) {
    if (typeof name !== "string") throw invalid("syncWait", "name", "a string", name);
    checkOptions("syncWait", options, ["batches", "data", "onUpdate"]);
    if (options.onUpdate !== undefined) checkFunction("syncWait", "onUpdate", options.onUpdate);
    this.name = name;
    this.#options = options;
    this.#batches = checkInteger("syncWait", "batches", options.batches ?? 1, 1);
    this.#data = options.data;
  }

  update(options: SyncUpdateOptions): void {
    checkOptions("syncUpdate", options, ["batches", "data"]);
    const left = checkInteger("syncUpdate", "batches", options.batches ?? this.#batches, 1);
    if (options.data !== undefined) this.#data = options.data;
    this.#options.onUpdate?.(this.#data);
    this.#grants.push({ left, data: this.#data });
    this.#wake();
  }

  /** Gives the run's next tasks a grant's data, or the latest. */
  steer(run: Run, { data } = { data: this.#data }): void {
    run.shared.sync = { ...run.shared.sync, [this.name]: data };
  }

  /** The plan of a new epoch, with each step waiting for its grant. */
  guard(plan: Plan, run: Run): Plan {
    const grants = [{ left: this.#batches, data: this.#data }];
    this.#grants = grants;
    return async () => {
      while (grants.length === 0) {
        const update = new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
        await run.track(() => `syncUpdate(${JSON.stringify(this.name)}) to release a batch`, update);
      }
      this.steer(run, grants[0]);
      if (--grants[0].left === 0) grants.shift();
      return plan();
    };
  }
}
