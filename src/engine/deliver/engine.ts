import { type Awaitable, andThen } from "../../awaitable.ts";
import { BatchmillError } from "../../errors.ts";
import { buildModuleRef, isModuleRef } from "../../serialize/from-module.ts";
import { holdValues } from "../../serialize/per-worker.ts";
import { warn } from "../../workers/host.node.ts";
import type { Trace } from "../../workers/protocol.ts";
import { GRACE_MS, waitAtMost } from "../../workers/waiting.ts";
import type { EpochKeys } from "../plan/epoch-keys.ts";
import type { Settings } from "../settings.ts";
import type { Failure } from "../work/loaded.ts";
import type { Payload } from "../work/payload.ts";
import type { Result, Task } from "../work/task.ts";
import { TaskRunner } from "../work/task-runner.ts";
import type { PoolRunner } from "./pool-runner.ts";
import { firstSkip, sampleError } from "./sample-errors.ts";
import type { Counters } from "./stats.ts";

export const closedError = () =>
  new BatchmillError("LOADER_CLOSED", "The loader is closed. Make a new one to read on.");

/** Where tasks run: on this thread, or in a pool of threads or processes. */
export class Engine {
  readonly settings: Settings;
  readonly counters: Counters;
  /** One that was dropped half read may still hold a stream open. */
  readonly openRuns = new Set<{ close(): Promise<void> }>();
  /** No task takes a stream's items to a worker. */
  keepsItems = true;
  readonly #payload: Payload;
  readonly #local: TaskRunner;
  #workers: PoolRunner | undefined;
  #starting: Promise<void> | undefined;
  #closeValues: (() => Promise<void>) | undefined;
  #closed = false;
  #runs = 0;
  #waiters = 0;

  constructor(settings: Settings, counters: Counters, payload: Payload = {}) {
    this.#payload = payload;
    this.settings = settings;
    this.counters = counters;
    this.#local = new TaskRunner(this.#payload, settings.concurrency);
  }

  /** Only the first call that succeeds does anything. It rejects if the payload cannot travel. */
  start(load: () => Promise<Payload>, keys: EpochKeys): Promise<void> {
    this.#starting ??= this.#start(load, keys).catch((error) => {
      this.#starting = undefined;
      throw error;
    });
    return this.#starting;
  }

  /** When the workers had all started; infinite while one is starting. */
  get readyAt(): number {
    return this.#workers?.pool.readyAt ?? 0;
  }

  /** What becomes of a failure that does not end the epoch. */
  skip = (failure: Failure): Awaitable<void> => {
    const { counters, settings } = this;
    if (typeof settings.onError === "function")
      return andThen(settings.onError(sampleError(failure)), () => void counters.skipped++);
    if (counters.skipped++ === 0) warn(firstSkip(failure), "SAMPLE_SKIPPED");
  };

  /** Does a task on this thread. A lane puts its tracer before it. */
  runHere = (task: Task, trace?: Trace): Promise<unknown> => this.#local.run(task, trace);

  newRun(): number {
    return this.#runs++;
  }

  /** A task that needs none of the user's code is not worth a trip to a worker. */
  run<T extends Task>(task: T, worker?: number, due?: Promise<void>): Promise<Result<T>> {
    const local = task.kind === "load" && !("reader" in task.stage.read || "collate" in task.stage.join);
    const relayed =
      task.kind === "read" || (task.kind === "load" && !local && task.stage.join.kind === "rows");
    if (relayed && this.#workers) this.counters.relaysRows = true;
    const result = local || !this.#workers ? this.runHere(task) : this.#workers.run(task, worker, due);
    return result as Promise<Result<T>>;
  }

  async endRun(run: number): Promise<void> {
    this.#workers?.endRun(run);
    await this.#local.endRun(run);
  }

  /** Counts those who wait for a batch: workers keep the program alive only for them. */
  addWaiters(change: number): void {
    this.#waiters += change;
    this.#workers?.pool.keepAlive(this.#waiters > 0);
  }

  async killBusyWorkers(reason: string): Promise<void> {
    await this.#workers?.pool.killBusy(reason);
  }

  async close(): Promise<void> {
    this.#closed = true;
    const runs = [...this.openRuns].map((run) => run.close());
    const workers = this.#workers?.pool.close(closedError());
    await Promise.all([...runs, waitAtMost(this.#local.close(), GRACE_MS), workers]);
    await this.#closeValues?.();
  }

  async #start(load: () => Promise<Payload>, keys: EpochKeys): Promise<void> {
    if (this.settings.numWorkers > 0) {
      const [payload, { PoolRunner }] = await Promise.all([load(), import("./pool-runner.ts")]);
      this.#workers = await PoolRunner.start(payload, this.settings, keys, this.counters);
      this.keepsItems = Object.keys(payload).length === 1;
      this.addWaiters(0);
    } else {
      this.#closeValues ??= holdValues();
      for (const [name, value] of Object.entries(await load()))
        this.#payload[name] = isModuleRef(value) ? await buildModuleRef(value) : value;
    }
    if (this.#closed) await this.close();
  }
}
