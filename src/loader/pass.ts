import { WorkerError } from "../errors.ts";
import { nextTurn } from "../workers/waiting.ts";
import { Delivery, type Steps } from "./delivery.ts";
import type { Engine } from "./engine.ts";
import type { Loans } from "./loans.ts";
import type { EngineSettings } from "./options.ts";
import { START } from "./plan.ts";
import type { Program } from "./program.ts";
import { Run } from "./run.ts";
import type { Bookmark } from "./state.ts";
import type { Counters } from "./stats.ts";
import { waitFor } from "./waiter.ts";

/** Timers and signals get a turn at least this often, even when no batch has to be waited for. */
const TURN_EVERY_MS = 2;

/** What a pass needs from its loader. */
export interface PassHost {
  readonly program: Program;
  readonly settings: EngineSettings;
  readonly counters: Counters;
  readonly loans: Loans | undefined;
  readonly seed: number;
  /** Aborted when the loader is closed. */
  readonly stop: AbortSignal;
  acquireEngine(epoch: number): Promise<Engine>;
  releaseEngine(engine: Engine): Promise<void>;
  /** Throws if a restored state does not fit the source, now that it is known. */
  verify(): void;
  /** Tells where a resume would begin, and which epoch is being read. */
  report(bookmark: Bookmark, epoch: number): void;
}

interface Item {
  readonly batch: unknown;
  readonly count: number;
  readonly bookmark: Bookmark;
  readonly giveBack: (() => void) | undefined;
}

/** One `for await` over a loader: the consumer's side of an epoch. */
export class Pass {
  readonly #host: PassHost;
  #start: Bookmark;
  #engine: Engine | undefined;
  #run: Run | undefined;
  #delivery: Steps | undefined;
  /** The start of the following epoch. */
  #end!: Bookmark;
  #steps = 0;
  #waiting = 0;
  #over = false;

  constructor(host: PassHost, start: Bookmark) {
    this.#host = host;
    this.#start = start;
  }

  async *batches(): AsyncGenerator<unknown, void> {
    const { settings, counters, stop, report } = this.#host;
    let ahead: Promise<Item | undefined> | undefined;
    let askedAt = performance.now();
    let turnAt = askedAt;
    try {
      for (;;) {
        stop.throwIfAborted();
        const item = await this.#wait(ahead ?? this.#produce());
        if (!item) return report(this.#end, this.#start.epoch);
        if (settings.toDevice) {
          ahead = this.#produce();
          ahead.catch(() => {});
        }
        const givenAt = performance.now();
        counters.waitMs += givenAt - askedAt;
        counters.batches++;
        counters.samples += item.count;
        report(item.bookmark, this.#start.epoch);

        yield item.batch;

        item.giveBack?.();
        askedAt = performance.now();
        counters.consumerMs += askedAt - givenAt;
        if (askedAt - turnAt > TURN_EVERY_MS) {
          await nextTurn();
          turnAt = askedAt;
        }
      }
    } catch (error) {
      if (error instanceof WorkerError && error.code === "TIMEOUT") {
        // The run ends first, or the killed workers' tasks would be redone.
        await this.#run?.close();
        await this.#engine?.killBusyWorkers("was ended after a timeout");
      }
      throw error;
    } finally {
      this.#over = true;
      await this.#run?.close();
      if (this.#engine) await this.#host.releaseEngine(this.#engine);
    }
  }

  async #wait<T>(work: Promise<T>): Promise<T> {
    this.#waiting = 1;
    this.#engine?.addWaiters(1);
    try {
      return await waitFor(work, this.#host.stop, this.#host.settings.timeoutMs, () => this.#run);
    } finally {
      this.#waiting = 0;
      this.#engine?.addWaiters(-1);
    }
  }

  async #produce(): Promise<Item | undefined> {
    const { settings, counters, loans, program } = this.#host;
    for (;;) {
      this.#delivery ??= await this.#open();
      const delivered = await this.#delivery.next();
      const hitEnd =
        !delivered ||
        (delivered.loaded.ended && delivered.loaded.count === 0 && program.shard.worldSize === 1);
      if (hitEnd && this.#steps === 0 && this.#start.progress.iteration > 0) {
        // The state was saved after the last batch of a source that could not know it was the last.
        await this.#run?.close();
        this.#start = this.#end;
        this.#delivery = undefined;
        continue;
      }
      if (!delivered) return undefined;
      this.#steps++;
      const { loaded, progress, ahead, last } = delivered;
      if (loaded.count === 0) continue;

      const bookmark = last ? this.#end : { ...this.#start, progress, ahead };
      const giveBack = loans?.lend(loaded);
      let { batch } = loaded;
      if (settings.toDevice) {
        const startedAt = performance.now();
        batch = await settings.toDevice(batch as never);
        counters.stageMs.toDevice += performance.now() - startedAt;
      }
      return { batch, count: loaded.count, bookmark, giveBack };
    }
  }

  async #open(): Promise<Steps> {
    const { program, settings, counters, loans, seed, acquireEngine, releaseEngine, verify } = this.#host;
    const { epoch, progress, ahead } = this.#start;
    if (!this.#engine) {
      const engine = await acquireEngine(epoch);
      if (this.#over) await releaseEngine(engine);
      this.#engine = engine;
      engine.addWaiters(this.#waiting);
    }
    if (this.#over) throw new Error("The pass was left while it was starting.");
    const run = new Run(this.#engine, { seed, epoch }, counters);
    this.#run = run;
    await program.prepare(run);
    verify();

    const { generator } = program;
    this.#start = { ...this.#start, draws: generator?.draws };
    const schedule = program.schedule(run, progress);
    this.#end = { epoch: epoch + 1, progress: START, draws: generator?.draws };
    const options = { from: progress, ahead, inOrder: settings.inOrder, spare: loans?.take };
    return schedule.deliver?.(options) ?? new Delivery(run, schedule, options);
  }
}
