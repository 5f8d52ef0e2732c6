import { buildModuleRef, isModuleRef } from "../serialize/from-module.ts";
import type { WorkerPool } from "../workers/pool.ts";
import { waitAtMost } from "../workers/waiting.ts";
import type { EngineSettings } from "./options.ts";
import type { Remote } from "./remote.ts";
import type { Counters } from "./stats.ts";
import type { Parts, Task } from "./task.ts";
import { TaskRunner } from "./task-runner.ts";

const CLOSE_LIMIT_MS = 500;

/** Where tasks run: on this thread, or in a pool of threads or processes. */
export class Engine {
  readonly settings: EngineSettings;
  /** Passes that have not ended. One that was dropped half read may still hold a stream open. */
  readonly openRuns = new Set<{ close(): Promise<void> }>();
  readonly #local: TaskRunner;
  readonly #remote: Remote | undefined;
  #runs = 0;
  #waiters = 0;

  private constructor(settings: EngineSettings, local: TaskRunner, remote: Remote | undefined) {
    this.settings = settings;
    this.#local = local;
    this.#remote = remote;
  }

  /** Rejects if a part cannot travel. */
  static async start(
    parts: Parts,
    settings: EngineSettings,
    keys: { seed: number; epoch: number },
    counters: Counters,
  ): Promise<Engine> {
    if (settings.numWorkers > 0) {
      const { Remote } = await import("./remote.ts");
      return new Engine(settings, new TaskRunner({}, 1), await Remote.start(parts, settings, keys, counters));
    }
    const built = { ...parts };
    for (const [name, part] of Object.entries(parts))
      if (isModuleRef(part)) built[name] = await buildModuleRef(part);
    return new Engine(settings, new TaskRunner(built, settings.concurrency), undefined);
  }

  get #pool(): WorkerPool | undefined {
    return this.#remote?.pool;
  }

  /** When the workers had all started; infinite while one is starting. */
  get readyAt(): number {
    return this.#pool?.readyAt ?? 0;
  }

  newRun(): number {
    return this.#runs++;
  }

  /** A task that needs none of the user's code is not worth a trip to a worker. */
  run(task: Task, worker?: number, due?: Promise<void>): Promise<unknown> {
    const local =
      task.kind === "load" && task.stage.dataset === undefined && task.stage.collate === undefined;
    return local || !this.#remote ? this.#local.run(task) : this.#remote.run(task, worker, due);
  }

  async endRun(run: number): Promise<void> {
    this.#remote?.endRun(run);
    await this.#local.endRun(run);
  }

  /** Counts those who wait for a batch: workers keep the program alive only for them. */
  addWaiters(change: number): void {
    this.#waiters += change;
    this.#pool?.keepAlive(this.#waiters > 0);
  }

  async killBusyWorkers(reason: string): Promise<void> {
    await this.#pool?.killBusy(reason);
  }

  async close(error: Error): Promise<void> {
    const runs = [...this.openRuns].map((run) => run.close());
    await Promise.all([...runs, waitAtMost(this.#local.close(), CLOSE_LIMIT_MS), this.#pool?.close(error)]);
  }
}
