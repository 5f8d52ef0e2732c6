/// <reference lib="esnext.disposable" preserve="true" />
import { checkInteger } from "../checks.ts";
import { closedError, Engine } from "../engine/deliver/engine.ts";
import { Epoch } from "../engine/deliver/epoch.ts";
import type { Program } from "../engine/deliver/program.ts";
import { ReusedBuffers } from "../engine/deliver/reused-buffers.ts";
import {
  type Bookmark,
  checkSame,
  chooseState,
  type LoaderState,
  type OrderDescription,
  readState,
  writeState,
} from "../engine/deliver/state.ts";
import { Counters, type LoaderStats } from "../engine/deliver/stats.ts";
import { START } from "../engine/plan/plan.ts";
import { randomSeed } from "../random/rng.ts";
import type { LoaderSettings } from "./options.ts";

// Some browsers lack the symbol, and compilers then use this one.
(Symbol as { asyncDispose: symbol }).asyncDispose ??= Symbol.for("Symbol.asyncDispose");

/** Ends the workers of a loader that was dropped without `close()`. */
const abandoned = new FinalizationRegistry<() => unknown>((close) => close());

/** Gives the function that ends a loader. It holds no loader, so that one that is dropped can be collected. */
function closer(stop: AbortController, engines: ReadonlySet<Engine>, signal: AbortSignal | undefined) {
  let closing: Promise<unknown> | undefined;
  return async function close(): Promise<void> {
    signal?.removeEventListener("abort", close);
    stop.abort(signal?.aborted ? signal.reason : closedError());
    closing ??= Promise.all([...engines].map((engine) => engine.close()));
    await closing;
  };
}

/**
 * What a `DataLoader` and a `Pipeline` have in common. Each `for await` is one epoch.
 *
 * @example const checkpoint = (loader: Loader<unknown>) => JSON.stringify(loader.state());
 */
export abstract class Loader<Batch> implements AsyncIterable<Batch> {
  readonly #program: Program;
  readonly #settings: LoaderSettings;
  readonly #counters = new Counters();
  /** One for all epochs, or without `persistentWorkers` one for each that is being read. */
  readonly #engines = new Set<Engine>();
  readonly #stop = new AbortController();
  readonly #close: () => Promise<void>;
  readonly #reused: ReusedBuffers | undefined;
  #seed: number;
  /** Where the next `for await` begins. */
  #next: Bookmark = { epoch: 0, progress: START };
  /** Just after the last batch delivered, until `setEpoch` or `restore`. */
  #reached: Bookmark | undefined;
  #active: { epoch: number } | undefined;
  /** The order that a restored state needs, until it can be compared. */
  #expected: OrderDescription | undefined;

  /** @internal */
  constructor(program: Program, settings: LoaderSettings) {
    const { generator, shard } = program;
    const { numWorkers, workerType, prefetchFactor, reuseBuffers } = settings;
    this.#program = program;
    this.#settings = settings;
    const shared = shard.worldSize > 1 ? 0 : (program.spareSeed ?? randomSeed());
    this.#seed = settings.seed ?? (generator ? Number(BigInt.asUintN(53, BigInt(generator.seed))) : shared);
    this.#close = closer(this.#stop, this.#engines, settings.signal);
    const copied = numWorkers > 0 && workerType === "process";
    this.#reused = reuseBuffers ? new ReusedBuffers(copied, numWorkers * prefetchFactor + 2) : undefined;
    if (numWorkers > 0) abandoned.register(this, this.#close);
  }

  /** Batches in an epoch on this rank: an estimate for a stream that has a length, else undefined. */
  get length(): number | undefined {
    return this.#program.length;
  }

  /** The seed in use: give it to another loader to repeat this one's order and draws. */
  get seed(): number {
    return this.#seed;
  }

  /** The epoch being read or, between loops, the next. */
  get epoch(): number {
    this.#followSampler();
    return (this.#active ?? this.#next).epoch;
  }

  /** @internal For a progress bar: the rank, and the batches that the next loop begins after. */
  get standing(): { rank: number; iteration: number } {
    this.#followSampler();
    return { rank: this.#program.shard.rank, iteration: this.#next.progress.iteration };
  }

  /** Chooses the next epoch. Naming the epoch that `restore` chose keeps the place within it. */
  setEpoch(epoch: number): void {
    checkInteger("setEpoch", "epoch", epoch);
    this.#program.takeRequestedEpoch();
    if (epoch !== this.#next.epoch) this.#next = { epoch, progress: START };
    this.#reached = this.#active = undefined;
  }

  /** The place just after the last batch delivered, as small JSON for {@link restore}. */
  state(): LoaderState {
    this.#followSampler();
    const bookmark = this.#reached ?? this.#next;
    // Between epochs, other code may have drawn from the generator.
    const draws = bookmark.progress.iteration > 0 || bookmark.ahead ? bookmark.draws : undefined;
    return writeState({
      ...bookmark,
      draws: draws ?? this.#program.generator?.draws,
      seed: this.#seed,
      order: this.#program.describe() ?? this.#expected,
      layout: this.#layout,
    });
  }

  /**
   * Makes the next loop go on from a state, with any number of workers or ranks. It adopts the state's seed.
   * With lanes, each rank's state is its own: on another number of ranks, give each the list of them all.
   */
  restore(state: LoaderState): void;
  restore(states: LoaderState | readonly LoaderState[]): void;
  restore(given: LoaderState | readonly LoaderState[]): void {
    const states = Array.isArray(given) && given.length > 0 ? given.map(readState) : [readState(given)];
    for (const { seed } of states)
      checkSame({ seed }, { seed: states[0].seed }, "The states must be of one run.");
    const program = this.#program;
    const { seed, order, layout, ...bookmark } =
      program.choose?.(states) ?? chooseState(states, program.shard);
    if (this.#settings.seed !== undefined) {
      checkSame({ seed }, { seed: this.#seed }, "Give the same seed, or none.");
    }
    if (bookmark.ahead) {
      checkSame(
        layout,
        this.#layout,
        "A state saved with inOrder: false resumes only on the same rank and batch size.",
      );
    }
    this.#verify(order);
    this.#program.takeRequestedEpoch();
    if (bookmark.draws !== undefined) this.#program.generator?.seek(bookmark.draws);
    this.#seed = seed;
    this.#next = bookmark;
    this.#reached = this.#active = undefined;
  }

  /** Whether the loop waits for data, and for which stage. */
  stats(): LoaderStats {
    return this.#counters.snapshot(this.#settings.numWorkers);
  }

  /** Ends the workers. Without it they end with the program, which they never keep alive. */
  close(): Promise<void> {
    return this.#close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Batch, void> {
    this.#followSampler();
    const start = this.#next;
    const active = { epoch: start.epoch };
    this.#active = active;
    this.#reached = { ...start, draws: this.#program.generator?.draws };
    this.#next = { epoch: start.epoch + 1, progress: START };
    const { signal, persistentWorkers } = this.#settings;
    if (signal?.aborted) this.#close();
    else if (!this.#stop.signal.aborted) signal?.addEventListener("abort", this.#close);
    const [engine = new Engine(this.#settings, this.#counters)] = persistentWorkers ? this.#engines : [];
    this.#engines.add(engine);
    try {
      yield* new Epoch(engine, start, {
        program: this.#program,
        seed: this.#seed,
        reused: this.#reused,
        stop: this.#stop.signal,
        verify: () => this.#verify(this.#expected),
        report: (bookmark, epoch) => {
          // Only the latest loop moves the loader.
          if (this.#active !== active) return;
          active.epoch = epoch;
          this.#reached = bookmark;
          this.#next = { epoch: epoch + 1, progress: START };
        },
      }).batches() as AsyncGenerator<Batch, void>;
    } finally {
      if (this.#active === active) this.#active = undefined;
      if (!persistentWorkers && this.#engines.delete(engine)) await engine.close();
    }
  }

  get #layout(): OrderDescription {
    const { shard, batchSize } = this.#program;
    return { rank: shard.rank, worldSize: shard.worldSize, batchSize, ...this.#program.layout };
  }

  #followSampler(): void {
    const epoch = this.#program.takeRequestedEpoch();
    if (epoch !== undefined) this.setEpoch(epoch);
  }

  #verify(order: OrderDescription | undefined): void {
    const own = this.#program.describe();
    if (order && own)
      checkSame(order, own, "Restore it on the same data and order, or start a new epoch with setEpoch().");
    this.#expected = own ? undefined : order;
  }
}
