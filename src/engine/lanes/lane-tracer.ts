import type { Mark, Trace } from "../../workers/protocol.ts";
import type { Lethal } from "../work/loaded.ts";
import { Semaphore } from "../work/semaphore.ts";
import { type LoadTask, type Task, WHOLE_TASK } from "../work/task.ts";

type RunTask = (task: Task, trace?: Trace) => Promise<unknown>;

/** Stands before a lane's own tasks, so that a sample that kills workers is found, and not tried again. */
export class LaneTracer {
  readonly #lane: number;
  readonly #run: RunTask;
  /** A death must have one suspect. So a traced lane's stages take turns, and none reads ahead between requests. */
  readonly #turn = new Semaphore(1);
  #trace: Trace | undefined;
  #lethal: Lethal | undefined;

  constructor(lane: number, run: RunTask) {
    this.#lane = lane;
    this.#run = run;
  }

  /** Answers one of the lane's requests, which must not overlap. */
  async during<T>(
    answer: () => Promise<T>,
    trace: Trace | undefined,
    lethal: Lethal | undefined,
  ): Promise<T> {
    if (this.#trace) this.#turn.leave();
    [this.#trace, this.#lethal] = [trace, lethal];
    try {
      return await answer();
    } finally {
      if (trace) await this.#turn.enter();
    }
  }

  run(task: Task): Promise<unknown> {
    if (task.kind !== "load") return this.#run(task);
    const guarded = this.#lethal ? this.#guarded(task, this.#lethal) : task;
    return this.#trace ? this.#loadAlone(guarded) : this.#run(guarded);
  }

  #guarded(task: LoadTask, lethal: Lethal): LoadTask {
    const byPlace = task.keys.map((_, place) => [place, lethal[this.#markOf(task, place)]]);
    return { ...task, lethal: Object.fromEntries(byPlace) };
  }

  async #loadAlone(task: LoadTask): Promise<unknown> {
    await this.#turn.enter();
    try {
      return await this.#run({ ...task, traced: true }, (place) =>
        this.#trace?.(this.#markOf(task, place as number)),
      );
    } finally {
      this.#turn.leave();
    }
  }

  /** The same wherever the lane is started from. The seed tells a stage's passes apart. */
  #markOf({ stage: { read }, seed, first, stride }: LoadTask, place: number): Mark {
    if (place === WHOLE_TASK || !("reader" in read)) return WHOLE_TASK;
    return `${this.#lane} ${read.reader} ${seed} ${first + place * stride}`;
  }
}
