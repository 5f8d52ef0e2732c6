import { checkInteger, invalid } from "../checks.ts";
import { OptionError } from "../errors.ts";
import { TorchGenerator } from "./torch-generator.ts";

/** Where a random order comes from. Give one of the two, or neither. */
export interface SeedOptions {
  /** Fixes the order. Without it, a sampler takes its loader's seed; anything else is random. */
  readonly seed?: number;
  /** Gives PyTorch's order. */
  readonly generator?: TorchGenerator;
}

export function checkSeed(where: string, seed: unknown): number | undefined {
  return seed === undefined ? undefined : checkInteger(where, "seed", seed, Number.MIN_SAFE_INTEGER);
}

export function checkSeeding(where: string, { seed, generator }: SeedOptions): void {
  checkSeed(where, seed);
  if (generator === undefined) return;
  if (!(generator instanceof TorchGenerator))
    throw invalid(where, "generator", "a TorchGenerator", generator);
  if (seed !== undefined) {
    throw new OptionError(`${where}: seed (${seed}) and generator both choose the order. Give only one.`);
  }
}
