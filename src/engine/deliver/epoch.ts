import { StateError, WorkerError } from "../../errors.ts";
import { nextTurn } from "../../workers/waiting.ts";
import { START } from "../plan/plan.ts";
import type { Batches } from "./delivery.ts";
import type { Engine } from "./engine.ts";
import type { Program } from "./program.ts";
import type { ReusedBuffers } from "./reused-buffers.ts";
import { Run } from "./run.ts";
import { allFailed } from "./sample-errors.ts";
import { type Bookmark, isMidEpoch } from "./state.ts";
import { waitFor } from "./timeout.ts";

/** Timers and signals get a turn at least this often, even when no batch has to be waited for. */
const TURN_EVERY_MS = 2;

interface EpochOptions {
  readonly program: Program;
  readonly seed: number;
  readonly reused: ReusedBuffers | undefined;
  /** Aborted when the loader is closed. */
  readonly stop: AbortSignal;
  /** Throws if a restored state does not fit the source, now that it is known. */
  verify(): void;
  /** Tells where a resume would begin, and which epoch is being read. */
  report(bookmark: Bookmark, epoch: number): void;
}

interface Ready {
  readonly batch: unknown;
  readonly count: number;
  readonly bookmark: Bookmark;
  readonly giveBack: (() => void) | undefined;
}

/** One `for await` over a loader: waiting, `toDevice`, lending memory, and the place reached. */
export class Epoch {
  readonly #engine: Engine;
  readonly #options: EpochOptions;
  #start: Bookmark;
  #run: Run | undefined;
  #batches: Batches | undefined;
  /** The start of the following epoch. */
  #end!: Bookmark;
  #steps = 0;
  #gaveBatch = false;
  #over = false;

  constructor(engine: Engine, start: Bookmark, options: EpochOptions) {
    this.#engine = engine;
    this.#start = start;
    this.#options = options;
  }

  async *batches(): AsyncGenerator<unknown, void> {
    const { settings, counters } = this.#engine;
    const { stop, report } = this.#options;
    let ahead: Promise<Ready | undefined> | undefined;
    let askedAt = performance.now();
    let turnAt = askedAt;
    try {
      for (;;) {
        stop.throwIfAborted();
        const ready = await waitFor(ahead ?? this.#produce(), this.#engine, stop, () => this.#run);
        if (!ready) return report(this.#end, this.#start.epoch);
        if (settings.toDevice) {
          ahead = this.#produce();
          ahead.catch(() => {});
        }
        const givenAt = performance.now();
        counters.waitMs += givenAt - askedAt;
        counters.batches++;
        counters.samples += ready.count;
        report(ready.bookmark, this.#start.epoch);

        yield ready.batch;

        ready.giveBack?.();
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
        await this.#engine.killBusyWorkers("was ended after a timeout");
      }
      throw error;
    } finally {
      this.#over = true;
      await this.#run?.close();
    }
  }

  async #produce(): Promise<Ready | undefined> {
    const { settings, counters } = this.#engine;
    const { reused, program } = this.#options;
    for (;;) {
      this.#batches ??= await this.#open();
      const delivered = await this.#batches.next();
      const hitEnd =
        !delivered ||
        (delivered.loaded.ended && delivered.loaded.count === 0 && program.shard.worldSize === 1);
      if (hitEnd && this.#steps === 0 && this.#start.progress.iteration > 0) {
        // The state was saved after the last batch of a source that could not know it was the last.
        await this.#run?.close();
        this.#start = this.#end;
        this.#batches = undefined;
        continue;
      }
      if (!delivered) {
        const failure = this.#run?.shared.onlyFailure;
        const barren = !this.#gaveBatch && !isMidEpoch(this.#start);
        if (failure && barren && settings.onError === "skip") throw allFailed(failure);
        return undefined;
      }
      this.#steps++;
      const { loaded, progress, ahead, last } = delivered;
      if (loaded.count === 0) continue;
      this.#gaveBatch = true;

      const { epoch, draws, files } = this.#start;
      const bookmark = last ? this.#end : { epoch, progress, ahead, draws, files };
      const giveBack = reused?.lend(loaded);
      let { batch } = loaded;
      if (settings.toDevice) {
        const startedAt = performance.now();
        batch = await settings.toDevice(batch as never);
        counters.stageMs.toDevice += performance.now() - startedAt;
      }
      return { batch, count: loaded.count, bookmark, giveBack };
    }
  }

  async #open(): Promise<Batches> {
    const { program, reused, seed, verify } = this.#options;
    const { epoch, progress: from, ahead } = this.#start;
    await this.#engine.start(() => program.load(), { seed, epoch });
    if (this.#over) throw new Error("The epoch was left while it was starting.");
    const run = new Run(this.#engine, { seed, epoch });
    this.#run = run;
    await program.prepare(run);
    verify();

    const { generator, files } = program;
    if (files && files !== (this.#start.files ?? files)) {
      throw new StateError(
        "STATE_MISMATCH",
        "The state was saved on other files: their names, order or sizes differ. Resume on the same files, or start the epoch anew.",
      );
    }
    this.#start = { ...this.#start, draws: generator?.draws, files };
    const { inOrder } = this.#engine.settings;
    const batches = program.deliver(run, { from, ahead, inOrder, spare: reused?.take });
    this.#end = { epoch: epoch + 1, progress: START, draws: generator?.draws };
    return batches;
  }
}
