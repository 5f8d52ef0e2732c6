import type { Trace } from "../../workers/protocol.ts";
import type { Batches, DeliveryOptions } from "../deliver/delivery.ts";
import { closedError, Engine } from "../deliver/engine.ts";
import { Run } from "../deliver/run.ts";
import { allFailed, MAX_FAILURES } from "../deliver/sample-errors.ts";
import { Counters } from "../deliver/stats.ts";
import type { EpochKeys } from "../plan/epoch-keys.ts";
import type { Settings } from "../settings.ts";
import type { LaneBatch, LaneChunk, LaneMark, LaneRequest, OpenLane } from "../work/lane-task.ts";
import type { Failure, Loaded } from "../work/loaded.ts";
import type { Payload } from "../work/payload.ts";
import { LaneTracer } from "./lane-tracer.ts";

export interface LaneProgram {
  readonly payload: Payload;
  readonly endless: boolean;
  deliver(run: Run, options: DeliveryOptions): Batches;
}

/** Runs one lane with an engine of its own that has no workers. The main thread applies `onError`. */
export class LaneRunner implements OpenLane {
  readonly #program: LaneProgram;
  readonly #keys: EpochKeys;
  readonly #engine: Engine;
  readonly #spare: (readonly ArrayBuffer[])[] = [];
  readonly #tracer: LaneTracer;
  #failures: Failure[] = [];
  #open: { run: Run; batches: Batches; mark: LaneMark; ended?: boolean } | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #closed = false;

  constructor(lane: number, program: LaneProgram, settings: Settings, keys: EpochKeys) {
    this.#program = program;
    this.#keys = keys;
    this.#engine = new Engine(settings, new Counters(), program.payload);
    this.#tracer = new LaneTracer(lane, this.#engine.runHere);
    this.#engine.runHere = async (task) => {
      const result = await this.#tracer.run(task);
      return task.kind === "load" ? namedForLane(result as Loaded, lane) : result;
    };
    this.#engine.skip = (failure) => {
      const count = this.#failures.push(failure);
      if (count === MAX_FAILURES && program.endless) throw allFailed(this.#failures.splice(0)[0]);
    };
  }

  read(request: LaneRequest, trace?: Trace): Promise<LaneChunk> {
    const chunk = this.#queue.then(() =>
      this.#tracer.during(() => this.#read(request), trace, request.lethal),
    );
    this.#queue = Promise.allSettled([chunk]).then(() => {});
    return chunk;
  }

  close(): Promise<void> {
    this.#closed = true;
    return this.#engine.close();
  }

  async #read({ step, count, rows, mark, spare }: LaneRequest): Promise<LaneChunk> {
    if (spare) this.#spare.push(spare);
    if (this.#open && this.#open.mark.step > step) await this.#open.run.close();
    if (this.#closed) throw closedError();
    if (!this.#open || this.#open.mark.step > step) this.#open = this.#start(mark, spare !== undefined);
    const open = this.#open;
    const batches: LaneBatch[] = [];
    let error: { thrown: unknown } | undefined;
    try {
      while (!open.ended && open.mark.step < step + count) {
        const delivered = await open.batches.next();
        open.ended = !delivered || delivered.last;
        if (!delivered || delivered.loaded.count === 0) continue;
        const { loaded } = delivered;
        const failures = this.#failures.splice(0);
        // Rows that shared a task share its buffers, which must then stay.
        const buffers = rows ? [] : loaded.buffers;
        const progress = rows || count === 1 ? undefined : JSON.stringify(delivered.progress);
        if (open.mark.step >= step)
          batches.push({ batch: loaded.batch, count: loaded.count, buffers, failures, progress });
        open.mark = { step: open.mark.step + 1, progress: delivered.progress };
      }
    } catch (thrown) {
      open.ended = true;
      error = { thrown };
    }
    if (open.ended) await open.run.close();
    const { stageMs } = this.#engine.counters;
    const { sample, read, load, collate } = stageMs;
    stageMs.sample = stageMs.read = stageMs.load = stageMs.collate = 0;
    const end = open.ended ? { failures: this.#failures.splice(0), error } : undefined;
    const bytes = batches
      .flatMap(({ buffers }) => buffers)
      .reduce((sum, { byteLength }) => sum + byteLength, 0);
    return { batches, mark: open.mark, end, bytes, stageMs: { sample, read, load, collate } };
  }

  #start(mark: LaneMark, reuses: boolean) {
    const run = new Run(this.#engine, this.#keys);
    const spare = reuses ? () => this.#spare.shift() ?? [] : undefined;
    return { run, mark, batches: this.#program.deliver(run, { from: mark.progress, inOrder: true, spare }) };
  }
}

/** Positions count within the lane. */
function namedForLane(loaded: Loaded, lane: number): Loaded {
  if (loaded.failures.length === 0) return loaded;
  const failures = loaded.failures.map((failure) => ({
    ...failure,
    name: `${failure.name} of lane ${lane}`,
  }));
  return { ...loaded, failures };
}
