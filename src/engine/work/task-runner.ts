import { isSharded } from "../../datasets/stream.ts";
import type { Parcel } from "../../workers/parcel.ts";
import type { Trace } from "../../workers/protocol.ts";
import { inspectSource, type SourceInfo } from "../plan/source-info.ts";
import { BatchMaker } from "./batch-maker.ts";
import { SpareBuffers } from "./batch-memory.ts";
import type { LaneChunk, OpenLane } from "./lane-task.ts";
import type { Loaded } from "./loaded.ts";
import { lookUp, type Payload } from "./payload.ts";
import { Semaphore } from "./semaphore.ts";
import { StreamReader } from "./stream-reader.ts";
import { type LaneTask, type LoadTask, type ReadTask, type Task, WHOLE_TASK } from "./task.ts";

/** What one run has open here. Nothing is shared, so a hung `get` blocks no later run. */
interface OpenRun {
  readonly abort: AbortController;
  /** Tasks ask for their samples one task after another, so that the oldest finishes first. */
  readonly turn: Semaphore;
  readonly calls: Semaphore;
  readonly readers: Map<string, StreamReader>;
  readonly lanes: Map<number, OpenLane>;
}

/** Does tasks. A worker has one, and so has the main thread. */
export class TaskRunner {
  readonly spares = new SpareBuffers();
  readonly #payload: Payload;
  readonly #concurrency: number;
  readonly #pause: (() => Promise<void>) | undefined;
  /** Spares that are opened one for each batch, as it begins. */
  readonly #parcels: Parcel<readonly ArrayBuffer[]>[] = [];
  readonly #runs = new Map<number, OpenRun>();

  /** `pause` runs before each batch, so that a worker can send its last reply and hear of cancellations. */
  constructor(payload: Payload, concurrency: number, pause?: () => Promise<void>) {
    this.#payload = payload;
    this.#concurrency = concurrency;
    this.#pause = pause;
  }

  async run(task: Task, mark?: Trace): Promise<unknown> {
    if (task.kind === "inspect") return this.#inspect(lookUp(this.#payload, task.source));
    const trace = task.traced ? mark : undefined;
    if (task.kind === "load") return this.#load(task, trace);
    if (task.kind === "lane") return this.#readLane(task, trace);
    if (trace) await trace(WHOLE_TASK);
    return this.#reader(task).read(task);
  }

  async endRun(id: number): Promise<void> {
    const run = this.#runs.get(id);
    this.#runs.delete(id);
    run?.abort.abort();
    if (run) await Promise.all([...run.readers.values(), ...run.lanes.values()].map((open) => open.close()));
  }

  async close(): Promise<void> {
    await Promise.all([...this.#runs.keys()].map((id) => this.endRun(id)));
  }

  async #load(task: LoadTask, mark: Trace | undefined): Promise<Loaded> {
    const { abort, turn, calls } = this.#open(task.run);
    this.spares.add(task.spare ?? []);
    if (task.spareParcel) this.#parcels.push(task.spareParcel);
    let maker: BatchMaker;
    await turn.enter();
    try {
      await this.#pause?.();
      const parcel = this.#parcels.shift();
      if (parcel) this.spares.add(await parcel.open());
      abort.signal.throwIfAborted();
      maker = new BatchMaker(task, {
        payload: this.#payload,
        signal: abort.signal,
        calls,
        spares: this.spares,
        pause: this.#pause,
        mark,
      });
      await maker.start();
      if (mark) return await maker.finish();
    } finally {
      turn.leave();
    }
    return maker.finish();
  }

  async #inspect(source: unknown): Promise<SourceInfo> {
    if (isSharded(source)) await source.ready?.();
    return inspectSource("fromModule", source);
  }

  async #readLane(task: LaneTask, mark: Trace | undefined): Promise<LaneChunk> {
    const { lanes, turn } = this.#open(task.run);
    const lane = lanes.get(task.lane) ?? lookUp(this.#payload, task.lanes).open(task.lane, task);
    lanes.set(task.lane, lane);
    await turn.enter();
    try {
      await this.#pause?.();
      await mark?.(WHOLE_TASK);
      const chunk = lane.read({ ...task, spare: (await task.spareParcel?.open()) ?? task.spare }, mark);
      // Lanes wait for their data side by side, unless one is to be blamed for a death.
      return mark ? await chunk : chunk;
    } finally {
      turn.leave();
    }
  }

  #reader({ run, stream, seed, epoch }: ReadTask): StreamReader {
    const { abort, readers } = this.#open(run);
    const reader =
      readers.get(stream) ?? StreamReader.of(lookUp(this.#payload, stream), { seed, epoch }, abort.signal);
    readers.set(stream, reader);
    return reader;
  }

  #open(id: number): OpenRun {
    const run = this.#runs.get(id) ?? {
      abort: new AbortController(),
      turn: new Semaphore(1),
      calls: new Semaphore(this.#concurrency),
      readers: new Map(),
      lanes: new Map(),
    };
    this.#runs.set(id, run);
    return run;
  }
}
