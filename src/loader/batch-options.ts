import { checkBoolean, checkFunction, checkInteger, invalid, show } from "../checks.ts";
import { OptionError } from "../errors.ts";
import { TorchGenerator } from "../random/torch-generator.ts";
import { checkSampler, type SamplerLike } from "./sampling.ts";
import type { ShardOptions } from "./shard.ts";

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

const NULLABLE = ["sampler", "batchSampler", "collate", "generator"];
const WHERE = "DataLoader";

/** A copy without what PyTorch takes as not given: nulls, and a batch size of 1 beside a batch sampler. */
export function withoutDefaults(
  options: { [Name in keyof BatchOptions]?: BatchOptions[Name] | null },
): BatchOptions {
  const given = Object.entries(options).filter(([name, value]) =>
    name === "batchSize"
      ? !(value === 1 && options.batchSampler)
      : value !== null || !NULLABLE.includes(name),
  );
  return Object.fromEntries(given);
}

export function checkBatchOptions(options: BatchOptions): void {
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

export function refuse(options: BatchOptions, names: readonly (keyof BatchOptions)[], reason: string): void {
  const name = names.find((candidate) => options[candidate]);
  if (name)
    throw new OptionError(`${WHERE}: ${name} (set to ${show(options[name])}) cannot be used with ${reason}.`);
}
