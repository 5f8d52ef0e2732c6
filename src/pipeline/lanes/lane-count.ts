import { externalTraitsOf } from "../../datasets/external-traits.ts";
import { type Divisible, isSharded, isUnlisted } from "../../datasets/stream.ts";
import { OptionError } from "../../errors.ts";
import type { ResolvedSource } from "../source.ts";

/** Part of the order that a seed gives, so it never changes. */
const DEFAULT_LANES = 16;

/** An option that all of a chain's sources share, and any of them may give. */
export function commonOption(
  sources: readonly ResolvedSource[],
  name: "lanes" | "stepsPerEpoch",
): number | undefined {
  const given = [...new Set(sources.flatMap(({ options }) => options[name] ?? []))];
  if (given.length < 2) return given[0];
  throw new OptionError(`A pipeline has one value of ${name}, but this one is given ${given.join(" and ")}.`);
}

/** The number of lanes; undefined for a chain that runs without. */
export function countLanes(sources: readonly ResolvedSource[]): number | undefined {
  const defaults = sources.flatMap(({ built, options }) =>
    options.shuffle && isSharded(built) && !externalTraitsOf(built) ? [defaultLanes(built)] : [],
  );
  return commonOption(sources, "lanes") ?? (defaults.length > 0 ? Math.min(...defaults) : undefined);
}

/** A power of two, as most world sizes are, and no more than the shards if those cannot be cut. */
function defaultLanes(stream: { shards: number | readonly unknown[] } & Divisible<unknown>): number {
  if (stream.cuttable || isUnlisted(stream)) return DEFAULT_LANES;
  const shards = typeof stream.shards === "number" ? stream.shards : stream.shards.length;
  return Math.min(DEFAULT_LANES, 2 ** Math.floor(Math.log2(Math.max(1, shards))));
}

export function checkWorldSize(lanes: number, worldSize: number): void {
  if (lanes % worldSize === 0) return;
  const divisors = Array.from({ length: lanes }, (_, number) => number + 1).filter(
    (size) => lanes % size === 0,
  );
  const above = Math.ceil(lanes / worldSize) * worldSize;
  throw new OptionError(
    `lanes: ${worldSize} ranks cannot share ${lanes} lanes equally. Use ${divisors.join(", ")} ranks, or set lanes ` +
      `to a multiple of ${worldSize}, such as ${above}, which gives another order.`,
  );
}
