import type { Awaitable } from "../awaitable.ts";
import { checkInteger, invalid } from "../checks.ts";
import { OptionError } from "../errors.ts";
import { portable } from "../portable.ts";
import type { Schema } from "../tensor/schema.ts";
import { commonSchema } from "../tensor/schema-tree.ts";
import { boundariesOf, partAt } from "./boundaries.ts";
import type { StreamContext } from "./context.ts";
import {
  type AnyIterable,
  isSharded,
  isStream,
  isUnlisted,
  readied,
  type ShardedStream,
  type Stream,
  type StreamTraits,
} from "./stream.ts";

const WHERE = "ChainDataset";

/**
 * Streams one after another. Each stream is a shard of the chain, and a sharded one adds its shards in
 * sequence, so workers share them and each resumes by its own hooks.
 *
 * @example new DataLoader(new ChainDataset([january, february]), { batchSize: 32 });
 */
export class ChainDataset<Sample> implements ShardedStream<Sample, number> {
  readonly streams: readonly Stream<Sample>[];
  readonly shards!: number;
  readonly interleave = 1;
  /** The sum of the streams' lengths, if they all have one. */
  readonly length: number | undefined;
  readonly schema: Schema | undefined;
  /** @internal */
  readonly boundaries!: Float64Array;

  constructor(streams: readonly Stream<Sample>[]) {
    if (!Array.isArray(streams) || streams.length === 0) {
      throw invalid(WHERE, "streams", "an array of at least one stream", streams);
    }
    this.streams = [...streams];
    Object.assign(this, measure(streams));
  }

  /** Waits for streams that have yet to list their files. Loaders call it themselves. */
  async ready(): Promise<void> {
    await Promise.all(this.streams.map((stream) => isSharded(stream) && stream.ready?.()));
    Object.assign(this, measure(this.streams));
  }

  /** @internal */
  async identify(): Promise<string[]> {
    return (await Promise.all(this.streams.map(readied))).flat();
  }

  open(shard: number, context: StreamContext): Awaitable<AnyIterable<Sample>> {
    const part = partAt(this.boundaries, checkInteger(WHERE, "shard", shard, 0, this.shards - 1));
    const stream = this.streams[part];
    if (typeof stream === "function") return stream(context);
    if (!isSharded(stream)) return stream as AnyIterable<Sample>;
    const { shards } = stream;
    const inner = shard - this.boundaries[part];
    return (stream as ShardedStream<Sample>).open(
      typeof shards === "number" ? inner : shards[inner],
      context,
    );
  }
}

function measure(streams: readonly Stream<unknown>[]) {
  const boundaries = boundariesOf(streams.map(countShards));
  // A function's `length` counts its parameters.
  const traits: StreamTraits[] = streams.map((stream) => (typeof stream === "function" ? {} : stream));
  const total = traits.reduce((sum, { length }) => sum + (length ?? Number.NaN), 0);
  const shards = streams.some(isUnlisted) ? 0 : boundaries[streams.length];
  return {
    boundaries,
    shards,
    length: Number.isNaN(total) ? undefined : total,
    schema: commonSchema(traits),
  };
}

function countShards(stream: unknown, index: number): number {
  const name = `streams[${index}]`;
  if (!isStream(stream)) throw invalid(WHERE, name, "a stream (ConcatDataset joins datasets)", stream);
  if (isSharded(stream)) {
    const { shards } = stream;
    return checkInteger(
      WHERE,
      `the number of shards in ${name}`,
      Array.isArray(shards) ? shards.length : shards,
    );
  }
  if ("everyWorker" in stream && stream.everyWorker) {
    throw new OptionError(
      `${WHERE}: ${name} has everyWorker, but in a chain one worker reads it, and the other workers' parts ` +
        "would be lost. Give it shards and open instead.",
    );
  }
  return 1;
}

portable(import.meta.url, { ChainDataset });
