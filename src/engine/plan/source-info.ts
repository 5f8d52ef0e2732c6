import { checkInteger, invalid } from "../../checks.ts";
import { isDatasetLike } from "../../datasets/dataset.ts";
import { externalTraitsOf } from "../../datasets/external-traits.ts";
import { isOneShot } from "../../datasets/one-shot.ts";
import { type Divisible, type IterableStream, isSharded, isStream, readied } from "../../datasets/stream.ts";
import { digestOf } from "../../samplers/digest.ts";
import type { Schema } from "../../tensor/schema.ts";
import { schemaTree } from "../../tensor/schema-tree.ts";

const DEFAULT_INTERLEAVE = 8;

interface CommonInfo {
  /** For a dataset, infinite when it decides its own end; for a stream, an estimate. */
  readonly length: number | undefined;
  readonly schema: Schema | undefined;
  /** Its items are batches. */
  readonly finished: boolean;
}

export interface DatasetInfo extends CommonInfo {
  readonly kind: "dataset";
  readonly spread: boolean;
  /** It may return `END_OF_EPOCH`. */
  readonly mayEnd: boolean;
}

export interface StreamInfo extends CommonInfo {
  readonly kind: "stream";
  readonly shards: number;
  readonly interleave: number;
  readonly everyWorker: boolean;
  readonly oneShot: boolean;
}

/** All that planning needs to know of a source. It is plain data, since a worker may be the one to tell. */
export type SourceInfo = DatasetInfo | StreamInfo;

/** Waits until the sources have listed their files, and gives a digest of those. */
export async function filesOf(sources: readonly unknown[]): Promise<string | undefined> {
  const files = (await Promise.all(sources.map(readied))).flat();
  return files.length > 0 ? digestOf(files) : undefined;
}

/** The async `get` calls that a source asks to have in flight, as a remote one does. */
export function concurrencyOf(source: unknown): number | undefined {
  const { concurrency } = (source ?? {}) as { concurrency?: number };
  return Number.isSafeInteger(concurrency) && (concurrency as number) > 0 ? concurrency : undefined;
}

export function inspectSource(where: string, source: unknown): SourceInfo {
  if (!isDatasetLike(source) && !isStream(source)) {
    const advice = source instanceof Promise ? " (await it first)" : "";
    throw invalid(
      where,
      "the source",
      `an array, { length, get }, an iterable or a generator function${advice}`,
      source,
    );
  }
  const external = externalTraitsOf(source);
  // A function's length is its number of parameters.
  const { length, schema } = (typeof source === "function" ? {} : source) as {
    length?: number;
    schema?: Schema;
  };
  if (length !== undefined && !external) checkInteger(where, "the source's length", length);
  if (schema !== undefined) schemaTree(schema);
  const common = { length, schema, finished: external?.finished ?? false };

  if (isDatasetLike(source)) {
    const spread = external !== undefined;
    return { kind: "dataset", ...common, spread, mayEnd: external !== undefined && !external.endless };
  }
  const usual = (source as Divisible<unknown>).sequential ? 1 : DEFAULT_INTERLEAVE;
  const { shards = 1, interleave = usual } = isSharded(source) ? source : {};
  return {
    kind: "stream",
    ...common,
    shards: checkInteger(where, "the stream's shards", Array.isArray(shards) ? shards.length : shards),
    interleave: checkInteger(where, "the stream's interleave", interleave, 1),
    everyWorker: (source as IterableStream<unknown>).everyWorker === true,
    oneShot: external?.oneShot ?? isOneShot(source),
  };
}
