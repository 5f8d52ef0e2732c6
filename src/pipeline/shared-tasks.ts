// A task costs far more than a small row, so the rows of an unbatched pipeline share tasks. Each row is still
// planned as a step of its own: its context and the state after it do not depend on how rows were shared.
import { type Awaitable, isPromise } from "../awaitable.ts";
import { type Delivered, Delivery, type PlannedDelivery } from "../engine/deliver/delivery.ts";
import type { Run } from "../engine/deliver/run.ts";
import type { Step } from "../engine/plan/plan.ts";
import type { Shard } from "../samplers/sampler.ts";
import { CHUNK } from "./flow.ts";

/** The work to aim for in a task. Slow rows go singly, so that they are neither held back nor piled up. */
const TASK_MS = 2;

export function canShareTasks(run: Run, { worldSize }: Shard): boolean {
  const { inOrder, reuseBuffers, onError } = run.engine.settings;
  // These work task by task: overtaking, taking memory back, and borrowing a row from another rank.
  return inOrder && !reuseBuffers && (onError === "throw" || worldSize === 1);
}

export class SharedTasks {
  readonly #run: Run;
  readonly #options: PlannedDelivery;
  readonly #tasks: Delivery;
  /** The steps of each task under way, oldest first. */
  readonly #planned: Step[][] = [];
  /** The rows of the last task that are still to be delivered, the next one last. */
  #ready: Delivered[] = [];
  #failure: { thrown: unknown } | undefined;
  #size: number;
  #delivered = 0;
  readonly #busyAtStart: number;

  constructor(run: Run, options: PlannedDelivery) {
    this.#run = run;
    this.#options = options;
    this.#size = options.stage.read.kind === "preload" ? CHUNK : 1;
    this.#busyAtStart = this.#busyMs;
    const stage = { ...options.stage, join: { kind: "steps" } } as const;
    this.#tasks = new Delivery(run, { ...options, stage, plan: () => this.#gather([]) });
  }

  async next(): Promise<Delivered | undefined> {
    if (this.#ready.length > 0) return this.#ready.pop();
    const task = await this.#tasks.next();
    const steps = this.#planned.shift();
    if (!task || !steps || task.loaded.count === 0) return task;
    const { loaded } = task;
    this.#ready = (loaded.batch as unknown[])
      .map((batch, row) => {
        const { after, last } = steps[loaded.kept?.[row] ?? row];
        return { loaded: { ...loaded, batch, count: 1 }, progress: after, ahead: undefined, last };
      })
      .reverse();
    this.#resize(steps.length);
    return this.#ready.pop();
  }

  get #busyMs(): number {
    const { read, load } = this.#run.engine.counters.stageMs;
    return read + load;
  }

  #resize(delivered: number): void {
    // Bulk reads pay for each call, not for each row.
    if (this.#options.stage.read.kind === "preload") return;
    this.#delivered += delivered;
    const affordable = Math.floor((TASK_MS * this.#delivered) / (this.#busyMs - this.#busyAtStart));
    this.#size = this.#run.shared.pace = Math.max(1, Math.min(affordable, 2 * this.#size, CHUNK));
  }

  #gather(steps: Step[]): Awaitable<Step | undefined> {
    if (this.#failure) throw this.#failure.thrown;
    const isFullWith = (step: Step | undefined) => !step || steps.push(step) >= this.#size || step.last;
    // The rows before a failure are delivered first.
    const fail = (thrown: unknown) => {
      if (steps.length === 0) throw thrown;
      this.#failure = { thrown };
      return this.#join(steps);
    };
    try {
      for (;;) {
        const step = this.#options.plan();
        if (isPromise(step))
          return step.then((next) => (isFullWith(next) ? this.#join(steps) : this.#gather(steps)), fail);
        if (isFullWith(step)) return this.#join(steps);
      }
    } catch (thrown) {
      return fail(thrown);
    }
  }

  #join(steps: Step[]): Step | undefined {
    const final = steps.at(-1);
    if (!final) return undefined;
    this.#planned.push(steps);
    const { worldSize } = this.#options.shard;
    const { position, iteration } = steps[0];
    const keys = {
      length: final.after.position - position,
      at: (place: number) => steps[Math.floor(place / worldSize)].keys.at(place % worldSize),
    };
    return { keys, position, iteration, after: final.after, last: final.last };
  }
}
