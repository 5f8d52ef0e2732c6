import { invalid } from "../checks.ts";
import type { Stream } from "../datasets/stream.ts";
import { type Batches, Delivery, type DeliveryOptions } from "../engine/deliver/delivery.ts";
import { streamFeed } from "../engine/deliver/open-feed.ts";
import type { Program } from "../engine/deliver/program.ts";
import type { Run } from "../engine/deliver/run.ts";
import type { OrderDescription } from "../engine/deliver/state.ts";
import { batchesOf, countBatches, UNSHARDED } from "../engine/plan/batching.ts";
import { type Plan, type Progress, planKeys } from "../engine/plan/plan.ts";
import { filesOf, inspectSource, type SourceInfo } from "../engine/plan/source-info.ts";
import { type Payload, SOURCE } from "../engine/work/payload.ts";
import type { Joining, Stage } from "../engine/work/stage.ts";
import { OptionError } from "../errors.ts";
import type { TorchGenerator } from "../random/torch-generator.ts";
import { BatchSampler } from "../samplers/batch-sampler.ts";
import { sequentialOrder } from "../samplers/orders.ts";
import { RandomSampler } from "../samplers/random-sampler.ts";
import { EpochSampler, Sampler, type Shard } from "../samplers/sampler.ts";
import { isModuleRef } from "../serialize/from-module.ts";
import { type BatchOptions, checkBatchOptions, refuse } from "./batch-options.ts";
import {
  describeSampler,
  feedOf,
  orderOf,
  planBatches,
  type SamplerLike,
  samplerLength,
} from "./sampling.ts";
import { resolveShard } from "./shard.ts";

const WHERE = "DataLoader";

/** A `DataLoader`'s source, sampler and collation, as a program for the engine. */
export class LoaderProgram implements Program {
  readonly shard: Shard;
  files: string | undefined;
  readonly #source: unknown;
  readonly #options: BatchOptions;
  readonly #numWorkers: number;
  /** The options in force, once a `BatchSampler` is taken apart. */
  readonly #chosen: Pick<BatchOptions, "sampler" | "batchSampler" | "batchSize" | "dropLast">;
  /** Unknown at first for a source that workers build. */
  #info: SourceInfo | undefined;
  /** Before that, a stream may not have listed its shards. */
  #loaded = false;

  constructor(source: unknown, options: BatchOptions, numWorkers: number) {
    checkBatchOptions(options);
    this.#source = source;
    this.#options = options;
    this.#numWorkers = numWorkers;
    const shard = resolveShard(WHERE, options.shard);
    const { batchSampler } = options;
    // Taken apart, it resumes by a jump, and a DistributedSampler inside it shows its global positions.
    const plain = batchSampler instanceof BatchSampler && batchSampler.sampler instanceof Sampler;
    const inner = plain ? (batchSampler.sampler as Sampler) : options.sampler;
    const ownShard = inner instanceof Sampler ? inner.shard : undefined;
    if (shard && ownShard)
      throw new OptionError(
        `${WHERE}: shard and a DistributedSampler would split the data twice. Give only one.`,
      );
    this.#chosen =
      plain && !shard
        ? { sampler: inner, batchSize: batchSampler.batchSize, dropLast: batchSampler.dropLast }
        : options;
    this.shard = shard ?? ownShard ?? UNSHARDED;

    if (!isModuleRef(source)) this.#learn(inspectSource(WHERE, source));
  }

  async load(): Promise<Payload> {
    this.files = await filesOf([this.#source]);
    this.#loaded = true;
    const { collate } = this.#options;
    return { ...(!this.#staysHere && { [SOURCE]: this.#source }), ...(collate !== undefined && { collate }) };
  }

  get batchSize(): number | undefined {
    return this.#chosen.batchSampler ? undefined : (this.#chosen.batchSize ?? 1);
  }

  get generator(): TorchGenerator | undefined {
    return this.#builtIn?.generator ?? this.#options.generator;
  }

  get length(): number | undefined {
    const { sampler, batchSampler, dropLast = false } = this.#chosen;
    if (batchSampler) return samplerLength(batchSampler);
    const length = sampler ? samplerLength(sampler) : this.#currentLength;
    if (length === undefined || length === Number.POSITIVE_INFINITY) return undefined;
    const shard = sampler instanceof Sampler && sampler.shard ? UNSHARDED : this.shard;
    return countBatches(length, batchesOf(this.batchSize as number, dropLast, shard));
  }

  takeRequestedEpoch(): number | undefined {
    return this.#builtIn?.takeRequestedEpoch();
  }

  describe(): OrderDescription | undefined {
    const info = this.#info;
    if (!info || (info.kind === "stream" && info.shards === 0 && !this.#loaded)) return undefined;
    if (info.kind === "stream") {
      const shards = info.everyWorker
        ? { numWorkers: Math.max(1, this.#numWorkers) }
        : { shards: info.shards };
      return {
        source: "stream",
        length: info.length,
        ...shards,
        interleave: Math.min(info.interleave, info.shards),
      };
    }
    const { batchSampler } = this.#chosen;
    const sampler = batchSampler ?? this.#sampler(info);
    const order = sampler ? describeSampler(sampler) : { sampler: "SequentialSampler" };
    return { source: "dataset", length: info.length, [batchSampler ? "batchOrder" : "order"]: order };
  }

  async prepare(run: Run): Promise<void> {
    // Asked each epoch, since a dataset may have grown.
    if (!isModuleRef(this.#source)) this.#learn(inspectSource(WHERE, this.#source));
    else this.#learn(await run.engine.run({ kind: "inspect", ...run.stamp, source: SOURCE }));
  }

  deliver(run: Run, options: DeliveryOptions): Batches {
    const info = this.#info as SourceInfo;
    const { dropLast } = this.#chosen;
    const of = this.#chosen.batchSize === null || info.finished ? "single" : "list";
    const join: Joining = this.#options.collate
      ? { kind: "function", collate: "collate", of, dropLast }
      : { kind: of === "single" ? of : "collated", dropLast };
    const { schema } = info;
    const stage: Stage =
      info.kind === "stream"
        ? { read: { kind: "items" }, join, schema, naming: "position" }
        : { read: { kind: info.spread ? "spread" : "get", reader: SOURCE }, join, schema, naming: "key" };
    // PyTorch draws a seed for its workers before each epoch's order.
    this.#options.generator?.drawBaseSeed();
    const plan = this.#plan(info, run, options.from);
    // Where only the source knows the epoch's end, what comes after it must not be delivered early.
    const inOrder = options.inOrder || (info.kind === "dataset" && info.mayEnd);
    return new Delivery(run, {
      ...options,
      inOrder,
      plan,
      stage,
      shard: this.shard,
      batchSize: this.batchSize ?? 1,
    });
  }

  #plan(info: SourceInfo, run: Run, from: Progress): Plan {
    const { batchSampler, dropLast } = this.#chosen;
    if (batchSampler) return planBatches(batchSampler, this.shard, run, from);
    const batching = batchesOf(this.batchSize as number, dropLast, this.shard);
    if (info.kind === "stream") {
      const stream = this.#staysHere ? (this.#source as Stream<unknown>) : SOURCE;
      return planKeys(streamFeed(run, stream, info, from.cursor), batching, from);
    }
    const sampler = this.#sampler(info);
    if (!sampler) return planKeys(sequentialOrder(info.length as number), batching, from);
    return planKeys(orderOf(sampler, run) ?? feedOf(sampler, run, from.cursor), batching, from);
  }

  get #currentLength(): number | undefined {
    return (isModuleRef(this.#source) ? this.#info : inspectSource(WHERE, this.#source))?.length;
  }

  get #staysHere(): boolean {
    return this.#info?.kind === "stream" && this.#info.oneShot && !isModuleRef(this.#source);
  }

  get #builtIn(): EpochSampler<unknown> | undefined {
    const sampler = this.#options.batchSampler ?? this.#options.sampler;
    return sampler instanceof EpochSampler ? sampler : undefined;
  }

  #sampler({ length }: SourceInfo): SamplerLike<unknown> | undefined {
    const { shuffle, generator } = this.#options;
    return shuffle ? new RandomSampler(length as number, { generator }) : this.#chosen.sampler;
  }

  #learn(info: SourceInfo): void {
    const options = this.#options;
    const endless = info.length === Number.POSITIVE_INFINITY;
    if (info.kind === "stream") {
      refuse(
        options,
        ["shuffle", "sampler", "batchSampler"],
        "a stream, which can only be read in order (Pipeline.from shuffles a stream's shards, and has a buffer for its rows)",
      );
    } else if (!options.sampler && !options.batchSampler) {
      if (info.length === undefined)
        throw invalid(
          WHERE,
          "the dataset's length",
          "an integer, unless a sampler gives the keys",
          info.length,
        );
      if (endless) refuse(options, ["shuffle"], "a source that has no length");
      if (endless && info.mayEnd && this.shard.worldSize > 1 && this.shard.tail !== "exact") {
        throw new OptionError(
          `${WHERE}: shard.tail "${this.shard.tail}" needs the source's length. Give externalSource a length, or use tail: "exact".`,
        );
      }
    }
    if (info.finished)
      refuse(options, ["batchSize", "batchSampler", "dropLast"], "a source that gives finished batches");
    this.#info = info;
  }
}
