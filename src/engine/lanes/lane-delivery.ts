import { type Batches, type Delivered, type DeliveryOptions, NOTHING } from "../deliver/delivery.ts";
import type { Run } from "../deliver/run.ts";
import type { LaneBatch, LaneChunk, LaneMark, Lanes } from "../work/lane-task.ts";
import type { Failure } from "../work/loaded.ts";
import type { Handle } from "../work/payload.ts";
import { cursorsAt, LANE_START, type LaneCursor } from "./lane-cursor.ts";

/** Small batches vary much in cost, so unless the user has set a bound, this much of them may be under way. */
const ROOM_BYTES = 2 ** 24;
const ROOM_TASKS_PER_WORKER = 16;
/** A task's messages, and the switch of threads for them, cost more than a small, quick batch. So those share tasks. */
const TASK_BYTES = 2 ** 20;
const TASK_MS = 40;
const MOST_BATCHES_A_TASK = 32;
const ROWS_A_TASK = 64;

export interface LaneDeliveryOptions extends DeliveryOptions {
  readonly lanes: Handle<Lanes>;
  /** This rank's. */
  readonly own: readonly number[];
  /** Other ranks have other lanes. */
  readonly shared: boolean;
  /** Its batches are single rows, which always share tasks. */
  readonly rows: boolean;
  readonly bounded: boolean;
  /** Steps to take on this rank. To reach the fewest, it goes through lane 0 again. */
  readonly fewest: number;
  readonly most: number;
  /** The error for lanes that end before `fewest`, in place of that. */
  readonly tooFew?: () => Error;
}

interface Lane {
  readonly worker: number;
  cursor: LaneCursor;
  /** The step that the next request begins at. */
  requested: number;
  /** Each is called in its turn, or when that will never come: a bulky chunk stays out of the heap until then. */
  readonly coming: (() => Promise<LaneChunk>)[];
  chunk?: Omit<LaneChunk, "batches">;
  /** The chunk's batches that are still to be delivered: a lane must not keep the others alive until its next turn. */
  batches: LaneBatch[];
}

/** Takes this rank's lanes in turn, batch by batch. The lane that has given the fewest is next. */
export class LaneDelivery implements Batches {
  readonly #run: Run;
  readonly #options: LaneDeliveryOptions;
  readonly #lanes: Lane[];
  #filler: Lane | undefined;
  #iteration: number;
  #position: number;
  #window: number;
  /** Batches to a task. */
  #count: number;
  #underWay = 0;
  #begun = false;

  constructor(run: Run, options: LaneDeliveryOptions) {
    const { numWorkers, prefetchFactor } = run.engine.settings;
    const workers = Math.max(1, numWorkers);
    run.engine.counters.inLanes = true;
    this.#run = run;
    this.#options = options;
    this.#lanes = cursorsAt(options.from, options.own).map((cursor, place) =>
      laneAt(cursor, place % workers),
    );
    this.#iteration = options.from.iteration;
    this.#position = options.from.position;
    this.#count = options.rows ? ROWS_A_TASK : 1;
    this.#window = workers * prefetchFactor;
    if (options.spare) run.open.add({ close: () => this.#abandon() });
  }

  async next(): Promise<Delivered | undefined> {
    // A rank with nothing left cannot tell that the others have nothing either, so it must stay in this epoch.
    if (!this.#begun && this.#options.shared) return this.#step(NOTHING);
    while (this.#iteration < this.#options.most) {
      const lane = earliest(this.#lanes, ({ cursor }) => cursor.mark && cursor.step) ?? this.#makeUp();
      if (!lane) break;
      const { chunk } = lane;
      if (chunk && lane.batches.length > 0) return this.#deliver(lane, chunk);
      if (chunk?.end) await this.#end(lane, chunk.end);
      else await this.#advance(lane);
    }
    return undefined;
  }

  async #deliver(lane: Lane, chunk: NonNullable<Lane["chunk"]>): Promise<Delivered> {
    const made = lane.batches.shift() as LaneBatch;
    const { batch, count, failures, buffers } = made;
    if (failures.length > 0) await this.#skip(failures);
    const step = lane.cursor.step + 1;
    const mark = lane.batches.length === 0 ? chunk.mark : (markAfter(made, step) ?? lane.cursor.mark);
    const ended = mark === chunk.mark && chunk.end && !chunk.end.error && chunk.end.failures.length === 0;
    lane.cursor = { lane: lane.cursor.lane, step, mark: ended ? undefined : mark };
    this.#iteration++;
    this.#position += count;
    this.#fill();
    return this.#step({ batch, count, failures, ended: false, buffers, loadMs: 0, collateMs: 0 });
  }

  #step(loaded: Delivered["loaded"]): Delivered {
    const cursor = this.#lanes.map((lane) => lane.cursor);
    const { shared, fewest, most } = this.#options;
    const iteration = this.#iteration;
    const last = iteration >= most || (!shared && iteration >= fewest && cursor.every(({ mark }) => !mark));
    this.#begun = true;
    return { loaded, progress: { position: this.#position, iteration, cursor }, ahead: undefined, last };
  }

  async #end(lane: Lane, { failures, error }: NonNullable<LaneChunk["end"]>): Promise<void> {
    await this.#skip(failures);
    if (error) throw error.thrown;
    lane.cursor = { ...lane.cursor, mark: undefined };
    this.#drop(lane);
  }

  #abandon(): void {
    // The filler is never asked ahead.
    for (const lane of this.#lanes) this.#drop(lane);
  }

  #drop(lane: Lane): void {
    for (const receive of lane.coming.splice(0)) {
      receive();
      this.#underWay--;
    }
  }

  async #advance(lane: Lane): Promise<void> {
    if (lane.coming.length === 0) this.#request(lane);
    this.#fill();
    const { batches, ...chunk } = await (lane.coming.shift() as Lane["coming"][number])();
    Object.assign(lane, { chunk, batches: [...batches] });
    this.#underWay--;
    if (chunk.end) this.#drop(lane);

    const { counters, settings } = this.#run.engine;
    for (const stage of ["sample", "read", "load", "collate"] as const)
      counters.stageMs[stage] += chunk.stageMs[stage];
    if (this.#options.bounded || chunk.bytes === 0) return;
    if (settings.numWorkers > 0 && !settings.reuseBuffers) {
      const { read, load, collate } = chunk.stageMs;
      const fitting = batches.length * Math.min(TASK_BYTES / chunk.bytes, TASK_MS / (read + load + collate));
      this.#count = Math.max(1, Math.min(Math.floor(fitting), MOST_BATCHES_A_TASK));
    }
    const room = Math.min(Math.floor(ROOM_BYTES / chunk.bytes), ROOM_TASKS_PER_WORKER * settings.numWorkers);
    this.#window = Math.max(room, settings.numWorkers * settings.prefetchFactor);
  }

  /** The lane that evens out this rank's steps, if it is short of them. */
  #makeUp(): Lane | undefined {
    const { fewest, tooFew } = this.#options;
    if (this.#iteration >= fewest) return undefined;
    if (tooFew) throw tooFew();
    const cursor = this.#filler?.cursor;
    if (cursor?.mark) return this.#filler;
    this.#filler = cursor?.step === 0 ? this.#filler : laneAt({ lane: 0, step: 0, mark: LANE_START }, 0);
    return cursor?.step === 0 ? undefined : this.#filler;
  }

  #fill(): void {
    const { most } = this.#options;
    while (this.#underWay < this.#window && this.#iteration + this.#underWay * this.#count < most) {
      const lane = earliest(this.#lanes, ({ cursor, chunk, requested }) =>
        chunk?.end ? undefined : cursor.mark && requested,
      );
      if (!lane || this.#run.signal.aborted) return;
      this.#request(lane);
    }
  }

  #request(lane: Lane): void {
    const run = this.#run;
    const { lanes, rows, spare } = this.#options;
    const count = this.#count;
    const { lane: number, mark = LANE_START } = lane.cursor;
    const step = lane.requested;
    const task = {
      kind: "lane",
      ...run.stamp,
      lanes,
      lane: number,
      step,
      count,
      rows,
      mark,
      spare: spare?.(),
    } as const;
    let release = () => {};
    const due = new Promise<void>((resolve) => {
      release = resolve;
    });
    const chunk = run.track(() => `batch ${step} of lane ${number}`, run.engine.run(task, lane.worker, due));
    // It is awaited in its turn, unless the epoch is left first.
    chunk.catch(() => {});
    lane.coming.push(() => {
      release();
      return chunk;
    });
    lane.requested += count;
    this.#underWay++;
  }

  async #skip(failures: readonly Failure[]): Promise<void> {
    this.#run.shared.onlyFailure ??= failures[0];
    for (const failure of failures) await this.#run.engine.skip(failure);
  }
}

/** Parsed on demand, since few are ever saved or sent back. */
function markAfter({ progress }: LaneBatch, step: number): LaneMark | undefined {
  if (!progress) return undefined;
  return {
    step,
    get progress() {
      return JSON.parse(progress);
    },
  };
}

function laneAt(cursor: LaneCursor, worker: number): Lane {
  return { worker, cursor, requested: cursor.step, coming: [], batches: [] };
}

/** The first lane with the least step, of those that have one. */
function earliest(lanes: readonly Lane[], stepOf: (lane: Lane) => number | undefined): Lane | undefined {
  let best: Lane | undefined;
  let least = Number.POSITIVE_INFINITY;
  for (const lane of lanes) {
    const step = stepOf(lane) ?? least;
    if (step < least) [best, least] = [lane, step];
  }
  return best;
}
