import type { Awaitable } from "../awaitable.ts";
import { checkFunction, invalid, isPlainObject } from "../checks.ts";
import type { DatasetLike } from "../datasets/dataset.ts";
import type { AnyIterable, Stream } from "../datasets/stream.ts";
import type { CollateContext } from "../engine/work/stage.ts";
import type { SamplerLike } from "../loader/sampling.ts";
import type { PerWorker } from "../serialize/per-worker.ts";
import type { Batch } from "../tensor/batch.ts";
import type { PaddedBatch } from "../tensor/pad-collate.ts";
import type { PadOptions } from "../tensor/pad-options.ts";
import type { Schema } from "../tensor/schema.ts";
import type { BucketOptions } from "./bucket.ts";
import type { CacheOptions } from "./cache.ts";
import { type Call, callsOf, withRoot } from "./chain.ts";
import { chainFromJSON, type PipelineJSON } from "./chain-json.ts";
import { ChainLoader } from "./chain-loader.ts";
import type { MixOptions } from "./combine.ts";
import type { BatchSize } from "./group.ts";
import type { PackOptions } from "./pack.ts";
import { argumentsOf } from "./pipeline-program.ts";
import type * as Rows from "./row-types.ts";
import type { ShuffleOptions } from "./shuffle.ts";
import type { PipelineOptions } from "./source-options.ts";
import { checkSizes, type SplitOptions } from "./split.ts";
import type { SyncWaitOptions } from "./sync.ts";

type Source<Item> = DatasetLike<Item> | Stream<Item> | PerWorker<Awaitable<DatasetLike<Item> | Stream<Item>>>;
type Column<Row> = keyof Row & string;
type Input<Row> = Column<Row> | readonly Column<Row>[];
type Step<From, To> = (value: From, context: Rows.RowContext) => To;
type PerBatch<Row, To> = (rows: Row[], context: CollateContext) => Awaitable<To>;
type RowOf<Chain> = Chain extends AsyncIterable<infer Row> ? Row : never;
type AnyPipeline = ChainLoader<unknown>;

/**
 * A lazy, immutable chain of operations over a source. Each `for await` is one epoch; workers, seeding, faults
 * and `state()` are those of a `DataLoader`.
 *
 * @example
 * const batches = Pipeline.from(rows, { seed: 0, numWorkers: 2 }).map(tokenize).shuffle().paddedBatch(32);
 * for await (const { batch, lengths } of batches) train(batch, lengths);
 */
export class Pipeline<Row> extends ChainLoader<Row> {
  readonly #call: Call;

  private constructor(call: Call) {
    super(call);
    this.#call = call;
  }

  /**
   * Starts a chain on an indexed dataset, a stream of shards, an iterable or a generator function.
   *
   * @example Pipeline.from(tarStream(files), { shuffle: true, lanes: 16, shard: "auto", stepsPerEpoch: 5000 });
   */
  static from<
    Item,
    const Names extends PipelineOptions["columns"] = undefined,
    const S extends PipelineOptions["schema"] = undefined,
    Yields extends PipelineOptions["yields"] = undefined,
  >(
    source: Source<Item>,
    options?: Omit<PipelineOptions, "columns" | "schema" | "yields"> & {
      columns?: Names;
      schema?: S;
      yields?: Yields;
    },
  ): Pipeline<Rows.Sourced<Item, Names, [S] extends [Schema] ? S : Schema, Yields>>;
  static from(source: unknown, options: PipelineOptions = {}): Pipeline<unknown> {
    return new Pipeline({ op: "from", args: [source, isPlainObject(options) ? { ...options } : options] });
  }

  /** Rebuilds a chain from {@link toJSON}. `inputs` has what JSON could not hold, such as `source`. */
  static fromJSON<Row = unknown>(
    json: PipelineJSON,
    inputs: Readonly<Record<string, unknown>> = {},
  ): Pipeline<Row> {
    return new Pipeline(chainFromJSON(json, inputs));
  }

  /** Draws each row from one of the pipelines, at random by weight. It runs with the first one's options. */
  static mix<const Chains extends readonly AnyPipeline[]>(
    pipelines: Chains,
    options?: MixOptions,
  ): Pipeline<RowOf<Chains[number]>> {
    if (!Array.isArray(pipelines) || pipelines.length === 0)
      throw invalid("mix", "pipelines", "an array of pipelines", pipelines);
    const [input, ...others] = Pipeline.#callsOf("mix", pipelines);
    return new Pipeline({ op: "mix", args: [options], input, others });
  }

  /** Changes each row, or after `batch` each batch. With `input`, `output` (by default the same) replaces those columns. */
  map<Result, const S extends Schema = Schema>(
    fn: Step<Row, Result>,
    options?: { schema?: S; input?: undefined },
  ): Pipeline<Rows.Made<Awaited<Result>, S>>;
  map<
    const In extends Input<Row>,
    Result,
    const Out extends string | readonly string[] = In,
    const S extends Schema = Schema,
  >(
    fn: Step<Rows.Selected<Row, NoInfer<In>>, Result>,
    options: { input: In; output?: Out; schema?: S },
  ): Pipeline<Rows.Typed<Rows.Replaced<Row, In, Out, Rows.Untyped<Awaited<Result>>>, S>>;
  map(fn: unknown, options?: object): unknown {
    return this.#then("map", fn, options);
  }

  /** Keeps the rows for which `fn` is true. From here on the chain can only be read in order. */
  filter(fn: Step<Row, unknown>): Pipeline<Row>;
  filter<const In extends Input<Row>>(
    fn: Step<Rows.Selected<Row, NoInfer<In>>, unknown>,
    options: { input: In },
  ): Pipeline<Row>;
  filter(fn: unknown, options?: object): unknown {
    return this.#then("filter", fn, options);
  }

  /** Replaces each row by any number of rows. */
  flatMap<Result, const S extends Schema = Schema>(
    fn: Step<Row, Awaitable<AnyIterable<Result>>>,
    options?: { schema?: S },
  ): Pipeline<Rows.Made<Result, S>> {
    return this.#then("flatMap", fn, options);
  }

  /** Calls `fn` on this pipeline: a way to share a run of operations. */
  apply<Result>(fn: (pipeline: this) => Result): Result {
    return checkFunction("apply", "its argument", fn)(this);
  }

  /** Keeps these columns, in this order. */
  project<Name extends Column<Row>>(columns: readonly Name[]): Pipeline<Rows.Flat<Pick<Row, Name>>> {
    return this.#then("project", columns);
  }

  /** Gives columns new names: `{ old: "new" }`. */
  rename<const Names extends Partial<Record<keyof Row, string>>>(
    names: Names,
  ): Pipeline<Rows.Renamed<Row, Names>> {
    return this.#then("rename", names);
  }

  /** Rows as tuples of these columns, or of all. */
  tuples(): Pipeline<Row extends readonly unknown[] ? Row : Row[keyof Row][]>;
  tuples<const Names extends readonly Column<Row>[]>(columns: Names): Pipeline<Rows.Values<Row, Names>>;
  tuples(columns?: readonly string[]): unknown {
    return this.#then("tuples", columns);
  }

  /** This pipeline's rows, then the others'. */
  concat<const Chains extends readonly AnyPipeline[]>(
    ...others: Chains
  ): Pipeline<Row | RowOf<Chains[number]>> {
    return this.#join("concat", others);
  }

  /** Rows side by side, up to the shortest pipeline's end. Objects join their columns; other rows make a tuple. */
  zip<const Chains extends readonly AnyPipeline[]>(
    ...others: Chains
  ): Pipeline<Rows.Zipped<[Row, ...{ [Place in keyof Chains]: RowOf<Chains[Place]> }]>> {
    return this.#join("zip", others);
  }

  /** Goes through the rows `count` times in each epoch, or for ever. Earlier shuffles are new each time. */
  repeat(count?: number): Pipeline<Row> {
    return this.#then("repeat", count);
  }

  /** A new order each epoch: over all the rows, or through a buffer. */
  shuffle(options?: ShuffleOptions): Pipeline<Row> {
    return this.#then("shuffle", options);
  }

  /** Leaves out the first `count` rows. */
  skip(count: number): Pipeline<Row> {
    return this.#then("skip", count);
  }

  /** Ends each epoch after `count` rows. */
  take(count: number): Pipeline<Row> {
    return this.#then("take", count);
  }

  /** Pipelines that share no row. `sizes` are counts or fractions. */
  split<const Sizes extends readonly number[]>(
    sizes: Sizes,
    options: SplitOptions = {},
  ): { -readonly [Part in keyof Sizes]: Pipeline<Row> } {
    const seed = options.seed ?? argumentsOf(this.#from)[1].seed;
    return checkSizes(sizes).map((_, part) =>
      this.#then("split", sizes, part, { ...options, seed }),
    ) as never;
  }

  /** Keeps about this many batches under way, over all the workers. */
  prefetch(batches: number): Pipeline<Row> {
    return this.#then("prefetch", batches);
  }

  /** Keeps the rows in memory after they are first made. Draws before it are then the same in every epoch. */
  cache(options?: CacheOptions): Pipeline<Row> {
    return this.#then("cache", options);
  }

  /** Gathers rows into batches. `perBatchMap` changes a batch's rows before they are collated. */
  batch<Mapped = Row, Collated = Batch<Mapped>>(
    size: BatchSize,
    options?: {
      dropLast?: boolean;
      perBatchMap?: PerBatch<Row, Mapped[]>;
      collate?: PerBatch<NoInfer<Mapped>, Collated>;
    },
  ): Pipeline<Collated> {
    return this.#then("batch", size, options);
  }

  /** Batches rows of different shapes, as `padCollate` does. */
  paddedBatch(size: BatchSize, options?: PadOptions & { dropLast?: boolean }): Pipeline<PaddedBatch<Row>> {
    return this.#then("paddedBatch", size, options);
  }

  /** Batches rows with others of about their length, and pads them. */
  bucketByLength(options: BucketOptions<Row>): Pipeline<PaddedBatch<Row>> {
    return this.#then("bucketByLength", options);
  }

  /** Takes batches apart into rows. */
  unbatch(): Pipeline<Rows.Unbatched<Row>> {
    return this.#then("unbatch");
  }

  /** Joins token sequences end to end, and cuts them into rows of `length` tokens. */
  pack<Name extends Column<Row>, Positions extends string = never, Documents extends string = never>(
    length: number,
    options: PackOptions & { column: Name; positionIds?: Positions; documentIds?: Documents },
  ): Pipeline<Record<Name | NoInfer<Positions | Documents>, Int32Array>>;
  pack<Name extends Column<Row>>(
    length: number,
    options: PackOptions & { column: Name },
  ): Pipeline<Record<Name, Int32Array>>;
  pack(length: number, options?: PackOptions): Pipeline<Int32Array>;
  pack(length: number, options?: PackOptions): unknown {
    return this.#then("pack", length, options);
  }

  /** Hands each step a list of one batch for each device. Without `dropLast`, the last list may be short. */
  perDevice(devices: number, options?: { dropLast?: boolean }): Pipeline<Row[]> {
    return this.#then("perDevice", devices, options);
  }

  /** Ends a chain with an async step on this thread, one batch ahead of the loop. Inspecting and saving leave it out. */
  toDevice<Result>(fn: (batch: Row) => Result): Pipeline<Awaited<Result>> {
    return this.#then("toDevice", fn);
  }

  /** Holds batches back until {@link syncUpdate} releases them. Later functions find its data in `context.sync`. */
  syncWait(name: string, options?: SyncWaitOptions): Pipeline<Row> {
    return this.#then("syncWait", name, options);
  }

  /** The same chain with a child sampler, whose indices choose among the rows that the source gives now. */
  addSampler(sampler: SamplerLike): Pipeline<Row> {
    return new Pipeline(withRoot(this.#call, { op: "from", args: [...argumentsOf(this.#from), sampler] }));
  }

  /** The same chain with this sampler in place of the source's samplers, `shuffle` and `numSamples`. */
  useSampler(sampler: SamplerLike): Pipeline<Row> {
    const [source, options] = argumentsOf(this.#from);
    const args = [source, { ...options, sampler, shuffle: undefined, numSamples: undefined }];
    return new Pipeline(withRoot(this.#call, { op: "from", args }));
  }

  get #from(): Call {
    return callsOf(this.#call)[0];
  }

  #join<Next>(op: string, others: readonly unknown[]): Pipeline<Next> {
    return new Pipeline({ op, args: [], input: this.#call, others: Pipeline.#callsOf(op, others) });
  }

  #then<Next>(op: string, ...args: unknown[]): Pipeline<Next> {
    return new Pipeline({ op, args, input: this.#call });
  }

  static #callsOf(where: string, pipelines: readonly unknown[]): Call[] {
    return pipelines.map((pipeline) => {
      if (pipeline instanceof Pipeline) return pipeline.#call;
      throw invalid(where, "each input", "a Pipeline (see Pipeline.from)", pipeline);
    });
  }
}
