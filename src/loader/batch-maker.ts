import { type Awaitable, isPromise } from "../awaitable.ts";
import { invalid, show } from "../checks.ts";
import type { BatchContext } from "../datasets/context.ts";
import { type Dataset, gatherOf, getSample } from "../datasets/dataset.ts";
import { END_OF_EPOCH } from "../datasets/external-traits.ts";
import { WorkerError } from "../errors.ts";
import { keyedRng, Purpose } from "../random/rng.ts";
import { defaultCollate } from "../tensor/collate.ts";
import { compileSchema } from "../tensor/schema-check.ts";
import { acceptsSlot } from "../tensor/slot.ts";
import { openItem } from "./bad-item.ts";
import { BatchMemory, RowSlot, type SpareBuffers } from "./batch-memory.ts";
import type { Gate } from "./gate.ts";
import {
  type CollateContext,
  type Failure,
  type Loaded,
  type LoadTask,
  PRELOAD,
  type Preloading,
  WHOLE_TASK,
} from "./task.ts";

/** What a task needs from the thread that runs it. */
export interface Workplace {
  readonly dataset: Dataset<unknown, unknown> | undefined;
  readonly collate: ((samples: unknown, context: CollateContext) => unknown) | undefined;
  readonly signal: AbortSignal;
  /** Limits the async `get` calls in flight. */
  readonly gate: Gate;
  readonly spares: SpareBuffers;
  /** Present for a traced task. */
  readonly mark: ((place: number) => Awaitable<void>) | undefined;
}

/** Carries out one {@link LoadTask}: `start`, then `finish`. */
export class BatchMaker {
  readonly #task: LoadTask;
  readonly #at: Workplace;
  readonly #memory: BatchMemory;
  readonly #check: ((sample: unknown) => void) | undefined;
  readonly #samples: unknown[];
  readonly #thrown = new Map<number, unknown>();
  readonly #pending: Promise<void>[] = [];
  /** Places from here on are not wanted: the epoch has ended, or a failure has ended it. */
  #limit: number;
  #endedAt = Number.POSITIVE_INFINITY;
  #gathered: { batch: unknown } | undefined;
  #preloading: Promise<void> | undefined;
  readonly #startedAt = performance.now();

  constructor(task: LoadTask, workplace: Workplace) {
    this.#task = task;
    this.#at = workplace;
    this.#memory = new BatchMemory(task.keys.length, task.spare && workplace.spares);
    this.#check = task.stage.schema === undefined ? undefined : compileSchema(task.stage.schema);
    this.#samples = new Array(task.keys.length);
    this.#limit = task.keys.length;
  }

  /** Resolves when every sample has been asked for, so that the next task may begin. */
  async start(): Promise<void> {
    const { dataset, gate, mark } = this.#at;
    const { keys, samples } = this.#task;
    if (samples || !dataset) {
      for (let place = 0; place < this.#limit; place++) this.#accept(place, (samples ?? keys)[place]);
    } else if (await this.#gather(dataset)) {
      return;
    } else if (dataset.getBatch) {
      await gate.enter();
      await mark?.(WHOLE_TASK);
      this.#pending.push(this.#getInBulk(dataset).finally(() => gate.leave()));
    } else if (this.#task.stage.preloads) {
      await gate.enter();
      await mark?.(WHOLE_TASK);
      this.#preloading = (dataset as unknown as Preloading)
        [PRELOAD](keys, this.#batchContext(Purpose.step))
        .finally(() => gate.leave())
        .then((preloaded) => this.#getEach(dataset, preloaded));
    } else {
      await this.#getEach(dataset, keys);
    }
  }

  async finish(): Promise<Loaded> {
    if (this.#preloading) await this.#preloading;
    await Promise.all(this.#pending);
    const { keys, stage, tolerant } = this.#task;
    const failed = [...this.#thrown.keys()].filter((place) => place < this.#limit).sort((a, b) => a - b);
    const ended = this.#endedAt <= this.#limit;
    const wanted = (tolerant || stage.partial || failed.length === 0) && !(ended && stage.dropCutShort);
    const whole = wanted && failed.length === 0 && this.#limit === keys.length;
    const kept = whole
      ? undefined
      : [...keys.keys()].filter((place) => wanted && place < this.#limit && !this.#thrown.has(place));
    const count = kept?.length ?? keys.length;

    const loadedAt = performance.now();
    await this.#at.mark?.(WHOLE_TASK);
    const batch = this.#gathered?.batch ?? (count > 0 ? await this.#collate(kept) : undefined);
    return {
      batch,
      kept,
      count,
      failures: failed.map((place) => this.#failure(place)),
      ended,
      buffers: this.#memory.buffers,
      loadMs: loadedAt - this.#startedAt,
      collateMs: performance.now() - loadedAt,
    };
  }

  async #gather(dataset: Dataset<unknown, unknown>): Promise<boolean> {
    const gather = this.#task.stage.form === "collated" && gatherOf(dataset);
    try {
      const batch = gather && (await gather(this.#task.keys as number[], this.#memory.allocate));
      if (batch) this.#gathered = { batch };
    } catch {
      // Reading the samples one by one finds out which is at fault.
    }
    return this.#gathered !== undefined;
  }

  async #getEach(dataset: Dataset<unknown, unknown>, keys: readonly unknown[]): Promise<void> {
    const { gate, mark, signal } = this.#at;
    const slotted = this.#ownsSamples && acceptsSlot(dataset.get);
    let place = 0;
    while (place < this.#limit) {
      await gate.enter();
      if (mark) await mark(place);
      if (signal.aborted) this.#limit = 0;
      // The gate is held until a sample turns out to be async, which then takes it over.
      let pending: Promise<void> | undefined;
      const last = mark ? place + 1 : Number.POSITIVE_INFINITY;
      while (!pending && place < this.#limit && place < last)
        pending = this.#get(dataset, keys, place++, slotted);
      if (!pending) gate.leave();
      else if (mark) await pending.finally(() => gate.leave());
      else this.#pending.push(pending.finally(() => gate.leave()));
    }
  }

  #get(
    dataset: Dataset<unknown, unknown>,
    keys: readonly unknown[],
    place: number,
    slotted: boolean,
  ): Promise<void> | undefined {
    const { stage, seed, epoch, iteration, first, stride, offset, lethal, sync } = this.#task;
    // Keyed by position, not by index: a sample drawn twice gets two different augmentations.
    const indexInEpoch = first + place * stride;
    const rng = keyedRng(seed, epoch, indexInEpoch);
    const context = {
      rng,
      epoch,
      iteration: stage.stepwise ? iteration + place : iteration,
      indexInEpoch,
      indexInBatch: stage.stepwise ? 0 : offset + place,
      signal: this.#at.signal,
    };
    if (sync) Object.assign(context, { sync });
    try {
      if (lethal?.[place]) throw new WorkerError("WORKER_DIED", lethal[place]);
      const sample = getSample(
        dataset,
        keys[place],
        context,
        slotted ? new RowSlot(this.#memory, place) : undefined,
      );
      if (isPromise(sample)) return this.#acceptLater(place, sample);
      this.#accept(place, sample);
    } catch (thrown) {
      this.#fail(place, thrown);
    }
    return undefined;
  }

  #acceptLater(place: number, sample: Promise<unknown>): Promise<void> {
    return Promise.resolve(sample).then(
      (value) => this.#accept(place, value),
      (thrown) => this.#fail(place, thrown),
    );
  }

  async #getInBulk(dataset: Dataset<unknown, unknown>): Promise<void> {
    const { keys } = this.#task;
    const read = async (some: readonly unknown[]) => {
      const samples = await dataset.getBatch?.([...some], this.#batchContext(Purpose.sample));
      if (Array.isArray(samples) && samples.length === some.length) return samples;
      throw invalid(
        "getBatch",
        "the result",
        `an array of ${some.length} samples, one for each index`,
        samples,
      );
    };
    try {
      for (const [place, sample] of (await read(keys)).entries()) this.#accept(place, sample);
    } catch (thrown) {
      // Ask again one by one to find the samples at fault. If none is, the batch as a whole was.
      for (let place = 0; place < this.#limit; place++) {
        await read([keys[place]]).then(
          ([sample]) => this.#accept(place, sample),
          (own) => this.#fail(place, own),
        );
      }
      if (this.#thrown.size === 0) for (const place of keys.keys()) this.#fail(place, thrown);
    }
  }

  #accept(place: number, sample: unknown): void {
    if (sample === END_OF_EPOCH) {
      this.#endedAt = Math.min(this.#endedAt, place);
      this.#limit = Math.min(this.#limit, place);
      return;
    }
    try {
      if (this.#task.stage.streamed) openItem(sample);
      this.#check?.(sample);
      this.#samples[place] = sample;
    } catch (thrown) {
      this.#fail(place, thrown);
    }
  }

  #fail(place: number, thrown: unknown): void {
    this.#thrown.set(place, thrown);
    if (!this.#task.tolerant) this.#limit = Math.min(this.#limit, place + 1);
  }

  /** A user's collate may keep what it is given, so it gets engine memory only if reuse was asked for. */
  get #ownsSamples(): boolean {
    return !this.#at.collate || this.#task.stage.builtInCollate || this.#task.spare !== undefined;
  }

  #collate(kept: readonly number[] | undefined): unknown {
    const { form, schema } = this.#task.stage;
    const samples = kept ? kept.map((place) => this.#samples[place]) : this.#samples;
    const options = {
      schema,
      memory: this.#ownsSamples ? this.#memory : undefined,
      nameOf: (row: number) => this.#name(kept ? kept[row] : row),
    };
    if (form === "collated") return defaultCollate(samples, options);
    const input = form === "single" ? samples[0] : samples;
    const { collate } = this.#at;
    return collate ? collate(input, { ...this.#batchContext(Purpose.batch), ...options }) : input;
  }

  #batchContext(purpose: number): BatchContext {
    const { seed, epoch, iteration, first, sync } = this.#task;
    const rng = keyedRng(seed, epoch, first, purpose);
    return { rng, epoch, iteration, signal: this.#at.signal, ...(sync && { sync }) };
  }

  #index(place: number): unknown {
    const { stage, keys, first, stride } = this.#task;
    return stage.streamed ? first + place * stride : keys[place];
  }

  #name(place: number): string {
    const name = `sample ${show(this.#index(place))}`;
    try {
      const description = this.#at.dataset?.describe?.(this.#task.keys[place]);
      return typeof description === "string" ? `${name} (${description})` : name;
    } catch {
      return name;
    }
  }

  #failure(place: number): Failure {
    return { index: this.#index(place), name: this.#name(place), thrown: this.#thrown.get(place) };
  }
}
