import { WorkerError } from "../errors.ts";
import { warn } from "./host.node.ts";
import type { Connection, ConnectionEvents } from "./protocol.ts";
import type { Wire } from "./wire.ts";
import { WorkerDeath, WorkerHandle } from "./worker-handle.ts";

/** Deaths in a row during start-up that mean a fault rather than bad luck. */
const MAX_FAILED_STARTS = 8;

export interface PoolOptions {
  readonly size: number;
  readonly spawn: (events: ConnectionEvents) => Connection;
  readonly wire: Wire;
  /** What each worker starts from. Workers boot while it is being made. */
  readonly setup: Promise<unknown>;
  readonly onRestart: () => void;
}

/** A fixed number of workers. One that has ended is replaced when it is next needed. */
export class WorkerPool {
  readonly #options: PoolOptions;
  readonly #workers: WorkerHandle[];
  readonly #failedStarts: number[];
  #keepAlive = false;
  #closed: Error | undefined;
  readonly #warned = new Set<string>();
  /** Every worker finds the same things to say. */
  readonly #warnOnce = (text: string): void => {
    if (!this.#warned.has(text)) warn(text, "WORKER_STATE_DIFFERS");
    this.#warned.add(text);
  };

  constructor(options: PoolOptions) {
    this.#options = options;
    this.#failedStarts = new Array(options.size).fill(0);
    this.#workers = this.#failedStarts.map((_, id) => this.#start(id));
  }

  /** When the last worker that has work became ready; infinite while one is starting. */
  get readyAt(): number {
    return Math.max(0, ...this.#workers.filter(({ ended }) => !ended).map(({ readyAt }) => readyAt));
  }

  /** Resolves when each worker has started, or failed to. */
  async whenReady(): Promise<void> {
    await Promise.all(this.#workers.map(({ ready }) => ready));
  }

  /**
   * Requests go to a worker at once, not through a queue here, so that workers go on while a training step
   * blocks this thread. Rejects with a {@link WorkerDeath} if the worker dies first.
   */
  async request(
    body: unknown,
    owned: readonly ArrayBuffer[] = [],
    id = this.#leastLoaded(),
  ): Promise<unknown> {
    if (this.#closed) throw this.#closed;
    if (this.#workers[id].ended) this.#replace(id);
    return this.#workers[id].request(body, owned);
  }

  notify(body: unknown): void {
    for (const worker of this.#workers) worker.notify(body);
  }

  /** Workers keep the program alive only while somebody waits for them. */
  keepAlive(on: boolean): void {
    this.#keepAlive = on;
    for (const worker of this.#workers) worker.keepAlive(on);
  }

  /** Ends the workers that hold requests, as if they had died. */
  async killBusy(reason: string): Promise<void> {
    const busy = this.#workers.filter(({ load }) => load > 0);
    await Promise.all(busy.map((worker) => worker.kill(new WorkerDeath(reason, undefined, undefined))));
  }

  async close(error: Error): Promise<void> {
    this.#closed = error;
    await Promise.all(this.#workers.map((worker) => worker.stop(error)));
  }

  #leastLoaded(): number {
    return this.#workers.reduce((best, { load }, id) => (load < this.#workers[best].load ? id : best), 0);
  }

  #start(id: number): WorkerHandle {
    const { spawn, wire, setup } = this.#options;
    const worker = new WorkerHandle(id, spawn, wire, setup, this.#warnOnce);
    worker.keepAlive(this.#keepAlive);
    return worker;
  }

  #replace(id: number): void {
    const { ended, readyAt } = this.#workers[id];
    if (!(ended instanceof WorkerDeath)) throw ended;
    this.#failedStarts[id] = Number.isFinite(readyAt) ? 0 : this.#failedStarts[id] + 1;
    if (this.#failedStarts[id] >= MAX_FAILED_STARTS) {
      const text = `Worker ${id} ${ended.message} while starting, ${MAX_FAILED_STARTS} times in a row.`;
      throw new WorkerError(
        "WORKER_START_FAILED",
        `${text} Look at workerInit and at the dataset's imports.`,
        {
          cause: ended.cause,
        },
      );
    }
    this.#options.onRestart();
    this.#workers[id] = this.#start(id);
  }
}
