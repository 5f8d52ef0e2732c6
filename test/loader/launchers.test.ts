import { detectShard } from "batchmill";
import { afterEach, expect, test, vi } from "vitest";

function launchWith(variables) {
  for (const name of Object.keys(process.env)) {
    if (/^(RANK|WORLD_SIZE|OMPI_|SLURM_|JOB_COMPLETION|PMI|MV2_|SM_)/.test(name)) vi.stubEnv(name, undefined);
  }
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, String(value));
  return detectShard();
}

afterEach(() => vi.unstubAllEnvs());

const SBATCH = { SLURM_JOB_ID: 42, SLURM_PROCID: 0, SLURM_NTASKS: 4 };
const SRUN = { ...SBATCH, SLURM_STEP_ID: 0, SLURM_STEP_NUM_TASKS: 2, SLURM_PROCID: 1 };
const SAGEMAKER = { SM_HOSTS: '["algo-1","algo-2"]', SM_CURRENT_HOST: "algo-2" };

test.each([
  ["Slurm 26.05's batch step", { ...SBATCH, SLURM_STEP_ID: -5 }, 0, 1],
  ["salloc's interactive step", { ...SBATCH, SLURM_STEP_ID: 4294967290 }, 0, 1],
  ["MPICH or Intel MPI", { PMI_RANK: 3, PMI_SIZE: 4 }, 3, 4],
  ["MPICH in Slurm, which runs one proxy a node", { ...SRUN, PMI_RANK: 7, PMI_SIZE: 8 }, 7, 8],
  ["Open MPI in Slurm", { ...SRUN, PMIX_RANK: 5, OMPI_COMM_WORLD_RANK: 5, OMPI_COMM_WORLD_SIZE: 8 }, 5, 8],
  ["srun with PMIx", { ...SRUN, PMIX_RANK: 1 }, 1, 2],
  ["srun with a PMI rank but no size", { ...SRUN, PMI_RANK: 1 }, 1, 2],
  ["MVAPICH", { MV2_COMM_WORLD_RANK: 3, MV2_COMM_WORLD_SIZE: 4 }, 3, 4],
  ["SageMaker", SAGEMAKER, 1, 2],
  ["torchrun on SageMaker", { ...SAGEMAKER, RANK: 9, WORLD_SIZE: 16 }, 9, 16],
])("detectShard under %s", (_, variables, rank, worldSize) => {
  expect(launchWith(variables)).toEqual({ rank, worldSize });
});

test.each([
  [{ PMIX_RANK: 2 }, /found PMIX_RANK, but no WORLD_SIZE/],
  [{ PMI_RANK: 2 }, /found PMI_RANK, but no PMI_SIZE/],
  [{ ...SAGEMAKER, SM_CURRENT_HOST: "algo-3" }, /not in SM_HOSTS/],
])("a launcher that tells too little, %j, is never taken for one rank", (variables, message) => {
  expect(() => launchWith(variables)).toThrow(message);
});
