import type { Awaitable } from "../awaitable.ts";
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

/** A stream in shards, which workers and lanes share. */
export interface ShardedStream<Sample, Shard = unknown> extends StreamTraits {
  /** The shards, or their number, in which case `open` gets 0, 1, 2, … */
  readonly shards: readonly Shard[] | number;
  /** What it returns may have the hooks of {@link Resumable}. */
  open(shard: Shard, context: StreamContext): AnyIterable<Sample> | Promise<AnyIterable<Sample>>;
  /** How many shards are open at once, taking turns sample by sample. Default 8; 1 reads them in sequence. */
  readonly interleave?: number;
  /** Awaited on the main thread before `shards`, `length` and `schema` are relied on. Until then `shards` may be 0. */
  ready?(): Promise<unknown>;
}

/**
 * The stretch of a shard from `start / of` up to `end / of`. Stretches that meet must share no row and lose
 * none, even if their `of` differs. In a stream with `countRows`, `of` is the shard's number of rows, so `start`
 * and `end` are rows exactly.
 */
export interface Part {
  readonly shard: number;
  readonly start: number;
  readonly end: number;
  readonly of: number;
}

/** What a built-in sharded stream offers to lanes and states. Each is optional, and may run on any thread. */
export interface Divisible<Sample> {
  /** Whether `openPart` is likely to read less than the whole shard. Judged without reading, as by file names. */
  readonly cuttable?: boolean;
  /**
   * Called only if `cuttable`, and never for a whole shard. What it gives should be {@link Resumable}. With
   * undefined, as for a file that turns out to be gzip, the engine reads the whole shard and keeps a share.
   */
  openPart?(part: Part, context: StreamContext): Awaitable<AnyIterable<Sample> | undefined>;
  /** For each shard, the exact rows (bad ones too) in each block that is cheap to read alone, such as a row group. */
  countRows?: (() => Awaitable<readonly (readonly number[])[]>) | undefined;
  /** An open part holds much memory, so a lane reads one at a time and blocks are cut no smaller. */
  readonly bulky?: boolean;
  /** Without lanes, its shards are read in sequence unless it has an `interleave`. */
  readonly sequential?: boolean;
  /** A line for each file, which tells it from others but not from itself in another folder. */
  identify?(): Awaitable<readonly string[]>;
}

/** Neighbouring rows of a table, as plain data. Row `i` is `{ name: columns[name][i], … }`. */
export interface RowRun {
  readonly length: number;
  /** Typed arrays or lists, of `length` values each. Their memory is never written again. */
  readonly columns: Readonly<Record<string, ArrayLike<unknown>>>;
}

/** An iterator over a table may offer this beside `next`. The two move one place, which `state()` tells. */
export interface RunReader {
  /** From 1 to `most` rows. Undefined leaves the next to `next()`: the end, a bad row, or one that fits no run. */
  nextRun(most: number): Awaitable<RowRun | undefined>;
}

/** Samples that can only be read from the start. A function is called once an epoch. */
export type Stream<Sample> =
  IterableStream<Sample> | ShardedStream<Sample> | ((context: StreamContext) => AnyIterable<Sample>);

export function isSharded(value: unknown): value is ShardedStream<unknown> {
  const { shards, open } = (value ?? {}) as Partial<ShardedStream<unknown>>;
  return shards !== undefined && typeof open === "function";
}

/** Whether it has yet to learn its shards. */
export function isUnlisted(value: unknown): boolean {
  return isSharded(value) && value.ready !== undefined && value.shards === 0;
}

/** Waits until a source knows its shards and schema, and gives the lines that identify its files, if it has any. */
export async function readied(source: unknown): Promise<readonly string[]> {
  if (!isSharded(source)) return [];
  await source.ready?.();
  return (source as Divisible<unknown>).identify?.() ?? [];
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
