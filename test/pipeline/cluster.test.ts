import { readFileSync } from "node:fs";
import { join } from "node:path";
import { detectShard, Pipeline } from "batchmill";
import { afterEach, expect, test, vi } from "vitest";
import { findProgram, ROOT, testNeeding } from "../support/outside.ts";
import { runProgram, scratchFolder } from "../support/scratch.ts";
import { range, read, sorted } from "./reading.ts";

const LAUNCHER_VARIABLES = /^(RANK|WORLD_SIZE|OMPI_|SLURM_|JOB_COMPLETION)/;

function launchWith(variables) {
  for (const name of Object.keys(process.env)) if (LAUNCHER_VARIABLES.test(name)) vi.stubEnv(name, undefined);
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, String(value));
}

afterEach(() => vi.unstubAllEnvs());

const SBATCH = { SLURM_JOB_ID: 77, SLURM_PROCID: 0, SLURM_NTASKS: 8 };
const SRUN = { ...SBATCH, SLURM_STEP_ID: 0, SLURM_STEP_NUM_TASKS: 3, SLURM_PROCID: 2 };

test.each([
  ["no launcher", {}, 0, 1],
  ["torchrun", { RANK: 1, WORLD_SIZE: 4, LOCAL_RANK: 0 }, 1, 4],
  ["Open MPI", { OMPI_COMM_WORLD_RANK: 3, OMPI_COMM_WORLD_SIZE: 4 }, 3, 4],
  ["srun", SRUN, 2, 3],
  ["srun's first task", { ...SRUN, SLURM_PROCID: 0 }, 0, 3],
  ["an sbatch script without srun", SBATCH, 0, 1],
  ["torchrun under srun", { ...SRUN, RANK: 9, WORLD_SIZE: 12 }, 9, 12],
  ["mpirun in an sbatch script", { ...SBATCH, OMPI_COMM_WORLD_RANK: 5, OMPI_COMM_WORLD_SIZE: 8 }, 5, 8],
  ["a Kubernetes indexed Job", { JOB_COMPLETION_INDEX: 2, JOB_COMPLETIONS: 5 }, 2, 5],
  ["a Kubernetes Job that sets WORLD_SIZE", { JOB_COMPLETION_INDEX: 0, WORLD_SIZE: 5 }, 0, 5],
])('shard: "auto" under %s', async (_, variables, rank, worldSize) => {
  launchWith(variables);
  expect(detectShard()).toEqual({ rank, worldSize });
  expect(await read(Pipeline.from(range(60), { shard: "auto" }), 2)).toEqual([rank, rank + worldSize]);
});

test.each([
  [{ RANK: 1 }, /found RANK, but no WORLD_SIZE/],
  [{ WORLD_SIZE: 4 }, /but no RANK/],
  [{ JOB_COMPLETION_INDEX: 1 }, /no JOB_COMPLETIONS or WORLD_SIZE/],
  [{ RANK: 4, WORLD_SIZE: 4 }, /RANK must be an integer from 0 to 3/],
  [{ RANK: 0, WORLD_SIZE: "4.0" }, /WORLD_SIZE must be an integer/],
])('shard: "auto" refuses %j', (variables, message) => {
  launchWith(variables);
  expect(() => Pipeline.from([], { shard: "auto" })).toThrow(message);
});

const mpirun = findProgram("mpirun");
const ON_LOOPBACK =
  "--allow-run-as-root --oversubscribe --bind-to none --mca oob_tcp_if_include lo --mca btl self".split(" ");

testNeeding("mpirun", mpirun)(
  "under mpirun, 4 ranks read each sample once; killed, 2 ranks finish the epoch",
  async () => {
    const folder = scratchFolder();
    async function launch(ranks, logName, ...fatalStep) {
      const job = [
        process.execPath,
        join(ROOT, "test/pipeline/fixtures/rank.mjs"),
        folder,
        logName,
        ...fatalStep,
      ];
      const { code, stderr } = await runProgram(mpirun, [...ON_LOOPBACK, "-np", String(ranks), ...job]);
      expect(code, stderr).toBe(fatalStep.length > 0 ? 128 + 9 : 0);
      const logOf = (rank) => readFileSync(join(folder, `${logName}-${rank}.jsonl`), "utf8");
      return range(ranks).map((rank) =>
        logOf(rank)
          .trim()
          .split("\n")
          .map((line) => JSON.parse(line)),
      );
    }

    const whole = (await launch(4, "whole")).flat(2);
    expect(sorted(whole.map((sample) => Number.parseInt(sample, 10)))).toEqual(range(200));

    // The checkpoint is from step 5; what was trained on after it is lost with the job.
    const kept = (await launch(4, "killed", "7")).flatMap((steps) => steps.slice(0, 5));
    const rest = await launch(2, "resumed");
    expect([...kept.flat(), ...rest.flat(2)].sort()).toEqual(whole.sort());
  },
);
