import type { Schema } from "../tensor/schema.ts";
import type { StreamContext } from "./context.ts";

/** A sync or async iterable. */
export type AnyIterable<T> = Iterable<T> | AsyncIterable<T>;

/** Hooks that let a stream or sampler resume without being read again from its start. */
export interface Resumable {
  /** JSON that tells how far it has been read. */
  state(): unknown;
  /** Called before iteration, which must then go on from that state. */
  restore(state: unknown): void;
}

/** What any stream may declare. */
export interface StreamTraits {
  /** An estimate of the number of samples. */
  readonly length?: number | undefined;
  readonly schema?: Schema | undefined;
}

/** An iterable that one worker reads. */
export type IterableStream<Sample> = AnyIterable<Sample> &
  StreamTraits &
  Partial<Resumable> & {
    /** Read it in every worker, as PyTorch does. The stream must split itself by `getWorkerInfo()`. */
    readonly everyWorker?: boolean;
  };

/** A stream in parts, which the workers share. */
export interface ShardedStream<Sample, Shard = unknown> extends StreamTraits {
  /** The parts, or their number, in which case `open` gets 0, 1, 2, … */
  readonly shards: readonly Shard[] | number;
  /** What it returns may have the hooks of {@link Resumable}. */
  open(shard: Shard, context: StreamContext): AnyIterable<Sample> | Promise<AnyIterable<Sample>>;
  /** How many shards are open at once, taking turns sample by sample. Default 8; 1 reads them in sequence. */
  readonly interleave?: number;
}

/** Samples that can only be read from the start. A function is called once an epoch. */
export type Stream<Sample> =
  IterableStream<Sample> | ShardedStream<Sample> | ((context: StreamContext) => AnyIterable<Sample>);

export function isSharded(value: unknown): value is ShardedStream<unknown> {
  const { shards, open } = (value ?? {}) as Partial<ShardedStream<unknown>>;
  return shards !== undefined && typeof open === "function";
}

export function isIterable(value: unknown): value is AnyIterable<unknown> {
  return (
    typeof value === "object" && value !== null && (Symbol.iterator in value || Symbol.asyncIterator in value)
  );
}

export function isStream(value: unknown): value is Stream<unknown> {
  return typeof value === "function" || isSharded(value) || isIterable(value);
}

export function isResumable(value: unknown): value is Resumable {
  const { state, restore } = (value ?? {}) as Partial<Resumable>;
  return typeof state === "function" && typeof restore === "function";
}

const SKIPPABLE = Symbol.for("batchmill.skippable");

/** Marks an error as being about one item only: the iterator that throws it can go on to the next. */
export function skippable<E extends object>(error: E): E {
  return Object.defineProperty(error, SKIPPABLE, { value: true });
}

export function isSkippable(thrown: unknown): boolean {
  return typeof thrown === "object" && thrown !== null && SKIPPABLE in thrown;
}
