import { dirname, join, resolve, sep } from "node:path";
import { isPlainObject } from "../../checks.ts";
import { BatchmillError, OptionError } from "../../errors.ts";
import { createFolder, writeDurably } from "../../io/shards/staging.node.ts";
import { writeShards } from "../../io/shards/write-shards.node.ts";
import { isFolder } from "../../vision/datasets/files.node.ts";
import { formatClaimedBy } from "../data/example.ts";
import { type Damage, damageOf, examplesOf } from "../data/examples.ts";
import { type FoundDataset, findDataset } from "../data/find-dataset.node.ts";
import { CLASSES_FILE } from "../data/find-shards.node.ts";
import type { DatasetFlags, FoundSplit } from "../data/split.ts";
import { heading, ignoredLines, type Outcome, skippedLines } from "../outcome.node.ts";
import { plainText } from "../plain-text.ts";
import { withBar } from "../progress.node.ts";
import { byteSize, counted, faint, figure, green, table } from "../terminal.node.ts";
import { type Packing, packingStep } from "./shard-row.ts";

export interface PackFlags extends DatasetFlags, Omit<Packing, "folder"> {
  readonly workers: number | "auto";
  readonly maxSamples: number;
  readonly maxBytes: number;
  readonly masks?: boolean;
  readonly shuffle: boolean;
  readonly seed: number;
  readonly skipDamaged?: boolean;
}

interface Job {
  readonly dataset: FoundDataset;
  readonly flags: PackFlags;
  readonly signal: AbortSignal;
  readonly skipped: Damage[];
  readonly ignored: string[];
}

async function packSplit(
  { name, open }: FoundSplit,
  into: string,
  { dataset, flags, signal, skipped, ignored }: Job,
) {
  const { resize, format, quality, maxSamples, maxBytes, shuffle, seed } = flags;
  const split = await open({ masks: flags.masks });
  const folder = (isFolder(dataset.path) ? dataset.path : dirname(dataset.path)) + sep;
  for (const path of split.ignored ?? []) ignored.push(dataset.relative(path));
  const fields = new Set<string>();
  const written = await withBar(`Packing ${name}`, split.indexed?.length, async (advance) => {
    await using rows = examplesOf(split, {
      seed,
      shuffle,
      signal,
      numWorkers: flags.workers,
      onError(error) {
        if (error.cause instanceof OptionError) throw error.cause;
        const damage = damageOf(split, error, dataset.relative);
        if (!flags.skipDamaged) {
          const advice = "Nothing was written. Repair or remove it, or pass --skip-damaged.";
          throw new BatchmillError(damage.code, `${damage.file}: ${damage.message} ${advice}`);
        }
        skipped.push(damage);
        advance();
      },
    }).map(packingStep({ resize, format, quality, folder }));
    // This is `rows.save`, with a look at each row on its way.
    async function* watched() {
      for await (const row of rows) {
        if (isPlainObject(row)) for (const field of Object.keys(row)) fields.add(field);
        advance();
        yield row;
      }
    }
    return await writeShards(watched(), into, { maxSamples, maxBytes, signal });
  });
  if (written.samples === 0) {
    throw new BatchmillError(
      "NO_SAMPLES",
      `The split ${name} has no sample that can be read, so nothing was written. Run batchmill check on it.`,
    );
  }
  if (split.classes) {
    const json = `${JSON.stringify(Object.fromEntries(split.classes), null, 2)}\n`;
    await writeDurably(join(into, CLASSES_FILE), [new TextEncoder().encode(json)]);
  }
  fields.delete("__key__");
  return {
    name,
    samples: written.samples,
    shards: written.files.length,
    bytes: written.bytes,
    fields: [...fields].sort(),
  };
}

export async function pack(location: string, target: string, flags: PackFlags): Promise<Outcome> {
  const dataset = await findDataset(location, flags);
  const { path, kind } = dataset;
  const out = resolve(target);
  if ((kind === "folders" || kind === "splits") && out.startsWith(path + sep))
    throw new OptionError(
      `${out} is inside the dataset, where it would become a class. Name a folder outside it.`,
    );
  if (flags.masks && kind !== "coco")
    throw new OptionError("--masks is for COCO. Other kinds keep the masks that they have.");

  // An interrupt ends the writing by an error, which removes the unfinished folder. A second one ends the process.
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) {
    process.once(signal, () =>
      stop.abort(new BatchmillError("INTERRUPTED", "Interrupted. Nothing was written.")),
    );
  }
  const job: Job = { dataset, flags, signal: stop.signal, skipped: [], ignored: [] };
  const splits = await createFolder(out, async (staging) => {
    const packed = [];
    for (const split of dataset.splits) {
      const subfolder = dataset.splits.length > 1 ? split.name.replaceAll("/", "-") : "";
      packed.push({
        ...(await packSplit(split, join(staging, subfolder), job)),
        folder: join(out, subfolder),
      });
    }
    return packed;
  });

  const rows = splits.map(({ name, samples, shards, bytes, fields }) => [
    plainText(name),
    figure(samples),
    figure(shards),
    byteSize(bytes),
    plainText(fields.join(", ")),
  ]);
  const isMixed = splits.some(({ fields }) => fields.filter(formatClaimedBy).length > 1);
  const total = splits.reduce((sum, { samples }) => sum + samples, 0);
  return {
    report: { dataset: { path, kind }, out, splits, skipped: job.skipped, ignored: job.ignored },
    lines: [
      heading(dataset),
      "",
      ...table([["split", "samples", "shards", "size", "fields"].map(faint), ...rows], "lrrr"),
      ...(isMixed && !flags.format
        ? [faint("  Each image kept its format. With --format they would all be in one field.")]
        : []),
      ...ignoredLines(job.ignored),
      ...skippedLines(job.skipped),
      "",
      `${green("✓")} ${counted(total, "sample")} packed in ${plainText(out)}`,
    ],
  };
}
