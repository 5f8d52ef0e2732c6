import type { SampleError } from "../../errors.ts";
import { usableCores } from "../../workers/host.node.ts";
import { type Damage, damageOf } from "../data/examples.ts";
import { type DatasetFlags, findDataset } from "../data/find-dataset.node.ts";
import { heading, type Outcome, skippedLines } from "../outcome.node.ts";
import { withBar } from "../progress.node.ts";
import { bar, bold, counted, faint, figure, green, table } from "../terminal.node.ts";
import { timeImageSteps } from "./image-steps.ts";
import { search, trialCount, usualWorkerCounts } from "./search.ts";
import { runTrial, type Settings, type Trial } from "./trial.ts";
import { workloadOf } from "./workload.ts";

export interface ProfileFlags extends DatasetFlags {
  readonly workers?: number[];
  readonly batchSize: number;
  readonly size: number;
  readonly seconds: number;
}

const STAGES = {
  sample: "choose indices",
  read: "read the stream",
  load: "load and transform",
  collate: "collate",
};
const IMAGE_STEPS = { read: "read the file", decode: "decode all of it", transform: "transform" };

function shares<Part extends string>(
  title: string,
  note: string,
  times: Record<Part, number>,
  names: Record<Part, string>,
): string[] {
  const parts = (Object.keys(names) as Part[]).filter((part) => times[part] > 0);
  const total = parts.reduce((sum, part) => sum + times[part], 0);
  const rows = parts.map((part) => {
    const [ms, share] = [times[part], times[part] / total];
    const time = total < 0.1 ? `${figure(1000 * ms, 1)} µs` : `${figure(ms, 2)} ms`;
    return [names[part], time, `${figure(100 * share)}%`, share < 0.005 ? "" : bar(share)];
  });
  return ["", `${bold(title)}  ${faint(note)}`, ...table(rows, "lrr")];
}

function asCode({ numWorkers, reuseBuffers, concurrency }: Settings): string {
  const changed = [reuseBuffers && "reuseBuffers: true", concurrency > 1 && `concurrency: ${concurrency}`];
  return [`numWorkers: ${numWorkers}`, ...changed.filter(Boolean)].join(", ");
}

function trialTable(trials: readonly Trial[], best: Trial): string[] {
  const fastest = Math.max(...trials.map(({ samplesPerSecond }) => samplesPerSecond));
  const rows = trials.map((trial) => [
    (trial === best ? green : String)(asCode(trial)),
    `${figure(trial.firstBatchMs)} ms`,
    figure(trial.samplesPerSecond),
    bar(trial.samplesPerSecond / fastest),
  ]);
  return table([["settings", "first batch", "samples/s"].map(faint), ...rows], "lrr");
}

function cautions({ numWorkers, reuseBuffers }: Settings, triedWorkers: boolean): string[] {
  return [
    numWorkers === 0 &&
      triedWorkers &&
      "Workers gained little here. One may still help, by loading while your model computes.",
    reuseBuffers && "With reuseBuffers, a batch is valid only until the loop asks for the next.",
  ].flatMap((note) => (note ? [faint(`  ${note}`)] : []));
}

export async function profile(location: string, flags: ProfileFlags): Promise<Outcome> {
  const { batchSize, size, seconds } = flags;
  const { path, kind, relative, splits } = await findDataset(location, flags);
  const workload = await workloadOf(kind, splits[0], batchSize, size);
  const cores = usableCores();
  const counts = [...new Set(flags.workers ?? usualWorkerCounts(cores))].sort((a, b) => a - b);
  const damaged = new Map<unknown, Damage>();
  const onError = (error: SampleError) => damaged.set(error.index, damageOf(workload.split, error, relative));

  const { trials, best } = await withBar("Trying settings", trialCount(counts), (advance) =>
    search(counts, (settings) => runTrial(workload, settings, seconds, onError).finally(advance)),
  );
  const imageStepMs = await timeImageSteps(workload, kind === "shards");
  const { numWorkers, reuseBuffers, concurrency } = best;
  const recommended = { batchSize, numWorkers, reuseBuffers, concurrency };
  const transform = workload.transform?.text ?? null;
  const skipped = [...damaged.values()];
  return {
    report: {
      dataset: { path, kind },
      split: splits[0].name,
      cores,
      transform,
      imageStepMs,
      trials,
      recommended,
      skipped,
    },
    lines: [
      heading({ path, kind }, splits[0].name),
      ...(transform ? [faint(`  ${transform}`)] : []),
      ...shares("Time for one sample", `in the loader, with ${asCode(trials[0])}`, trials[0].stageMs, STAGES),
      ...(imageStepMs
        ? shares(
            "Loading, step by step",
            "a loader fuses these, and decodes only the crop",
            imageStepMs,
            IMAGE_STEPS,
          )
        : []),
      "",
      `${bold("Trials")}  ${faint(`batches of ${figure(batchSize)}, on ${counted(cores, "core")}`)}`,
      ...trialTable(trials, best),
      ...skippedLines(skipped),
      "",
      `${green("✓")} Recommended: ${bold(`{ batchSize: ${batchSize}, ${asCode(best)} }`)}`,
      ...cautions(best, counts.length > 1),
    ],
  };
}
