import { invalid } from "../../checks.ts";
import { ChainDataset } from "../../datasets/chain-dataset.ts";
import type { StreamContext } from "../../datasets/context.ts";
import { isOneShot } from "../../datasets/one-shot.ts";
import { type AnyIterable, isIterable, isSharded, type Stream } from "../../datasets/stream.ts";
import { OptionError } from "../../errors.ts";
import { keyedRng, Purpose } from "../../random/rng.ts";
import { asOnlyWorker } from "../../workers/worker-info.ts";
import type { EpochKeys } from "../plan/epoch-keys.ts";
import { type Opened, ShardReader } from "./shard-reader.ts";
import type { Chunk, ReadRequest } from "./task.ts";

const consumed = new WeakSet<object>();

export function streamContext(
  { seed, epoch }: EpochKeys,
  shard: number,
  signal: AbortSignal,
  purpose: number = Purpose.stream,
): StreamContext {
  return { rng: keyedRng(seed, epoch, shard, purpose), epoch, signal };
}

/** Opens one shard of any kind of stream. */
export async function openShard(
  stream: Stream<unknown>,
  shard: number,
  context: StreamContext,
): Promise<Opened> {
  (stream as { setEpoch?(epoch: number): void }).setEpoch?.(context.epoch);
  let items: unknown = stream;
  if (typeof stream === "function") items = await stream(context);
  else if (isSharded(stream))
    items = await stream.open(typeof stream.shards === "number" ? shard : stream.shards[shard], context);
  if (!isIterable(items)) throw invalid("stream", "what its function or open() returns", "iterable", items);
  if (consumed.has(items)) {
    throw new OptionError(
      "A generator object, Node stream or web stream can be read only once, and an earlier epoch read this one. " +
        "Pass a function that makes a new one.",
    );
  }
  if (isOneShot(items)) consumed.add(items);
  return {
    items: items as AnyIterable<unknown>,
    ours: "identify" in stream && !(stream instanceof ChainDataset),
  };
}

/** Reads one epoch of some shards, on whichever thread this is. */
export class StreamReader {
  readonly #open: (shard: number) => Promise<Opened>;
  readonly #signal: AbortSignal;
  readonly #alone: boolean;
  readonly #shards = new Map<number, ShardReader>();

  /** A stream that is read `alone` is told of no other workers, or it might leave them a share. */
  constructor(open: (shard: number) => Promise<Opened>, signal: AbortSignal, alone: boolean) {
    this.#open = open;
    this.#signal = signal;
    this.#alone = alone;
  }

  static of(stream: Stream<unknown>, keys: EpochKeys, signal: AbortSignal, purpose?: number): StreamReader {
    const open = (shard: number) => openShard(stream, shard, streamContext(keys, shard, signal, purpose));
    return new StreamReader(open, signal, isReadAlone(stream));
  }

  /** Requests for one shard are answered in the order in which they were made. */
  read(request: ReadRequest): Promise<Chunk> {
    const { shard } = request;
    const reader = this.#shards.get(shard) ?? new ShardReader(() => this.#open(shard), this.#signal);
    this.#shards.set(shard, reader);
    return this.#alone ? asOnlyWorker(() => reader.read(request), this.#signal) : reader.read(request);
  }

  /** Runs the `finally` blocks of generators that were not read to their end. */
  async close(): Promise<void> {
    await Promise.allSettled([...this.#shards.values()].map((shard) => shard.close()));
  }
}

/** Whether it has said nothing of how workers share it. */
export function isReadAlone(stream: Stream<unknown>): boolean {
  if ("everyWorker" in stream && stream.everyWorker) return false;
  return !isSharded(stream) || stream.shards === 1 || stream instanceof ChainDataset;
}
