import type { Awaitable } from "../awaitable.ts";
import type { Stream } from "../datasets/stream.ts";
import { streamError } from "../engine/work/sample-errors.ts";
import { Purpose } from "../random/rng.ts";
import { waitAtMost } from "../workers/waiting.ts";
import type { Engine } from "./engine.ts";
import type { Feed } from "./plan.ts";
import type { SourceInfo, StreamInfo } from "./source-info.ts";
import type { Counters } from "./stats.ts";
import { StreamFeed } from "./stream-feed.ts";
import { StreamReader } from "./stream-reader.ts";
import type { Chunk, Failure, Loaded, LoadTask, ReadRequest, Stage } from "./task.ts";

const CLOSE_LIMIT_MS = 500;

export type BatchRequest = Pick<LoadTask, "stage" | "keys" | "iteration" | "first" | "stride" | "spare">;

/** With these, an epoch's order and draws are fixed. */
export interface EpochKeys {
  readonly seed: number;
  readonly epoch: number;
  /** Tells a pipeline's repeats apart for a sampler that has its own seed. Absent on the first. */
  readonly pass?: number | undefined;
}

/** Something that a consumer may be waiting for; a string says what. */
export type Work = BatchRequest | ReadRequest | string;

export interface Hold {
  readonly released: Promise<void>;
  release(): void;
}

/** One pass over the data: an epoch's tasks, and whatever they have open. */
export class Run implements EpochKeys {
  readonly engine: Engine;
  readonly seed: number;
  readonly epoch: number;
  readonly pass: number | undefined;
  readonly counters: Counters;
  /** Oldest first, for the message of a timeout. */
  readonly underWay: Set<Work>;
  /** What the training loop last gave each `syncWait`. Tasks carry it as it is when they are made. */
  readonly steering: { sync?: Readonly<Record<string, unknown>> };
  /** The fewest items to read from a stream at a time, however few are taken. */
  readonly pace: { items: number };
  readonly #id: number;
  readonly #abort = new AbortController();
  readonly #parent: Run | undefined;
  readonly #open = new Set<{ close(): Awaitable<void> }>();

  constructor(engine: Engine, { seed, epoch, pass }: EpochKeys, counters: Counters, parent?: Run) {
    this.engine = engine;
    this.seed = seed;
    this.epoch = epoch;
    this.pass = pass;
    this.counters = counters;
    this.underWay = parent?.underWay ?? new Set();
    this.steering = parent?.steering ?? {};
    this.pace = parent?.pace ?? { items: 1 };
    this.#id = engine.newRun();
    this.#parent = parent;
    if (!parent) engine.openRuns.add(this);
  }

  /** A pass within this one, such as one stage of a pipeline or one of its repeats. It ends with this one. */
  fork(keys: EpochKeys = this): Run {
    this.signal.throwIfAborted();
    const child = new Run(this.engine, keys, this.counters, this);
    this.#open.add(child);
    return child;
  }

  get signal(): AbortSignal {
    return this.#abort.signal;
  }

  async inspect(part: string): Promise<SourceInfo> {
    return (await this.engine.run({ kind: "inspect", ...this.#keys, part })) as SourceInfo;
  }

  /** A bulky batch stays out of this thread's heap until it is `due`. */
  load(request: BatchRequest, due?: Promise<void>): Promise<Loaded> {
    const pieces = request.stage.spread ? Math.min(this.engine.settings.numWorkers, request.keys.length) : 1;
    return this.track(
      request,
      pieces > 1 ? this.#loadSpread(request, pieces) : this.#load(request, undefined, due),
    );
  }

  /** Reads the stream that the workers know as `part`. */
  feed(part: string, info: StreamInfo, cursor: unknown): Feed {
    const { numWorkers } = this.engine.settings;
    const copies = Math.max(1, numWorkers);
    // A shard stays with one worker, which holds its iterator.
    const read = (request: ReadRequest) =>
      this.engine.run(
        { kind: "read", ...this.#keys, ...request, stream: part },
        request.shard % copies,
      ) as Promise<Chunk>;
    const layout = info.everyWorker ? { shards: copies, interleave: copies } : info;
    return this.#feed(layout, numWorkers, read, cursor, streamError);
  }

  /** Reads, on this thread, a stream that cannot travel. */
  localFeed(stream: Stream<unknown>, info: StreamInfo, cursor: unknown): Feed {
    const reader = this.#reader(stream, Purpose.stream);
    return this.#feed(info, 0, (request) => reader.read(request), cursor, streamError);
  }

  /** Reads a user's sampler, whose errors are its own. */
  samplerFeed(sampler: Stream<unknown>, cursor: unknown): Feed {
    const reader = this.#reader(sampler, Purpose.order);
    return this.#feed(
      { shards: 1, interleave: 1 },
      0,
      (request) => reader.read(request),
      cursor,
      (thrown) => thrown,
    );
  }

  /** A promise that `release` resolves, or else the end of the run. */
  hold(): Hold {
    let close!: () => void;
    const released = new Promise<void>((resolve) => {
      close = resolve;
    });
    const open = { close };
    this.#open.add(open);
    return { released, release: () => this.#open.delete(open) && close() };
  }

  track<T>(work: Work, outcome: Promise<T>): Promise<T> {
    this.underWay.add(work);
    return outcome.finally(() => this.underWay.delete(work));
  }

  async close(): Promise<void> {
    if (this.signal.aborted) return;
    this.#abort.abort();
    (this.#parent ? this.#parent.#open : this.engine.openRuns).delete(this);
    const closing = [...this.#open].map((open) => open.close());
    await waitAtMost(Promise.all([this.engine.endRun(this.#id), ...closing]), CLOSE_LIMIT_MS);
  }

  get #keys(): { run: number; seed: number; epoch: number } {
    // A task sent after the run's end would open it again in a worker, for ever.
    this.signal.throwIfAborted();
    return { run: this.#id, seed: this.seed, epoch: this.epoch };
  }

  async #load(
    request: BatchRequest & Partial<LoadTask>,
    worker?: number,
    due?: Promise<void>,
  ): Promise<Loaded> {
    const tolerant = this.engine.settings.onError !== "throw";
    const task: LoadTask = { kind: "load", ...this.#keys, ...this.steering, offset: 0, tolerant, ...request };
    const loaded = (await this.engine.run(task, worker, due)) as Loaded;
    this.counters.stageMs.load += loaded.loadMs;
    this.counters.stageMs.collate += loaded.collateMs;
    return loaded;
  }

  async #loadSpread(request: BatchRequest, count: number): Promise<Loaded> {
    const { stage, keys, first, stride } = request;
    const listing: Stage = { ...stage, form: "list", collate: undefined, dropCutShort: false };
    const pieces = Array.from({ length: count }, (_, piece) => {
      const offset = Math.floor((piece * keys.length) / count);
      const own = keys.slice(offset, Math.floor(((piece + 1) * keys.length) / count));
      const share = { stage: listing, keys: own, offset, first: first + offset * stride, spare: undefined };
      const loading = this.#load({ ...request, ...share }, piece);
      loading.catch(() => {});
      return { own, loading };
    });

    let samples: unknown[] = [];
    let keptKeys: unknown[] = [];
    const failures: Failure[] = [];
    let loaded!: Loaded;
    for (const { own, loading } of pieces) {
      loaded = await loading;
      samples = samples.concat((loaded.batch ?? []) as unknown[]);
      keptKeys = keptKeys.concat(loaded.kept?.map((place) => own[place]) ?? own);
      failures.push(...loaded.failures);
      if (failures.length > 0 && this.engine.settings.onError === "throw")
        return { ...loaded, count: 0, failures };
      if (loaded.ended) break;
    }
    const { ended } = loaded;
    if (samples.length === 0 || (ended && stage.dropCutShort)) return { ...loaded, count: 0, failures };
    const joining = { stage: { ...stage, dataset: undefined }, keys: keptKeys, samples };
    return { ...(await this.#load({ ...request, ...joining })), failures, ended };
  }

  #reader(stream: Stream<unknown>, purpose: number): StreamReader {
    const reader = new StreamReader(stream, {
      seed: this.seed,
      epoch: this.epoch,
      signal: this.signal,
      purpose,
    });
    this.#open.add(reader);
    return reader;
  }

  #feed(
    { shards, interleave }: { shards: number; interleave: number },
    readAhead: number,
    read: (request: ReadRequest) => Promise<Chunk>,
    cursor: unknown,
    fail: (thrown: unknown, taken: number) => unknown,
  ): Feed {
    const timedRead = async (request: ReadRequest) => {
      const chunk = await this.track(request, read(request));
      this.counters.stageMs.read += chunk.readMs;
      return chunk;
    };
    return new StreamFeed({ shards, interleave, readAhead, pace: this.pace, read: timedRead, fail }, cursor);
  }
}
