import { checkChoice, checkInteger, checkOptions, invalid, isPlainObject } from "../checks.ts";
import type { Shard, Tail } from "../samplers/sampler.ts";
import { detectShard } from "./launchers.ts";

/** This process's share of the data. Rank r takes global positions r, r + worldSize, … */
export interface ShardOptions {
  readonly rank: number;
  readonly worldSize: number;
  /** For samples that do not divide among the ranks: repeat some (the default), leave some out, or neither. */
  readonly tail?: Tail;
}

export function resolveShard(where: string, option: ShardOptions | "auto" | undefined): Shard | undefined {
  if (option === undefined) return undefined;
  const shard: ShardOptions = option === "auto" ? detectShard() : option;
  if (!isPlainObject(shard)) throw invalid(where, "shard", '{ rank, worldSize } or "auto"', shard);
  checkOptions(`${where}: shard`, shard, ["rank", "worldSize", "tail"]);
  const worldSize = checkInteger(where, "shard.worldSize", shard.worldSize, 1);
  return {
    rank: checkInteger(where, "shard.rank", shard.rank, 0, worldSize - 1),
    worldSize,
    tail: checkChoice(where, "shard.tail", shard.tail ?? "pad", ["pad", "drop", "exact"]),
  };
}
