import { type Awaitable, isPromise } from "../../awaitable.ts";
import { invalid } from "../../checks.ts";
import { isOneShot, iteratorOf } from "../../datasets/one-shot.ts";
import {
  type AnyIterable,
  isIterable,
  isResumable,
  isSharded,
  isSkippable,
  type Resumable,
  type Stream,
} from "../../datasets/stream.ts";
import { OptionError } from "../../errors.ts";
import { keyedRng, Purpose } from "../../random/rng.ts";
import type { EpochKeys } from "../plan/epoch-keys.ts";
import { badItem } from "./stream-item.ts";
import type { Checkpoint, Chunk, ReadRequest } from "./task.ts";

const consumed = new WeakSet<object>();

/** Reads one epoch of a stream, on whichever thread this is. */
export class StreamReader {
  readonly #stream: Stream<unknown>;
  readonly #keys: EpochKeys;
  readonly #signal: AbortSignal;
  readonly #purpose: number;
  readonly #shards = new Map<number, OpenShard>();

  constructor(
    stream: Stream<unknown>,
    keys: EpochKeys,
    signal: AbortSignal,
    purpose: number = Purpose.stream,
  ) {
    this.#stream = stream;
    this.#keys = keys;
    this.#signal = signal;
    this.#purpose = purpose;
  }

  /** Requests for one shard are answered in the order in which they were made. */
  read(request: ReadRequest): Promise<Chunk> {
    const shard =
      this.#shards.get(request.shard) ?? new OpenShard(() => this.#open(request.shard), this.#signal);
    this.#shards.set(request.shard, shard);
    return shard.read(request);
  }

  /** Runs the `finally` blocks of generators that were not read to their end. */
  async close(): Promise<void> {
    await Promise.allSettled([...this.#shards.values()].map((shard) => shard.close()));
  }

  async #open(shard: number): Promise<AnyIterable<unknown>> {
    const stream = this.#stream;
    const { seed, epoch } = this.#keys;
    const context = { rng: keyedRng(seed, epoch, shard, this.#purpose), epoch, signal: this.#signal };
    (stream as { setEpoch?(epoch: number): void }).setEpoch?.(epoch);
    let opened: unknown = stream;
    if (typeof stream === "function") opened = await stream(context);
    else if (isSharded(stream)) {
      opened = await stream.open(typeof stream.shards === "number" ? shard : stream.shards[shard], context);
    }
    if (!isIterable(opened))
      throw invalid("stream", "what its function or open() returns", "iterable", opened);
    if (consumed.has(opened)) {
      throw new OptionError(
        "A generator object, Node stream or web stream can be read only once, and an earlier epoch read this one. " +
          "Pass a function that makes a new one.",
      );
    }
    if (isOneShot(opened)) consumed.add(opened);
    return opened;
  }
}

class OpenShard {
  readonly #open: () => Promise<AnyIterable<unknown>>;
  readonly #signal: AbortSignal;
  #iterator: Iterator<unknown> | AsyncIterator<unknown> | undefined;
  #hooks: Resumable | undefined;
  #offset = 0;
  #done = false;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(open: () => Promise<AnyIterable<unknown>>, signal: AbortSignal) {
    this.#open = open;
    this.#signal = signal;
  }

  read(request: ReadRequest): Promise<Chunk> {
    const chunk = this.#queue.then(() => this.#read(request));
    this.#queue = chunk;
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
    try {
      if (!this.#done) {
        if (!this.#iterator) await this.#seek(offset, checkpoint);
        await this.#advance(offset + count, items);
        // A copy, since a hook may return an object that goes on changing.
        const state = this.#hooks && JSON.parse(JSON.stringify((await this.#hooks.state()) ?? null));
        if (this.#hooks) outcome = { checkpoint: { offset: this.#offset, state } };
      }
    } catch (thrown) {
      this.#done = true;
      outcome = { failure: { thrown } };
    }
    // A long epoch has many shards, and an ended one must not keep its buffers.
    if (this.#done) this.#iterator = this.#hooks = undefined;
    return { items, end: this.#offset, done: this.#done, readMs: performance.now() - startedAt, ...outcome };
  }

  async #seek(offset: number, checkpoint: Checkpoint | undefined): Promise<void> {
    const iterable = await this.#open();
    const restore = async (holder: unknown) => {
      if (this.#hooks || !isResumable(holder)) return;
      this.#hooks = holder;
      if (!checkpoint) return;
      await holder.restore(checkpoint.state);
      this.#offset = checkpoint.offset;
    };
    await restore(iterable);
    this.#iterator = iteratorOf(iterable);
    // It was closed while it was being opened.
    if (this.#done) await this.#iterator.return?.();
    await restore(this.#iterator);
    await this.#advance(offset, undefined);
  }

  async #advance(until: number, items: unknown[] | undefined): Promise<void> {
    while (this.#offset < until && !this.#done && !this.#signal.aborted) {
      let step: Awaitable<IteratorResult<unknown>>;
      try {
        step = (this.#iterator as Iterator<unknown> | AsyncIterator<unknown>).next();
        if (isPromise(step)) step = await step;
      } catch (thrown) {
        if (!isSkippable(thrown)) throw thrown;
        step = { value: badItem(thrown) };
      }
      if (step.done) this.#done = true;
      else {
        this.#offset++;
        items?.push(step.value);
      }
    }
  }
}
