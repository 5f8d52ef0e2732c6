// biome-ignore-all lint/style/noRestrictedImports: save() loads the shard writer on demand, so the core loads no I/O.
import { checkInteger, invalid, isPlainObject, show } from "../checks.ts";
import { externalTraitsOf } from "../datasets/external-traits.ts";
import { isOneShot } from "../datasets/one-shot.ts";
import { OptionError } from "../errors.ts";
import type { WriteShardsOptions, WrittenShards } from "../formats/tar/write-shards.node.ts";
import { Loader } from "../loader/loader.ts";
import { type Call, callsOf, rootsOf } from "./chain.ts";
import { chainToJSON, type PipelineJSON } from "./chain-json.ts";
import { type Outline, shapesOf, typesOf } from "./inspect.ts";
import { type ManualIterator, manualIterator } from "./manual-iterator.ts";
import { PipelineProgram } from "./pipeline-program.ts";
import type { SyncUpdateOptions } from "./sync.ts";
/** What can be done with a chain as it stands: reading, steering, inspecting and saving it. */
export class ChainLoader<Row> extends Loader<Row> {
  readonly #call: Call;
  readonly #program: PipelineProgram;

  /** @internal */
  constructor(call: Call, asideSeed?: number) {
    const program = new PipelineProgram(call, asideSeed);
    super(program, program.settings);
    this.#call = call;
    this.#program = program;
  }

  /** Releases further batches from the `syncWait` of this name. */
  syncUpdate(name: string, options: SyncUpdateOptions = {}): void {
    const barriers = [...this.#program.barriers];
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
    await this.#program.load();
    if (this.#program.isEndless) throw new OptionError("save: the pipeline is endless. End it with take().");
    const { writeShards } = await import("../formats/tar/write-shards.node.ts");
    return this.#aside((copy) => writeShards(copy, folder, options));
  }

  /** The size given to the last `batch` or `paddedBatch`; undefined if there is none, or it varies. */
  get batchSize(): number | undefined {
    return this.#program.batchSize;
  }

  /** The product of the chain's repeats. */
  get repeatCount(): number {
    const repeats = callsOf(this.#call).filter(({ op }) => op === "repeat");
    return repeats.reduce((product, { args }) => product * Number(args[0] ?? Number.POSITIVE_INFINITY), 1);
  }

  /** The source's class names, if it has them. */
  get classes(): readonly string[] | undefined {
    return this.#source.classes;
  }

  /** The source's label for each class name, if it has them. */
  get classToIndex(): Readonly<Record<string, number>> | undefined {
    return this.#source.classToIndex;
  }

  /** The exact number of batches (or rows) in an epoch. Where `length` cannot tell, it reads an epoch. */
  async count(): Promise<number> {
    await this.#program.load();
    if (this.#program.isEndless) return Number.POSITIVE_INFINITY;
    if (this.#program.isCounted && this.length !== undefined) return this.length;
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

  get #source(): Partial<Pick<this, "classes" | "classToIndex">> {
    return callsOf(this.#call)[0].args[0] as object;
  }

  /** Reads a copy, so that this pipeline's place and its workers stay as they are. */
  async #aside<T>(use: (copy: ChainLoader<Row>) => Promise<T>): Promise<T> {
    const { generator } = this.#program;
    const draws = generator?.draws ?? 0;
    const copy = new ChainLoader<Row>(this.#call, this.seed);
    copy.setEpoch(this.epoch);
    try {
      return await use(copy);
    } finally {
      await copy.close();
      generator?.seek(draws);
    }
  }

  #look<T>(use: (copy: ChainLoader<Row>) => Promise<T>): Promise<T> {
    const sources = rootsOf(this.#call).map(({ args }) => args[0]);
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
