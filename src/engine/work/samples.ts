import { show } from "../../checks.ts";
import { END_OF_EPOCH } from "../../datasets/external-traits.ts";
import { compileSchema } from "../../tensor/schema-check.ts";
import type { Failure } from "./loaded.ts";
import type { Reader } from "./stage.ts";
import { indexAt, type LoadTask } from "./task.ts";
import { isFatal } from "./tolerance.ts";

/** The samples of one task as they arrive, in any order, and those that fail. */
export class Samples {
  readonly values: unknown[];
  /** Places from here on are not wanted: the epoch has ended, or a failure has ended it. */
  limit: number;
  readonly #task: LoadTask;
  readonly #reader: Reader | undefined;
  readonly #check: ((sample: unknown) => void) | undefined;
  readonly #thrown = new Map<number, unknown>();
  #endedAt = Number.POSITIVE_INFINITY;

  constructor(task: LoadTask, reader: Reader | undefined) {
    this.#task = task;
    this.#reader = reader;
    this.#check = task.stage.schema === undefined ? undefined : compileSchema(task.stage.schema);
    this.values = new Array(task.keys.length);
    this.limit = task.keys.length;
  }

  get ended(): boolean {
    return this.#endedAt <= this.limit;
  }

  accept(place: number, sample: unknown): void {
    if (sample === END_OF_EPOCH) {
      this.#endedAt = Math.min(this.#endedAt, place);
      this.limit = Math.min(this.limit, place);
      return;
    }
    try {
      this.#check?.(sample);
      this.values[place] = sample;
    } catch (thrown) {
      this.fail(place, thrown);
    }
  }

  fail(place: number, thrown: unknown): void {
    this.#thrown.set(place, thrown);
    if (isFatal(this.#task.tolerance, thrown)) this.limit = Math.min(this.limit, place + 1);
  }

  failures(): Failure[] {
    const places = [...this.#thrown.keys()].filter((place) => place < this.limit).sort((a, b) => a - b);
    return places.map((place) => ({
      index: indexAt(this.#task, place),
      name: this.nameOf(place),
      thrown: this.#thrown.get(place),
    }));
  }

  /** The places of the good samples; undefined if that is all of them. */
  kept(): number[] | undefined {
    if (this.#thrown.size === 0 && this.limit === this.values.length) return undefined;
    return [...this.values.keys()].filter((place) => place < this.limit && !this.#thrown.has(place));
  }

  nameOf(place: number): string {
    const name = `sample ${show(indexAt(this.#task, place))}`;
    try {
      const description = this.#reader?.describe?.(this.#task.keys[place]);
      return typeof description === "string" ? `${name} (${description})` : name;
    } catch {
      return name;
    }
  }
}
