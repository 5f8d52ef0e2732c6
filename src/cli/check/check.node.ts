import { type Damage, damageOf, examplesOf, nameAt } from "../data/examples.ts";
import { findDataset } from "../data/find-dataset.node.ts";
import type { DatasetFlags } from "../data/split.ts";
import type { Outcome } from "../outcome.node.ts";
import { withBar } from "../progress.node.ts";
import { countAll, weigh } from "./findings.ts";
import { type Facts, inspectExample } from "./inspect.node.ts";
import { checkLines } from "./lines.node.ts";
import type { CheckReport, Duplicates, SplitReport } from "./report.ts";
import { Tally } from "./tally.ts";

export interface CheckFlags extends DatasetFlags {
  readonly workers: number | "auto";
  readonly strict?: boolean;
}

/** One is kept for every image, so it holds no name until one is asked for. */
interface Sighting extends Pick<Facts, "place" | "label"> {
  readonly describe: (sighting: Sighting) => Duplicates["samples"][number];
}

function duplicatesOf(group: Sighting[]): Duplicates {
  const samples = group.map((sighting) => sighting.describe(sighting));
  const differIn = (field: "split" | "class") =>
    samples.some((sample) => sample[field] !== samples[0][field]);
  return { acrossSplits: differIn("split"), acrossClasses: differIn("class"), samples };
}

export async function check(location: string, flags: CheckFlags): Promise<Outcome> {
  const { path, kind, relative, splits: found } = await findDataset(location, flags);
  const splits: SplitReport[] = [];
  const damaged: (Damage & { split: string })[] = [];
  const wrongExtensions: CheckReport["wrongExtensions"][number][] = [];
  let ignored: string[] = [];
  const firstSeen = new Map<string, Sighting>();
  const repeated = new Map<Sighting, Sighting[]>();

  for (const { name, open } of found) {
    const split = await open({ masks: true });
    const tally = new Tally(split.classes);
    const damagedBefore = damaged.length;
    const fileAt = (place: number | string) =>
      relative(typeof place === "number" ? nameAt(split.indexed, place) : place);
    const describe = ({ place, label }: Sighting) => ({
      split: name,
      file: fileAt(place),
      class: label === undefined ? null : tally.nameOf(label),
    });
    await withBar(`Checking ${name}`, split.indexed?.length, async (advance) => {
      await using samples = examplesOf(split, {
        seed: 0,
        numWorkers: flags.workers,
        onError(error) {
          damaged.push({ split: name, ...damageOf(split, error, relative) });
          advance();
        },
      }).map(inspectExample);
      for await (const facts of samples) {
        const { place, label, pixels, misnamed } = facts;
        advance();
        tally.add(facts);
        if (misnamed) wrongExtensions.push({ split: name, file: fileAt(place), format: misnamed });
        if (!pixels) continue;
        const sighting = { place, label, describe };
        const first = firstSeen.get(pixels.digest);
        if (!first) firstSeen.set(pixels.digest, sighting);
        else if (repeated.has(first)) repeated.get(first)?.push(sighting);
        else repeated.set(first, [first, sighting]);
      }
    });
    splits.push(tally.report(name, damaged.length - damagedBefore));
    ignored = ignored.concat(split.ignored?.map(relative) ?? []);
  }

  const emptyClasses = splits.flatMap(({ name: split, classes }) =>
    classes.filter(({ count }) => count === 0).map(({ name }) => ({ split, class: name })),
  );
  const dataset = { path, kind };
  const findings = {
    splits,
    damaged,
    wrongExtensions,
    duplicates: [...repeated.values()].map(duplicatesOf),
    emptyClasses,
  };
  const [errors, warnings] = Object.values(weigh({ dataset, ...findings })).map(countAll);
  const ok = errors === 0 && !(flags.strict && warnings > 0);
  const report: CheckReport = { dataset, ok, errors, warnings, ...findings, ignored };
  return { report, lines: checkLines(report), failed: !ok };
}
