import { checkBoolean, checkChoice, checkInteger, checkOptions, show } from "../checks.ts";
import { OptionError } from "../errors.ts";
import { ENGINE_OPTIONS, type EngineOptions } from "../loader/options.ts";
import { checkSampler, type SamplerLike } from "../loader/sampling.ts";
import type { Schema } from "../tensor/schema.ts";
import { schemaTree } from "../tensor/schema-tree.ts";
import { checkColumns } from "./apply-steps.ts";

/** The options of `Pipeline.from`. */
export interface PipelineOptions extends Omit<EngineOptions, "serializer"> {
  /** Names for the fields of rows that are tuples, which makes them objects. One name takes the whole row. */
  readonly columns?: string | readonly string[];
  /** Checked on each row, and used in collation. A URL, or a path that ends in ".json", names a file of it. */
  readonly schema?: Schema | URL | `${string}.json`;
  /** Rows in an epoch, for each rank. With `shuffle`, they are drawn with replacement. */
  readonly numSamples?: number;
  /** A new order each epoch: of a dataset's rows, or of a stream's parts, which turns `lanes` on. Default false. */
  readonly shuffle?: boolean;
  /**
   * Runs the whole chain this many times, each over its own part of the source and inside one worker. Like the seed,
   * it is part of the order. The number of ranks must divide it.
   */
  readonly lanes?: number;
  /** With lanes: the batches in an epoch on each rank. A lane that runs out starts again, in a new order. */
  readonly stepsPerEpoch?: number;
  readonly sampler?: SamplerLike;
  /** A row that is larger than this is an error. */
  readonly maxRowBytes?: number;
  /** What the source's items are: rows (the default), lists of rows that each become a batch, or batches. */
  readonly yields?: "samples" | "lists" | "batches";
}

const WHERE = "Pipeline.from";
const OWN_OPTIONS = [
  "columns",
  "schema",
  "numSamples",
  "shuffle",
  "sampler",
  "maxRowBytes",
  "yields",
  "lanes",
  "stepsPerEpoch",
];
const MAX_LANES = 16_384;

export function isSchemaFile(schema: unknown): schema is string | URL {
  return schema instanceof URL || (typeof schema === "string" && /\.json$/i.test(schema));
}

export function checkSourceOptions(options: PipelineOptions): void {
  checkOptions(WHERE, options, [...OWN_OPTIONS, ...ENGINE_OPTIONS.filter((name) => name !== "serializer")]);
  const { columns, schema, numSamples, sampler, maxRowBytes, yields = "samples" } = options;
  if (columns !== undefined)
    checkColumns(WHERE, "columns", typeof columns === "string" ? [columns] : columns);
  if (schema !== undefined && !isSchemaFile(schema)) schemaTree(schema);
  if (numSamples !== undefined) checkInteger(WHERE, "numSamples", numSamples, 1);
  if (maxRowBytes !== undefined) checkInteger(WHERE, "maxRowBytes", maxRowBytes, 1);
  if (options.lanes !== undefined) checkInteger(WHERE, "lanes", options.lanes, 1, MAX_LANES);
  if (options.stepsPerEpoch !== undefined) checkInteger(WHERE, "stepsPerEpoch", options.stepsPerEpoch, 1);
  checkBoolean(WHERE, "shuffle", options.shuffle ?? false);
  checkChoice(WHERE, "yields", yields, ["samples", "lists", "batches"]);
  if (sampler === undefined) return;
  checkSampler(WHERE, "sampler", sampler);
  for (const name of ["shuffle", "shard"] as const) {
    if (options[name])
      throw new OptionError(
        `${WHERE}: ${name} (set to ${show(options[name])}) cannot be used with sampler, which chooses the rows.`,
      );
  }
}
