import type { Flaw } from "../../hub/kinds/split.ts";
import { type Damage, damageOf, examplesOf, nameAt } from "../data/examples.ts";
import { type DatasetFlags, findDataset } from "../data/find-dataset.node.ts";
import { readPixels } from "../data/read-pixels.ts";
import { Unread } from "../data/unread.node.ts";
import type { Outcome } from "../outcome.node.ts";
import { withBar } from "../progress.node.ts";
import { annotationFlaws } from "./annotation-flaws.ts";
import { countAll, FLAWS, weigh } from "./findings.ts";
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
  const found = await findDataset(location, flags);
  const { path, kind, relative } = found;
  const splits: SplitReport[] = [];
  const damaged: (Damage & { split: string })[] = [];
  const wrongExtensions: CheckReport["wrongExtensions"][number][] = [];
  const flaws: NonNullable<CheckReport["flaws"]>[number][] = [];
  const unread = new Unread(found, flags);
  const firstSeen = new Map<string, Sighting>();
  const repeated = new Map<Sighting, Sighting[]>();

  for (const { name, open } of found.splits) {
    const split = await open({ loader: readPixels, masks: true });
    const tally = new Tally(split);
    const addFlaw = ({ file, code, message }: Flaw) =>
      flaws.push({
        split: name,
        file: relative(file),
        code,
        message: relative(message),
        weight: FLAWS[code][2] ? "warning" : "error",
      });
    for (const flaw of (await split.flaws?.()) ?? []) addFlaw(flaw);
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
        const { place, label, pixels, sound, misnamed } = facts;
        advance();
        tally.add(facts);
        if (misnamed) wrongExtensions.push({ split: name, file: fileAt(place), format: misnamed });
        for (const flaw of [...facts.flaws, ...(await annotationFlaws(split, facts))])
          addFlaw({ ...flaw, file: fileAt(place) });
        const digest = (pixels ?? sound)?.digest;
        if (!digest) continue;
        const sighting = { place, label, describe };
        const first = firstSeen.get(digest);
        if (!first) firstSeen.set(digest, sighting);
        else if (repeated.has(first)) repeated.get(first)?.push(sighting);
        else repeated.set(first, [first, sighting]);
      }
    });
    splits.push(tally.report(name, damaged.length - damagedBefore));
    await unread.add(split);
  }

  // A table's test split often has every label withheld.
  const labelled = splits.filter(
    ({ columns, classes }) => !columns || classes.some(({ count }) => count > 0),
  );
  const emptyClasses = labelled.flatMap(({ name: split, classes }) =>
    classes.filter(({ count }) => count === 0).map(({ name }) => ({ split, class: name })),
  );
  const dataset = { path, kind };
  const findings = {
    splits,
    damaged,
    wrongExtensions,
    duplicates: [...repeated.values()].map(duplicatesOf),
    emptyClasses,
    ...(flaws.length > 0 && { flaws }),
  };
  const [errors, warnings] = Object.values(weigh({ dataset, ...findings })).map(countAll);
  const ok = errors === 0 && !(flags.strict && warnings > 0);
  const report: CheckReport = { dataset, ok, errors, warnings, ...findings, ...(await unread.report()) };
  return { report, lines: checkLines(report), failed: !ok };
}
