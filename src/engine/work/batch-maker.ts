import { isPromise } from "../../awaitable.ts";
import { invalid } from "../../checks.ts";
import type { BatchContext } from "../../datasets/context.ts";
import { asDataset, gatherOf, getSample } from "../../datasets/dataset.ts";
import { takeRoomInCall } from "../../datasets/joint-call.ts";
import { WorkerError } from "../../errors.ts";
import { keyedRng, Purpose } from "../../random/rng.ts";
import { isFaultOfSurroundings } from "../../surroundings.ts";
import { defaultCollate } from "../../tensor/collate.ts";
import { acceptsSlot } from "../../tensor/slot.ts";
import type { Trace } from "../../workers/protocol.ts";
import { BatchMemory, RowSlot, type SpareBuffers } from "./batch-memory.ts";
import { gatherRuns } from "./gather-runs.ts";
import type { Loaded } from "./loaded.ts";
import { lookUp, type Payload } from "./payload.ts";
import { Samples } from "./samples.ts";
import type { Semaphore } from "./semaphore.ts";
import { withoutRemainders } from "./short-rows.ts";
import { PRELOAD, type Reader } from "./stage.ts";
import { openItem } from "./stream-item.ts";
import { type LoadTask, WHOLE_TASK } from "./task.ts";
import { isFatal } from "./tolerance.ts";

/** A worker hears at least this often whether its batch is still wanted. */
const LISTEN_EVERY_MS = 20;
/** Reading the clock costs as much as a small sample. */
const MOST_SAMPLES_UNTIMED = 64;

/** What a task needs from the thread that runs it. */
interface Thread {
  readonly payload: Payload;
  readonly signal: AbortSignal;
  /** Limits the async `get` calls in flight. */
  readonly calls: Semaphore;
  readonly spares: SpareBuffers;
  /** In a worker: lets messages in. */
  readonly pause: (() => Promise<void>) | undefined;
  /** Present for a traced task. */
  readonly mark: Trace | undefined;
}

/** Carries out one {@link LoadTask}: `start`, then `finish`. */
export class BatchMaker {
  readonly #task: LoadTask;
  readonly #thread: Thread;
  readonly #reader: Reader | undefined;
  readonly #memory: BatchMemory;
  readonly #samples: Samples;
  readonly #pending: Promise<void>[] = [];
  #gathered: unknown;
  readonly #startedAt = performance.now();

  constructor(task: LoadTask, thread: Thread) {
    const { read } = task.stage;
    const reader = "reader" in read ? lookUp(thread.payload, read.reader) : undefined;
    this.#task = task;
    this.#thread = thread;
    this.#reader = Array.isArray(reader) ? asDataset<unknown, unknown>(reader) : reader;
    this.#memory = new BatchMemory(task.keys.length, task.spare && thread.spares);
    this.#samples = new Samples(task, this.#reader);
  }

  /** Resolves when every sample has been asked for, so that the next task may begin. */
  async start(): Promise<void> {
    const { keys, stage } = this.#task;
    const reader = this.#reader;
    if (stage.join.kind === "collated" && (await this.#gather(reader))) return;
    if (!reader) return this.#open(stage.read.kind === "given" ? stage.read.samples : keys);
    if (!reader.getBatch && stage.read.kind !== "preload") return this.#getEach(reader, keys);

    const { calls, mark } = this.#thread;
    await calls.enter();
    await mark?.(WHOLE_TASK);
    const bulk = reader.getBatch
      ? this.#getBatch(reader)
      : reader[PRELOAD]?.(keys, this.#context(Purpose.step));
    const read = Promise.resolve(bulk).finally(() => calls.leave());
    this.#pending.push(read.then((preloaded) => (preloaded ? this.#getEach(reader, preloaded) : undefined)));
  }

  async finish(): Promise<Loaded> {
    // The list may grow meanwhile.
    for (const pending of this.#pending) await pending;
    const { keys, stage, tolerance } = this.#task;
    const { ended } = this.#samples;
    const failures = this.#samples.failures();
    const loose = stage.join.kind === "rows" || stage.join.kind === "steps";
    const wanted =
      (loose || !failures.some(({ thrown }) => isFatal(tolerance, thrown))) &&
      !(ended && stage.join.dropLast);
    let kept = wanted ? this.#samples.kept() : [];

    const loadedAt = performance.now();
    await this.#thread.mark?.(WHOLE_TASK);
    let batch = this.#gathered;
    try {
      if (batch === undefined && kept?.length !== 0) batch = await this.#join(kept);
    } catch (error) {
      kept = withoutRemainders(error, keys, kept);
      batch = await this.#join(kept);
    }
    const count = (kept ?? keys).length;
    const [loadMs, collateMs] = [loadedAt - this.#startedAt, performance.now() - loadedAt];
    return { batch, kept, count, failures, ended, buffers: this.#memory.buffers, loadMs, collateMs };
  }

  #open(items: readonly unknown[]): void {
    for (let place = 0; place < this.#samples.limit; place++) {
      try {
        this.#samples.accept(place, openItem(items[place]));
      } catch (thrown) {
        this.#samples.fail(place, thrown);
      }
    }
  }

  async #gather(reader: Reader | undefined): Promise<boolean> {
    const { keys, stage } = this.#task;
    try {
      this.#gathered = reader
        ? await gatherOf(reader)?.(keys as number[], this.#memory.allocate)
        : gatherRuns(keys, stage.schema, this.#memory);
    } catch {
      // Reading the samples one by one finds out which is at fault.
    }
    return this.#gathered !== undefined;
  }

  async #getEach(reader: Reader, keys: readonly unknown[]): Promise<void> {
    const { calls, mark, pause, signal } = this.#thread;
    const samples = this.#samples;
    const slotted = this.#ownsSamples && acceptsSlot(reader.get);
    let place = 0;
    let untimed = 1;
    let heardAt = performance.now();
    while (place < samples.limit) {
      if (pause && performance.now() - heardAt > LISTEN_EVERY_MS) {
        await pause();
        [untimed, heardAt] = [1, performance.now()];
      }
      const entering = calls.enter();
      if (entering) await entering;
      if (mark) await mark(place);
      if (signal.aborted) samples.limit = 0;
      // The semaphore is held until a sample turns out to be async, which then takes it over.
      let pending: Promise<void> | undefined;
      const last = mark ? place + 1 : pause ? place + untimed : samples.limit;
      untimed = Math.min(2 * untimed, MOST_SAMPLES_UNTIMED);
      while (!pending && place < samples.limit && place < last)
        pending = this.#get(reader, keys[place], place++, slotted, this.#task.retries);
      // Samples that share a call count as one.
      while (pending && takeRoomInCall() && !mark && place < samples.limit) {
        const next = this.#get(reader, keys[place], place++, slotted, this.#task.retries);
        pending = Promise.all([pending, next]).then(() => {});
      }
      if (!pending) calls.leave();
      else if (mark) await pending.finally(() => calls.leave());
      else this.#pending.push(pending.finally(() => calls.leave()));
    }
  }

  #get(
    reader: Reader,
    key: unknown,
    place: number,
    slotted: boolean,
    retries: number,
  ): Promise<void> | undefined {
    const { stage, seed, epoch, iteration, first, stride, offset = 0, lethal, sync } = this.#task;
    const isStep = stage.join.kind === "steps";
    // Keyed by position, not by index: a sample drawn twice gets two different augmentations.
    const indexInEpoch = first + place * stride;
    const context = {
      rng: keyedRng(seed, epoch, indexInEpoch),
      epoch,
      iteration: isStep ? iteration + place : iteration,
      indexInEpoch,
      indexInBatch: isStep ? 0 : offset + place,
      signal: this.#thread.signal,
    };
    if (sync) Object.assign(context, { sync });
    try {
      if (lethal?.[place]) throw new WorkerError("WORKER_DIED", lethal[place]);
      const sample = getSample(reader, key, context, slotted ? new RowSlot(this.#memory, place) : undefined);
      if (isPromise(sample)) return this.#acceptLater(sample, reader, key, place, retries);
      this.#samples.accept(place, sample);
      return undefined;
    } catch (thrown) {
      return this.#fail(thrown, reader, key, place, retries);
    }
  }

  #acceptLater(sample: Promise<unknown>, reader: Reader, key: unknown, place: number, retries: number) {
    return Promise.resolve(sample).then(
      (value) => this.#samples.accept(place, value),
      (thrown) => this.#fail(thrown, reader, key, place, retries),
    );
  }

  /** A fault of the surroundings has had its retries already. */
  #fail(
    thrown: unknown,
    reader: Reader,
    key: unknown,
    place: number,
    retries: number,
  ): Promise<void> | undefined {
    if (retries > 0 && !isFaultOfSurroundings(thrown))
      return this.#get(reader, key, place, false, retries - 1);
    this.#samples.fail(place, thrown);
    return undefined;
  }

  async #getBatch(reader: Reader): Promise<undefined> {
    const { keys } = this.#task;
    const samples = this.#samples;
    const read = async (some: readonly unknown[]) => {
      const given = await reader.getBatch?.([...some], this.#context(Purpose.sample));
      if (Array.isArray(given) && given.length === some.length) return given;
      throw invalid(
        "getBatch",
        "the result",
        `an array of ${some.length} samples, one for each index`,
        given,
      );
    };
    try {
      for (const [place, sample] of (await read(keys)).entries()) samples.accept(place, sample);
    } catch (thrown) {
      // Ask again one by one to find the samples at fault. If none is, the batch as a whole was.
      for (let place = 0; place < samples.limit; place++)
        await read([keys[place]]).then(
          ([sample]) => samples.accept(place, sample),
          (own) => samples.fail(place, own),
        );
      if (samples.failures().length === 0) for (const place of keys.keys()) samples.fail(place, thrown);
    }
  }

  /** A user's collate may keep what it is given, so it gets engine memory only if reuse was asked for. */
  get #ownsSamples(): boolean {
    const { stage, spare } = this.#task;
    return stage.join.kind !== "function" || stage.join.ours || spare !== undefined;
  }

  #join(kept: readonly number[] | undefined): unknown {
    const { join, schema } = this.#task.stage;
    const { values } = this.#samples;
    const samples = kept ? kept.map((place) => values[place]) : values;
    const options = {
      schema,
      memory: this.#ownsSamples ? this.#memory : undefined,
      nameOf: (row: number) => this.#samples.nameOf(kept ? kept[row] : row),
    };
    if (join.kind === "collated") return defaultCollate(samples, options);
    if (join.kind !== "function") return join.kind === "single" ? samples[0] : samples;
    const { seed, epoch, first, stride } = this.#task;
    const rngOf = (row: number) =>
      keyedRng(seed, epoch, first + (kept ? kept[row] : row) * stride, Purpose.row);
    const collate = lookUp(this.#thread.payload, join.collate);
    return collate(join.of === "single" ? samples[0] : samples, {
      ...this.#context(Purpose.batch),
      ...options,
      rngOf,
    });
  }

  #context(purpose: number): BatchContext {
    const { seed, epoch, iteration, first, sync } = this.#task;
    const rng = keyedRng(seed, epoch, first, purpose);
    return { rng, epoch, iteration, signal: this.#thread.signal, ...(sync && { sync }) };
  }
}
