import { show } from "../../checks.ts";
import { WorkerError } from "../../errors.ts";
import { Parcel } from "../../workers/parcel.ts";
import { WorkerPool } from "../../workers/pool.ts";
import type { Mark } from "../../workers/protocol.ts";
import { spawner } from "../../workers/spawn.node.ts";
import { type Envelope, Wire } from "../../workers/wire.ts";
import { WorkerDeath } from "../../workers/worker-handle.ts";
import type { EpochKeys } from "../plan/epoch-keys.ts";
import type { Settings } from "../settings.ts";
import type { Lethal } from "../work/loaded.ts";
import type { Payload } from "../work/payload.ts";
import { type Task, WHOLE_TASK } from "../work/task.ts";
import { packSetup } from "../work/worker-setup.ts";
import type { Counters } from "./stats.ts";

/** Deaths in a row at one place before it is blamed. One or two may be the system's doing. */
const STRIKES = 3;
/** A bound on redoing a task whose worker keeps dying at no place in particular. */
const MAX_DEATHS = 100;

/** Runs tasks in workers, and redoes those of a worker that dies. Tasks are pure, so the bytes are the same. */
export class PoolRunner {
  readonly pool: WorkerPool;
  readonly #wire: Wire;
  readonly #toThreads: boolean;
  readonly #endedRuns = new Set<number>();
  /** For each run. A lane that starts again after a death may meet samples of its earlier tasks. */
  readonly #lethalInLanes = new Map<number, Lethal>();
  #lethalCount = 0;

  private constructor(pool: WorkerPool, wire: Wire, { workerType }: Settings) {
    this.pool = pool;
    this.#wire = wire;
    this.#toThreads = workerType === "thread";
  }

  static async start(
    payload: Payload,
    settings: Settings,
    keys: EpochKeys,
    counters: Counters,
  ): Promise<PoolRunner> {
    const startedAt = performance.now();
    const wire = new Wire();
    const spawn = await spawner(settings.workerType);
    // A step later, so that the workers are booting while the payload is packed.
    const setup = Promise.resolve().then(() => packSetup(payload, settings, keys, wire));
    const onRestart = () => counters.workerRestarts++;
    const pool = new WorkerPool({ size: settings.numWorkers, spawn, wire, setup, onRestart });
    await setup;
    pool.whenReady().then(() => {
      counters.stageMs.startUp += performance.now() - startedAt;
    });
    return new PoolRunner(pool, wire, settings);
  }

  /** A reply that comes as a parcel is opened when it is `due`. */
  async run(first: Task, worker: number | undefined, due: Promise<void> | undefined): Promise<unknown> {
    let task = first;
    let suspect: Mark = WHOLE_TASK;
    let strikes = 0;
    for (let deaths = 1; ; deaths++) {
      const { run } = task;
      const found = this.#lethalCount;
      try {
        if (task.kind === "lane") task = { ...task, lethal: this.#lethalInLanes.get(run) };
        const reply = await this.#request(task, worker);
        if (!(reply instanceof Parcel)) return reply;
        await due;
        return this.#wire.open((await reply.open()) as Envelope);
      } catch (death) {
        if (!(death instanceof WorkerDeath) || this.#endedRuns.has(run)) throw death;
        if (death.mark !== undefined) strikes = death.mark === suspect ? strikes + 1 : 1;
        suspect = death.mark ?? suspect;
        // The spare buffers went with the worker.
        task = { ...task, traced: true, ...("spare" in task && task.spare && { spare: [] }) };

        const text = `each worker that tried it ${death.message}`;
        if (strikes === STRIKES && suspect !== WHOLE_TASK) {
          const blamed = { [suspect]: `${text}.` };
          if (task.kind === "lane")
            this.#lethalInLanes.set(run, { ...this.#lethalInLanes.get(run), ...blamed });
          else task = { ...task, lethal: { ...task.lethal, ...blamed } };
          this.#lethalCount++;
          strikes = 0;
        }
        // The deaths so far have their cause, in this task or in one that it waits behind.
        if (found !== this.#lethalCount) deaths = 0;
        if (strikes === STRIKES || deaths === MAX_DEATHS) {
          throw new WorkerError("WORKER_DIED", `Could not ${describeTask(task)}: ${text}.`, {
            cause: death.cause,
          });
        }
      }
    }
  }

  #request(task: Task, worker: number | undefined): Promise<unknown> {
    const spare = "spare" in task ? task.spare : undefined;
    if (!spare || !this.#toThreads || !Parcel.suits(spare)) return this.pool.request(task, spare, worker);
    const spareParcel = Parcel.of(spare, spare);
    // Closing the port does nothing once it has been sent.
    return this.pool
      .request({ ...task, spare: [], spareParcel }, [], worker)
      .finally(() => spareParcel.port.close());
  }

  endRun(run: number): void {
    this.#endedRuns.add(run);
    this.#lethalInLanes.delete(run);
    this.pool.notify(run);
  }
}

function describeTask(task: Task): string {
  if (task.kind === "inspect") return "open the dataset";
  if (task.kind === "lane") return `make batch ${task.step} of lane ${task.lane}`;
  if (task.kind === "read") return `read shard ${task.shard} of the stream from its item ${task.offset}`;
  const samples =
    task.stage.naming === "position" ? `from position ${task.first}` : `of samples ${show(task.keys)}`;
  return `make batch ${task.iteration}, ${samples}`;
}
