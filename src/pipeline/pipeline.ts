import type { Awaitable } from "../awaitable.ts";
import { checkFunction, checkInteger, invalid, isPlainObject, show } from "../checks.ts";
import type { DatasetLike } from "../datasets/dataset.ts";
import { externalTraitsOf } from "../datasets/external-traits.ts";
import { isOneShot } from "../datasets/one-shot.ts";
import type { AnyIterable, Stream } from "../datasets/stream.ts";
import { OptionError } from "../errors.ts";
import type { WriteShardsOptions, WrittenShards } from "../io/shards/write-shards.node.ts";
import { Loader } from "../loader/loader.ts";
import type { SamplerLike } from "../loader/sampling.ts";
import type { CollateContext } from "../loader/task.ts";
import type { Batch } from "../tensor/batch.ts";
import type { PaddedBatch } from "../tensor/pad-collate.ts";
import type { PadOptions } from "../tensor/pad-options.ts";
import type { Schema } from "../tensor/schema.ts";
import type { BucketOptions, PackOptions } from "./by-length.ts";
import type { CacheOptions } from "./cache.ts";
import { allCallsOf, type Call, callsOf, withRoot } from "./chain.ts";
import { chainFromJSON, chainToJSON, type PipelineJSON } from "./chain-json.ts";
import type { MixOptions } from "./combine.ts";
import type { BatchSize } from "./group.ts";
import { type Outline, shapesOf, typesOf } from "./inspect.ts";
import { type ManualIterator, manualIterator } from "./manual-iterator.ts";
import { argumentsOf, PipelineProgram } from "./pipeline-program.ts";
import type { ShuffleOptions, SplitOptions } from "./reorder.ts";
import type {
  Flat,
  Named,
  Plain,
  Renamed,
  Replaced,
  RowContext,
  Selected,
  Unbatched,
  Values,
  Zipped,
} from "./row-types.ts";
import { checkSourceOptions, type PipelineOptions } from "./source.ts";
import type { SyncUpdateOptions, SyncWaitOptions } from "./sync.ts";

type Source<Item> = DatasetLike<Item> | Stream<Item>;
type Column<Row> = keyof Row & string;
type Input<Row> = Column<Row> | readonly Column<Row>[];
type Step<From, To> = (value: From, context: RowContext) => To;
type PerBatch<Row, To> = (rows: Row[], context: CollateContext) => Awaitable<To>;
type RowOf<Chain> = Chain extends AsyncIterable<infer Row> ? Row : never;
type AnyPipeline = Loader<unknown> & { toJSON(): PipelineJSON };

/**
 * A lazy, immutable chain of operations over a source. Each `for await` is one epoch; workers, seeding, faults
 * and `state()` are those of a `DataLoader`.
 *
 * @example
 * const batches = Pipeline.from(rows, { seed: 0, numWorkers: 2 }).map(tokenize).shuffle().paddedBatch(32);
 * for await (const { batch, lengths } of batches) train(batch, lengths);
 */
export class Pipeline<Row> extends Loader<Row> {
  readonly #call: Call;
  readonly #program: PipelineProgram;

  private constructor(call: Call) {
    for (const root of allCallsOf(call)) if (!root.input) checkSourceOptions(argumentsOf(root)[1]);
    const program = new PipelineProgram(call);
    super(program, program.settings);
    this.#call = call;
    this.#program = program;
  }

  /** Starts a chain on an indexed dataset, an iterable or a generator function. */
  static from<Item, const Names extends readonly string[]>(
    source: Source<Item[]>,
    options: PipelineOptions & { yields: "lists"; columns: Names },
  ): Pipeline<Batch<Named<Item, Names>>>;
  static from<Item>(
    source: Source<Item[]>,
    options: PipelineOptions & { yields: "lists" },
  ): Pipeline<Batch<Item>>;
  static from<Item, const Names extends readonly string[]>(
    source: Source<Item>,
    options: PipelineOptions & { columns: Names },
  ): Pipeline<Named<Plain<Item>, Names>>;
  static from<Item>(source: Source<Item>, options?: PipelineOptions): Pipeline<Plain<Item>>;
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
  map<Result>(
    fn: Step<Row, Result>,
    options?: { schema?: Schema; input?: undefined },
  ): Pipeline<Awaited<Result>>;
  map<const In extends Input<Row>, Result, const Out extends string | readonly string[] = In>(
    fn: Step<Selected<Row, NoInfer<In>>, Result>,
    options: { input: In; output?: Out; schema?: Schema },
  ): Pipeline<Replaced<Row, In, Out, Awaited<Result>>>;
  map(fn: unknown, options?: object): unknown {
    return this.#then("map", fn, options);
  }

  /** Keeps the rows for which `fn` is true. From here on the chain can only be read in order. */
  filter(fn: Step<Row, unknown>): Pipeline<Row>;
  filter<const In extends Input<Row>>(
    fn: Step<Selected<Row, NoInfer<In>>, unknown>,
    options: { input: In },
  ): Pipeline<Row>;
  filter(fn: unknown, options?: object): unknown {
    return this.#then("filter", fn, options);
  }

  /** Replaces each row by any number of rows. */
  flatMap<Result>(
    fn: Step<Row, Awaitable<AnyIterable<Result>>>,
    options?: { schema?: Schema },
  ): Pipeline<Result> {
    return this.#then("flatMap", fn, options);
  }

  /** Calls `fn` on this pipeline: a way to share a run of operations. */
  apply<Result>(fn: (pipeline: this) => Result): Result {
    return checkFunction("apply", "its argument", fn)(this);
  }

  /** Keeps these columns, in this order. */
  project<Name extends Column<Row>>(columns: readonly Name[]): Pipeline<Flat<Pick<Row, Name>>> {
    return this.#then("project", columns);
  }

  /** Gives columns new names: `{ old: "new" }`. */
  rename<const Names extends Partial<Record<keyof Row, string>>>(
    names: Names,
  ): Pipeline<Renamed<Row, Names>> {
    return this.#then("rename", names);
  }

  /** Rows as tuples of these columns, or of all. */
  tuples(): Pipeline<Row extends readonly unknown[] ? Row : Row[keyof Row][]>;
  tuples<const Names extends readonly Column<Row>[]>(columns: Names): Pipeline<Values<Row, Names>>;
  tuples(columns?: readonly string[]): unknown {
    return this.#then("tuples", columns);
  }

  /** This pipeline's rows, then the others'. */
  concat<const Chains extends readonly AnyPipeline[]>(
    ...others: Chains
  ): Pipeline<Row | RowOf<Chains[number]>> {
    return new Pipeline({
      op: "concat",
      args: [],
      input: this.#call,
      others: Pipeline.#callsOf("concat", others),
    });
  }

  /** Rows side by side, up to the shortest pipeline's end. Objects join their columns; other rows make a tuple. */
  zip<const Chains extends readonly AnyPipeline[]>(
    ...others: Chains
  ): Pipeline<Zipped<[Row, ...{ [Place in keyof Chains]: RowOf<Chains[Place]> }]>> {
    return new Pipeline({ op: "zip", args: [], input: this.#call, others: Pipeline.#callsOf("zip", others) });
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
    if (!Array.isArray(sizes) || sizes.length === 0)
      throw invalid("split", "sizes", "an array of numbers", sizes);
    const seed = options.seed ?? this.#program.settings.seed;
    return sizes.map((_, part) => this.#then("split", sizes, part, { ...options, seed })) as never;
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
  unbatch(): Pipeline<Unbatched<Row>> {
    return this.#then("unbatch");
  }

  /** Joins token sequences end to end, and cuts them into rows of `length` tokens. */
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

  /** Holds batches back until {@link syncUpdate} releases them. Later functions find its data in `context.sync`. */
  syncWait(name: string, options?: SyncWaitOptions): Pipeline<Row> {
    return this.#then("syncWait", name, options);
  }

  /** Releases batches that the {@link syncWait} of this name holds back. */
  syncUpdate(name: string, options: SyncUpdateOptions = {}): void {
    const { barriers } = this.#program;
    const named = barriers.filter((barrier) => barrier.name === name);
    if (named.length === 0)
      throw invalid(
        "syncUpdate",
        "name",
        `that of a syncWait (${show(barriers.map((each) => each.name))})`,
        name,
      );
    for (const barrier of named) barrier.update(options);
  }

  /** The same chain with a child sampler, whose indices choose among the rows that the source gives now. */
  addSampler(sampler: SamplerLike): Pipeline<Row> {
    return new Pipeline(withRoot(this.#call, { op: "from", args: [...this.#from.args, sampler] }));
  }

  /** The same chain with this sampler in place of the source's samplers, `shuffle` and `numSamples`. */
  useSampler(sampler: SamplerLike): Pipeline<Row> {
    const [source, options] = argumentsOf(this.#from);
    const args = [source, { ...options, sampler, shuffle: undefined, numSamples: undefined }];
    return new Pipeline(withRoot(this.#call, { op: "from", args }));
  }

  /** The rows of `count` epochs, one after another. */
  async *epochs(count: number): AsyncGenerator<Row, void> {
    for (let left = checkInteger("epochs", "count", count); left > 0; left--) yield* this;
  }

  /** An iterator with `next()` and `reset()`, for reading by hand. */
  iterator(): ManualIterator<Row> {
    return manualIterator(this);
  }

  /** Writes one epoch's rows as WebDataset tar shards. The folder appears only when it is complete. */
  async save(folder: string | URL, options?: WriteShardsOptions): Promise<WrittenShards> {
    const { writeShards } = await import("../io/shards/write-shards.node.ts");
    return this.#aside((copy) => writeShards(copy, folder, options));
  }

  /** The size given to the last `batch` or `paddedBatch`; undefined if there is none, or it varies. */
  get batchSize(): number | undefined {
    return this.#program.batchSize;
  }

  /** The product of the chain's repeats. */
  get repeatCount(): number {
    const repeats = callsOf(this.#call).filter(({ op }) => op === "repeat");
    return repeats.reduce(
      (product, { args }) => product * ((args[0] as number) ?? Number.POSITIVE_INFINITY),
      1,
    );
  }

  /** The source's class names, if it has them. */
  get classes(): readonly string[] | undefined {
    return (this.#from.args[0] as { classes?: readonly string[] }).classes;
  }

  get classToIndex(): Readonly<Record<string, number>> | undefined {
    return (this.#from.args[0] as { classToIndex?: Readonly<Record<string, number>> }).classToIndex;
  }

  /** The exact number of batches (or rows) in an epoch. Where `length` cannot tell, it reads an epoch. */
  async count(): Promise<number> {
    await this.#program.load();
    if (this.#program.isEndless) return Number.POSITIVE_INFINITY;
    if (this.#program.isIndexed) return this.length as number;
    return this.#look(async (copy) => {
      let count = 0;
      for await (const _ of copy) count++;
      return count;
    });
  }

  /** The columns of the first row; none if rows are not objects. */
  async columnNames(): Promise<string[]> {
    const row = await this.#first();
    return isPlainObject(row) ? Object.keys(row) : [];
  }

  /** The shapes in the first row or batch, in its structure. */
  async outputShapes(): Promise<Outline<number[]>> {
    return shapesOf(await this.#first());
  }

  /** The dtypes in the first row or batch, in its structure. */
  async outputTypes(): Promise<Outline<string>> {
    return typesOf(await this.#first());
  }

  /** Describes the chain, for logs and for {@link Pipeline.fromJSON}. */
  toJSON(): PipelineJSON {
    return chainToJSON(this.#call);
  }

  get #from(): Call {
    return callsOf(this.#call)[0];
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

  /** Reads a copy, so that this pipeline's place and its workers stay as they are. */
  async #aside<T>(use: (copy: Pipeline<Row>) => Promise<T>): Promise<T> {
    const copy = new Pipeline<Row>(this.#call);
    copy.setEpoch(this.epoch);
    try {
      return await use(copy);
    } finally {
      await copy.close();
    }
  }

  #look<T>(use: (copy: Pipeline<Row>) => Promise<T>): Promise<T> {
    const sources = allCallsOf(this.#call)
      .filter(({ input }) => !input)
      .map(({ args }) => args[0]);
    if (!sources.some((source) => externalTraitsOf(source)?.oneShot ?? isOneShot(source)))
      return this.#aside(use);
    throw new OptionError(
      "Inspecting this pipeline would use up its source, which can be read only once. Pass a function that makes the source.",
    );
  }

  #first(): Promise<Row> {
    return this.#look(async (copy) => {
      for await (const row of copy) return row;
      throw new OptionError("The pipeline is empty, so it has no row to inspect.");
    });
  }
}
