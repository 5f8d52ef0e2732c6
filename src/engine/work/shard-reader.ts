import { type Awaitable, isPromise } from "../../awaitable.ts";
import { iteratorOf } from "../../datasets/one-shot.ts";
import { snapshot } from "../../datasets/snapshot.ts";
import {
  type AnyIterable,
  isResumable,
  isSkippable,
  type Resumable,
  type RunReader,
} from "../../datasets/stream.ts";
import { badItem, runItem } from "./stream-item.ts";
import type { Checkpoint, Chunk, ReadRequest } from "./task.ts";

export interface Opened {
  readonly items: AnyIterable<unknown>;
  /** From one of our readers, which never write to an item's memory again. */
  readonly ours: boolean;
  /** Where only some items are wanted: for each of those in turn, how many of all come before it. */
  readonly select?: (offset: number) => number | undefined;
}

/** One shard, opened when it is first read. */
export class ShardReader {
  readonly #open: () => Promise<Opened>;
  readonly #signal: AbortSignal;
  #opened: Opened | undefined;
  #iterator: ((Iterator<unknown> | AsyncIterator<unknown>) & Partial<RunReader>) | undefined;
  #hooks: Resumable | undefined;
  /** Items given, and items read: they differ only with `select`. */
  #offset = 0;
  #passed = 0;
  #done = false;
  /** Where the last request ended. */
  #expected: number | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(open: () => Promise<Opened>, signal: AbortSignal) {
    this.#open = open;
    this.#signal = signal;
  }

  read(request: ReadRequest): Promise<Chunk> {
    const chunk = this.#queue.then(() => this.#read(request));
    // Not the chunk itself, whose runs hold whole columns.
    this.#queue = chunk.then(() => {});
    return chunk;
  }

  async close(): Promise<void> {
    const iterator = this.#done ? undefined : this.#iterator;
    this.#done = true;
    await iterator?.return?.();
  }

  async #read({ offset, count, checkpoint }: ReadRequest): Promise<Chunk> {
    const startedAt = performance.now();
    const items: unknown[] = [];
    let outcome: Partial<Chunk> = {};
    const hasRuns = () => this.#iterator?.nextRun !== undefined;
    // After a worker's death, requests that are sent again may arrive out of turn.
    const outOfTurn = offset !== (this.#expected ?? offset) && !this.#signal.aborted;
    this.#expected = offset + count;
    try {
      if (outOfTurn) await this.#rewind();
      if (!this.#done) {
        if (!this.#iterator) await this.#seek(offset, checkpoint);
        await this.#advance(offset + count, items);
        // A copy, since a hook may return an object that goes on changing.
        const state = this.#hooks && JSON.parse(JSON.stringify((await this.#hooks.state()) ?? null));
        if (this.#hooks) outcome = { checkpoint: { offset: this.#offset, state } };
      }
    } catch (thrown) {
      // An iterator whose next() failed has cleaned up after itself.
      if (hasRuns()) await this.close().catch(() => {});
      this.#done = true;
      outcome = { failure: { thrown } };
    }
    const chunk = { items, runs: hasRuns(), end: this.#offset, done: this.#done, ...outcome };
    // A long epoch has many shards, and an ended one must not keep its buffers.
    if (this.#done) this.#opened = this.#iterator = this.#hooks = undefined;
    return { ...chunk, readMs: performance.now() - startedAt };
  }

  async #rewind(): Promise<void> {
    await this.close();
    this.#opened = this.#iterator = this.#hooks = undefined;
    this.#offset = this.#passed = 0;
    this.#done = this.#signal.aborted;
  }

  async #seek(offset: number, checkpoint: Checkpoint | undefined): Promise<void> {
    this.#opened = await this.#open();
    const { items, select } = this.#opened;
    const restore = async (holder: unknown) => {
      if (this.#hooks || !isResumable(holder)) return;
      this.#hooks = holder;
      if (!checkpoint) return;
      await holder.restore(checkpoint.state);
      this.#offset = checkpoint.offset;
      this.#passed = (select?.(this.#offset - 1) ?? 0) + 1;
    };
    await restore(items);
    this.#iterator = iteratorOf(items);
    // It was closed while it was being opened.
    if (this.#done) await this.#iterator.return?.();
    await restore(this.#iterator);
    await this.#advance(offset, undefined);
  }

  async #advance(until: number, items: unknown[] | undefined): Promise<void> {
    const iterator = this.#iterator as Iterator<unknown> & Partial<RunReader>;
    const { ours, select } = this.#opened as Opened;
    while (this.#offset < until && !this.#done && !this.#signal.aborted) {
      const wanted = select?.(this.#offset);
      if (select && wanted === undefined) return this.close();
      let run = select ? undefined : iterator.nextRun?.(until - this.#offset);
      if (isPromise(run)) run = await run;
      if (run) {
        this.#offset += run.length;
        items?.push(runItem(run));
        continue;
      }
      let step: Awaitable<IteratorResult<unknown>>;
      try {
        step = iterator.next();
        if (isPromise(step)) step = await step;
      } catch (thrown) {
        if (!isSkippable(thrown)) throw thrown;
        step = { value: badItem(thrown) };
      }
      if (step.done) this.#done = true;
      else if (!select || this.#passed++ === wanted) {
        this.#offset++;
        items?.push(ours ? step.value : snapshot(step.value));
      }
    }
  }
}
