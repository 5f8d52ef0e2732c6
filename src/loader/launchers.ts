import { checkInteger } from "../checks.ts";
import { OptionError } from "../errors.ts";
import { environment } from "../workers/host.node.ts";

type Variables = Readonly<Record<string, string | undefined>>;
type Place = { rank: number; worldSize: number };

const WHERE = 'shard: "auto"';

/** Innermost first: torchrun may run inside mpirun, and mpirun inside a Slurm allocation or a SageMaker job. */
const LAUNCHERS = [
  { rank: "RANK", worldSize: ["WORLD_SIZE"] },
  { rank: "OMPI_COMM_WORLD_RANK", worldSize: ["OMPI_COMM_WORLD_SIZE"] },
  { rank: "MV2_COMM_WORLD_RANK", worldSize: ["MV2_COMM_WORLD_SIZE"] },
  // Hydra, which starts MPICH and Intel MPI.
  { rank: "PMI_RANK", worldSize: ["PMI_SIZE"], alsoSetByOthers: true },
  { rank: "SLURM_PROCID", worldSize: ["SLURM_STEP_NUM_TASKS", "SLURM_NTASKS"] },
  // Kubernetes sets only the index; the Job's manifest must give the count.
  { rank: "JOB_COMPLETION_INDEX", worldSize: ["JOB_COMPLETIONS", "WORLD_SIZE"] },
  // These tell no size, but taking each for the only rank would read every sample many times.
  { rank: "PMIX_RANK", worldSize: ["WORLD_SIZE"], alsoSetByOthers: true },
  { rank: "PMI_ID", worldSize: ["PMI_SIZE", "WORLD_SIZE"], alsoSetByOthers: true },
];

/** Slurm numbers the steps that srun did not start from the top of 32 bits, and may print them signed. */
const FIRST_SPECIAL_STEP = 0xfffffff0;

/** sbatch and salloc give their script rank 0 of all the job's tasks, though only srun starts the others. */
function isAloneInSlurm(variables: Variables): boolean {
  const {
    SLURM_JOB_ID: job,
    SLURM_PROCID: rank,
    SLURM_STEP_ID: step,
    SLURM_STEP_NUM_TASKS: tasks,
  } = variables;
  if (!job || rank !== "0") return false;
  return step ? !(Number(step) >= 0 && Number(step) < FIRST_SPECIAL_STEP) : !tasks;
}

/** One rank for each of the job's machines. */
function sageMakerPlace({ SM_HOSTS: hosts, SM_CURRENT_HOST: host }: Variables): Place | undefined {
  if (!hosts || !host) return undefined;
  const names: string[] = hosts.match(/[^\s"',[\]]+/g) ?? [];
  if (names.includes(host)) return { rank: names.indexOf(host), worldSize: names.length };
  throw new OptionError(`${WHERE} found SM_CURRENT_HOST=${host}, which is not in SM_HOSTS=${hosts}.`);
}

/**
 * The rank and world size set by torchrun, Open MPI, MPICH, Intel MPI, MVAPICH, Slurm, a Kubernetes indexed Job or
 * SageMaker; rank 0 of 1 without them.
 *
 * @example new DataLoader(dataset, { shard: { ...detectShard(), tail: "exact" } });
 */
export function detectShard(): { rank: number; worldSize: number } {
  const variables = environment();
  const read = (name: string, min: number, max?: number) => {
    const text = variables[name] as string;
    return checkInteger(WHERE, name, /^\d+$/.test(text) ? Number(text) : text, min, max);
  };
  const idle = isAloneInSlurm(variables) ? "SLURM_PROCID" : undefined;
  const found = LAUNCHERS.filter(({ rank }) => variables[rank] && rank !== idle).map((launcher) => ({
    ...launcher,
    sizeName: launcher.worldSize.find((name) => variables[name]),
  }));
  const launcher = found.find(({ sizeName, alsoSetByOthers }) => sizeName || !alsoSetByOthers) ?? found[0];
  if (!launcher) {
    const place = sageMakerPlace(variables) ?? { rank: 0, worldSize: 1 };
    if (Number(variables.WORLD_SIZE ?? place.worldSize) === place.worldSize) return place;
    throw new OptionError(`${WHERE} found WORLD_SIZE=${variables.WORLD_SIZE}, but no RANK.`);
  }
  if (!launcher.sizeName) {
    const names = launcher.worldSize.join(" or ");
    throw new OptionError(`${WHERE} found ${launcher.rank}, but no ${names}. Set it to the number of ranks.`);
  }
  const worldSize = read(launcher.sizeName, 1);
  return { rank: read(launcher.rank, 0, worldSize - 1), worldSize };
}
