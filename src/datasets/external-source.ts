import { type Awaitable, andThen } from "../awaitable.ts";
import { checkBoolean, checkChoice, checkInteger, checkOptions, invalid } from "../checks.ts";
import { OptionError } from "../errors.ts";
import { portable } from "../portable.ts";
import type { Schema } from "../tensor/schema.ts";
import { schemaTree } from "../tensor/schema-tree.ts";
import type { BatchContext, SampleContext, StreamContext } from "./context.ts";
import type { Dataset } from "./dataset.ts";
import { END_OF_EPOCH, EXTERNAL, type ExternalTraits, type Finished } from "./external-traits.ts";
import { isOneShot } from "./one-shot.ts";
import { snapshot } from "./snapshot.ts";
import { type AnyIterable, isIterable, isResumable, type Resumable, type ShardedStream } from "./stream.ts";

/** The options of `externalSource`. */
export interface ExternalSourceOptions {
  /** The source gives finished batches, not samples. Default false. */
  readonly batch?: boolean;
  /**
   * What happens at the source's end. `"raise"` (the default) ends the epoch and rewinds for the next;
   * `"quiet"` rewinds within one endless epoch; `"no"` leaves every epoch after the first empty.
   */
  readonly cycle?: "no" | "quiet" | "raise";
  /** The number of samples, or of batches with `batch`. A callback is not called past it. */
  readonly length?: number;
  readonly schema?: Schema;
}

/** What a per-sample callback gets. */
export interface ExternalContext extends SampleContext {
  /** What the loader's sampler chose; without one, the same as `indexInEpoch`. */
  readonly index: number;
}

type Answer<T> = Awaitable<T | typeof END_OF_EPOCH>;
// The first overload that is tried fixes an inline function's parameter type, even if a later one is chosen.
// So it must name the callback's context, although a generator function gets only a StreamContext.
type Stateful<T, Context = StreamContext> =
  AnyIterable<T> | ((context: Context) => Generator<T> | AsyncGenerator<T>);
type SampleOptions = ExternalSourceOptions & { readonly batch?: false };
type BatchOptions = ExternalSourceOptions & { readonly batch: true };

const WHERE = "externalSource";

/**
 * Turns a callback, an iterable or a generator function into a source for a `DataLoader` or `Pipeline`.
 * A callback must be stateless, since its calls are spread over the workers; it ends the epoch by returning
 * `END_OF_EPOCH`. An iterable or generator function may keep state, and is read by one worker.
 *
 * @example externalSource(({ indexInEpoch, rng }) => (indexInEpoch < 1000 ? rng.normal() : END_OF_EPOCH));
 */
export function externalSource<T>(
  source: Stateful<T, BatchContext>,
  options: BatchOptions,
): ShardedStream<Finished<T>>;
export function externalSource<T>(
  source: Stateful<T, ExternalContext>,
  options?: SampleOptions,
): ShardedStream<T>;
export function externalSource<T>(
  source: (context: BatchContext) => Answer<T>,
  options: BatchOptions,
): Dataset<Finished<T>>;
export function externalSource<T>(
  source: (context: ExternalContext) => Answer<T>,
  options?: SampleOptions,
): Dataset<T>;
export function externalSource(source: unknown, options: ExternalSourceOptions = {}): unknown {
  checkOptions(WHERE, options, ["batch", "cycle", "length", "schema"]);
  const { batch = false, cycle = "raise", length, schema } = options;
  checkBoolean(WHERE, "batch", batch);
  checkChoice(WHERE, "cycle", cycle, ["no", "quiet", "raise"]);
  if (length !== undefined) checkInteger(WHERE, "length", length, cycle === "quiet" ? 1 : 0);
  if (schema !== undefined) schemaTree(schema);
  const settings = { batch, cycle, length, schema };

  if (isIterable(source) || isGeneratorFunction(source)) {
    if (isOneShot(source) && (options.cycle ?? "no") !== "no") {
      throw new OptionError(
        `${WHERE}: cycle: "${cycle}" needs a source that can be rewound, but this one can be read only once. ` +
          "Pass the generator function itself, without calling it.",
      );
    }
    return new ExternalStream(source as Stateful<unknown>, settings);
  }
  if (typeof source !== "function") throw invalid(WHERE, "the source", "a function or an iterable", source);
  if (cycle === "quiet" && length === undefined) {
    throw new OptionError(`${WHERE}: cycle: "quiet" on a callback needs length, to know where to rewind.`);
  }
  return new ExternalCallback(source as (context: ExternalContext) => unknown, settings);
}

function isGeneratorFunction(value: unknown): boolean {
  return /GeneratorFunction\]$/.test(Object.prototype.toString.call(value));
}

type Settings = ExternalSourceOptions & { readonly batch: boolean };

class ExternalCallback implements Dataset<unknown> {
  readonly callback: (context: ExternalContext) => unknown;
  readonly settings: Settings;
  readonly length: number;
  readonly schema: Schema | undefined;

  constructor(callback: (context: ExternalContext) => unknown, settings: Settings) {
    this.callback = callback;
    this.settings = settings;
    this.length = (settings.cycle === "quiet" ? undefined : settings.length) ?? Number.POSITIVE_INFINITY;
    this.schema = settings.schema;
  }

  get [EXTERNAL](): ExternalTraits {
    return { finished: this.settings.batch, endless: this.settings.cycle === "quiet" };
  }

  get(key: number, context: SampleContext): unknown {
    const { batch, cycle, length = 0 } = this.settings;
    if (cycle === "no" && context.epoch > 0) return END_OF_EPOCH;
    // After a quiet rewind the callback sees its indices again, but with new draws.
    const index = cycle === "quiet" ? key % length : key;
    const indexInEpoch = cycle === "quiet" ? context.indexInEpoch % length : context.indexInEpoch;
    const iteration = batch ? index : context.iteration;
    return andThen(this.callback({ ...context, index, indexInEpoch, iteration }), snapshot);
  }
}

class ExternalStream implements ShardedStream<unknown> {
  readonly shards = 1;
  readonly source: Stateful<unknown>;
  readonly settings: Settings;
  readonly length: number | undefined;
  readonly schema: Schema | undefined;

  constructor(source: Stateful<unknown>, settings: Settings) {
    this.source = source;
    this.settings = settings;
    this.length = settings.cycle === "quiet" ? undefined : settings.length;
    this.schema = settings.schema;
  }

  get [EXTERNAL](): ExternalTraits {
    const { batch, cycle } = this.settings;
    return { finished: batch, endless: cycle === "quiet", oneShot: isOneShot(this.source) };
  }

  open(_shard: unknown, context: StreamContext): AnyIterable<unknown> {
    const { source, settings } = this;
    if (settings.cycle === "no" && context.epoch > 0) return [];
    (source as { setEpoch?(epoch: number): void }).setEpoch?.(context.epoch);
    if (isOneShot(source)) return source as AnyIterable<unknown>;
    const hooks: Partial<Resumable> = isResumable(source)
      ? { state: () => source.state(), restore: (state) => source.restore(state) }
      : {};
    return { ...hooks, [Symbol.asyncIterator]: () => this.passes(context) };
  }

  async *passes(context: StreamContext): AsyncGenerator<unknown> {
    const { source } = this;
    // A pass resumed at its very end is empty too, so it takes two to show an empty source.
    for (let emptyPasses = 0; emptyPasses < 2; emptyPasses++) {
      for await (const item of typeof source === "function" ? source(context) : source) {
        if (item === END_OF_EPOCH) break;
        emptyPasses = -1;
        yield item;
      }
      if (this.settings.cycle !== "quiet") return;
    }
    throw new OptionError(`${WHERE}: cycle is "quiet", but the source gives nothing when it is rewound.`);
  }
}

portable(import.meta.url, { ExternalCallback, ExternalStream });
