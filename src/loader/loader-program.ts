import { checkBoolean, checkFunction, checkInteger, invalid, show } from "../checks.ts";
import type { Stream } from "../datasets/stream.ts";
import { OptionError } from "../errors.ts";
import { TorchGenerator } from "../random/torch-generator.ts";
import { BatchSampler } from "../samplers/batch-sampler.ts";
import { sequentialOrder } from "../samplers/orders.ts";
import { RandomSampler } from "../samplers/random-sampler.ts";
import { EpochSampler, Sampler, type Shard } from "../samplers/sampler.ts";
import { isModuleRef } from "../serialize/from-module.ts";
import type { Schedule } from "./delivery.ts";
import { countBatches, feedPlan, orderPlan, type Plan, type Progress, UNSHARDED } from "./plan.ts";
import type { Program } from "./program.ts";
import type { Run } from "./run.ts";
import {
  batchSamplerPlan,
  checkSampler,
  describeSampler,
  feedOf,
  orderOf,
  type SamplerLike,
  samplerLength,
} from "./sampling.ts";
import { resolveShard, type ShardOptions } from "./shard.ts";
import { inspectSource, type SourceInfo } from "./source-info.ts";
import type { OrderDescription } from "./state.ts";
import { type Parts, SOURCE_PART, type Stage } from "./task.ts";

/** The options of a `DataLoader` that decide its batches, without their types. */
export interface BatchOptions {
  readonly batchSize?: number | null;
  readonly shuffle?: boolean;
  readonly sampler?: SamplerLike<unknown>;
  readonly batchSampler?: SamplerLike<unknown>;
  readonly dropLast?: boolean;
  readonly collate?: unknown;
  readonly generator?: TorchGenerator;
  readonly shard?: ShardOptions | "auto";
}

type Name = keyof BatchOptions;

const WHERE = "DataLoader";

/** A `DataLoader`'s source, sampler and collation, as a program for the engine. */
export class LoaderProgram implements Program {
  readonly parts: Parts;
  readonly shard: Shard;
  readonly #source: unknown;
  readonly #options: BatchOptions;
  readonly #numWorkers: number;
  /** The options in force, once a `BatchSampler` is taken apart. */
  readonly #chosen: Pick<BatchOptions, "sampler" | "batchSampler" | "batchSize" | "dropLast">;
  /** Unknown at first for a source that workers build. */
  #info: SourceInfo | undefined;

  constructor(source: unknown, options: BatchOptions, numWorkers: number) {
    checkBatchOptions(options);
    this.#source = source;
    this.#options = options;
    this.#numWorkers = numWorkers;
    const shard = resolveShard(WHERE, options.shard);
    const { batchSampler, collate } = options;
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

    const info = isModuleRef(source) ? undefined : this.#learn(inspectSource(WHERE, source));
    const staysHere = info?.kind === "stream" && info.oneShot;
    this.parts = { ...(!staysHere && { [SOURCE_PART]: source }), ...(collate !== undefined && { collate }) };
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
    const length = sampler ? samplerLength(sampler) : this.#info?.length;
    if (length === undefined || length === Number.POSITIVE_INFINITY) return undefined;
    const shard = sampler instanceof Sampler && sampler.shard ? UNSHARDED : this.shard;
    return countBatches(length, this.batchSize as number, dropLast, shard);
  }

  takeRequestedEpoch(): number | undefined {
    return this.#builtIn?.takeRequestedEpoch();
  }

  describe(): OrderDescription | undefined {
    const info = this.#info;
    if (!info) return undefined;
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
    this.#learn(
      isModuleRef(this.#source) ? await run.inspect(SOURCE_PART) : inspectSource(WHERE, this.#source),
    );
  }

  schedule(run: Run, from: Progress): Schedule {
    const info = this.#info as SourceInfo;
    const { batchSize, dropLast } = this.#chosen;
    const collate = "collate" in this.parts ? "collate" : undefined;
    const form = batchSize === null || info.finished ? "single" : collate ? "list" : "collated";
    const stage: Stage =
      info.kind === "stream"
        ? { form, collate, schema: info.schema, streamed: true }
        : {
            form,
            collate,
            schema: info.schema,
            dataset: SOURCE_PART,
            spread: info.spread,
            dropCutShort: dropLast,
          };
    // PyTorch draws a seed for its workers before each epoch's order.
    this.#options.generator?.drawBaseSeed();
    const mayEnd = info.kind === "dataset" && info.mayEnd;
    return {
      plan: this.#plan(info, run, from),
      stage,
      shard: this.shard,
      mayEnd,
      batchSize: this.batchSize ?? 1,
    };
  }

  #plan(info: SourceInfo, run: Run, from: Progress): Plan {
    const { batchSampler, dropLast = false } = this.#chosen;
    if (batchSampler) return batchSamplerPlan(batchSampler, this.shard, run, from);
    const size = this.batchSize as number;
    const batching = { sizeAt: () => size, dropLast, shard: this.shard };
    if (info.kind === "stream") {
      const here = !(SOURCE_PART in this.parts);
      const feed = here
        ? run.localFeed(this.#source as Stream<unknown>, info, from.cursor)
        : run.feed(SOURCE_PART, info, from.cursor);
      return feedPlan(feed, batching, from);
    }
    const sampler = this.#sampler(info);
    const order = sampler ? orderOf(sampler, run) : sequentialOrder(info.length as number);
    return order
      ? orderPlan(order, batching, from)
      : feedPlan(feedOf(sampler as SamplerLike, run, from.cursor), batching, from);
  }

  get #builtIn(): EpochSampler<unknown> | undefined {
    const sampler = this.#options.batchSampler ?? this.#options.sampler;
    return sampler instanceof EpochSampler ? sampler : undefined;
  }

  #sampler({ length }: SourceInfo): SamplerLike<unknown> | undefined {
    const { shuffle, generator } = this.#options;
    return shuffle ? new RandomSampler(length as number, { generator }) : this.#chosen.sampler;
  }

  #learn(info: SourceInfo): SourceInfo {
    const options = this.#options;
    const endless = info.length === Number.POSITIVE_INFINITY;
    if (info.kind === "stream") {
      refuse(
        options,
        ["shuffle", "sampler", "batchSampler"],
        "a stream, which can only be read in order (Pipeline's shuffle has a buffer for that)",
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
    return info;
  }
}

function checkBatchOptions(options: BatchOptions): void {
  const { batchSize, shuffle = false, dropLast = false, sampler, batchSampler, collate, generator } = options;
  if (batchSize !== undefined && batchSize !== null) checkInteger(WHERE, "batchSize", batchSize, 1);
  checkBoolean(WHERE, "shuffle", shuffle);
  checkBoolean(WHERE, "dropLast", dropLast);
  if (collate !== undefined) checkFunction(WHERE, "collate", collate);
  if (generator !== undefined && !(generator instanceof TorchGenerator))
    throw invalid(WHERE, "generator", "a TorchGenerator", generator);
  if (batchSize === null)
    refuse(options, ["dropLast", "batchSampler"], "batchSize: null, which turns batching off");
  if (sampler !== undefined) {
    checkSampler(WHERE, "sampler", sampler);
    refuse(options, ["shuffle"], "sampler, which decides the order");
  }
  if (batchSampler !== undefined) {
    checkSampler(WHERE, "batchSampler", batchSampler);
    refuse(
      options,
      ["batchSize", "shuffle", "sampler", "dropLast"],
      "batchSampler, which decides the batches",
    );
  }
}

function refuse(options: BatchOptions, names: readonly Name[], reason: string): void {
  const name = names.find((candidate) => options[candidate]);
  if (name)
    throw new OptionError(`${WHERE}: ${name} (set to ${show(options[name])}) cannot be used with ${reason}.`);
}
