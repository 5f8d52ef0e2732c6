import { checkChoice, checkInteger, checkOptions, invalid, isPlainObject } from "../checks.ts";
import { OptionError } from "../errors.ts";
import type { Shard, Tail } from "../samplers/sampler.ts";
import { environment } from "../workers/host.node.ts";

/** This process's share of the data. Rank r takes global positions r, r + worldSize, … */
export interface ShardOptions {
  readonly rank: number;
  readonly worldSize: number;
  /** For samples that do not divide among the ranks: repeat some (the default), leave some out, or neither. */
  readonly tail?: Tail;
}

/** Innermost first: torchrun may run inside mpirun, and mpirun inside a Slurm allocation. */
const LAUNCHERS = [
  { rank: "RANK", worldSize: ["WORLD_SIZE"] },
  { rank: "OMPI_COMM_WORLD_RANK", worldSize: ["OMPI_COMM_WORLD_SIZE"] },
  { rank: "SLURM_PROCID", worldSize: ["SLURM_STEP_NUM_TASKS", "SLURM_NTASKS"] },
  // Kubernetes sets only the index; the Job's manifest must give the count.
  { rank: "JOB_COMPLETION_INDEX", worldSize: ["JOB_COMPLETIONS", "WORLD_SIZE"] },
];

/**
 * The rank and world size set by torchrun, Open MPI, Slurm or a Kubernetes indexed Job; rank 0 of 1 without them.
 *
 * @example new DataLoader(dataset, { shard: { ...detectShard(), tail: "exact" } });
 */
export function detectShard(): { rank: number; worldSize: number } {
  const variables = environment();
  const read = (name: string, min: number, max?: number) => {
    const text = variables[name] as string;
    return checkInteger('shard: "auto"', name, /^\d+$/.test(text) ? Number(text) : text, min, max);
  };
  // sbatch gives its script rank 0 of all the job's tasks, though only srun starts the others.
  const inBatchScript = variables.SLURM_JOB_ID && !variables.SLURM_STEP_ID && !variables.SLURM_STEP_NUM_TASKS;
  const idle = inBatchScript && variables.SLURM_PROCID === "0" ? "SLURM_PROCID" : undefined;
  const launcher = LAUNCHERS.find(({ rank }) => variables[rank] && rank !== idle);
  if (!launcher) {
    if (Number(variables.WORLD_SIZE ?? 1) === 1) return { rank: 0, worldSize: 1 };
    throw new OptionError(`shard: "auto" found WORLD_SIZE=${variables.WORLD_SIZE}, but no RANK.`);
  }
  const sizeName = launcher.worldSize.find((name) => variables[name]);
  if (!sizeName) {
    const names = launcher.worldSize.join(" or ");
    throw new OptionError(
      `shard: "auto" found ${launcher.rank}, but no ${names}. Set it to the number of ranks.`,
    );
  }
  const worldSize = read(sizeName, 1);
  return { rank: read(launcher.rank, 0, worldSize - 1), worldSize };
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
