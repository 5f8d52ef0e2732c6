import { join, resolve, sep } from "node:path";
import { isPlainObject } from "../../checks.ts";
import { BatchmillError, OptionError } from "../../errors.ts";
import { writeShards } from "../../formats/tar/write-shards.node.ts";
import { CLASSES_FILE } from "../../hub/kinds/find-shards.node.ts";
import type { FoundSplit } from "../../hub/kinds/split.ts";
import { createFolder, writeDurably } from "../../io/staging.node.ts";
import { formatClaimedBy } from "../data/example.ts";
import { type Damage, damageOf, examplesOf, nameAt } from "../data/examples.ts";
import { type DatasetFlags, type FoundDataset, findDataset } from "../data/find-dataset.node.ts";
import { readPixels } from "../data/read-pixels.ts";
import { Unread } from "../data/unread.node.ts";
import { heading, type Outcome, skippedLines, unreadLines } from "../outcome.node.ts";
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

/** Flaws that new keys would make permanent. */
const MISCUT = ["SPLIT_SAMPLE", "MERGED_SAMPLES"];
/** Flaws that leave something out of the shards. */
const UNREAD = ["UNKNOWN_IMAGE", "UNUSED_LABELS", "SPLIT_NOT_READ"];
/** Beside the shards of a table: what each column holds, with every column's class names. */
const FEATURES_FILE = "features.json";

interface Job {
  readonly dataset: FoundDataset;
  readonly flags: PackFlags;
  readonly signal: AbortSignal;
  readonly skipped: Damage[];
  readonly unread: Unread;
}

async function packSplit(
  { name, open }: FoundSplit,
  into: string,
  { dataset, flags, signal, skipped, unread }: Job,
) {
  const { resize, format, quality, maxSamples, maxBytes, shuffle, seed } = flags;
  const split = await open({ loader: readPixels, masks: flags.masks });
  await unread.add(split);
  for (const { file, code, message } of (await split.flaws?.()) ?? []) {
    const text = dataset.relative(`${file}: ${message}`);
    if (MISCUT.includes(code)) throw new BatchmillError(code, `${text} Nothing was written.`);
    if (UNREAD.includes(code)) unread.note(text);
  }
  const first = split.indexed?.length ? nameAt(split.indexed, 0) : "";
  const folder = first.slice(0, first.length - dataset.relative(first).length);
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
  const beside = {
    [CLASSES_FILE]: split.classes && Object.fromEntries(split.classes),
    [FEATURES_FILE]: split.features,
  };
  for (const [file, value] of Object.entries(beside)) {
    if (value)
      await writeDurably(join(into, file), [new TextEncoder().encode(`${JSON.stringify(value, null, 2)}\n`)]);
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
  if (["folders", "splits", "images", "audio", "table", "hub"].includes(kind) && out.startsWith(path + sep))
    throw new OptionError(
      `${out} is inside the dataset, where it would be taken for a part of it. Name a folder outside it.`,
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
  const job: Job = { dataset, flags, signal: stop.signal, skipped: [], unread: new Unread(dataset, flags) };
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

  const unread = await job.unread.report();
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
    report: { dataset: { path, kind }, out, splits, skipped: job.skipped, ...unread },
    lines: [
      heading(dataset),
      "",
      ...table([["split", "samples", "shards", "size", "fields"].map(faint), ...rows], "lrrr"),
      ...(isMixed && !flags.format
        ? [faint("  Each image kept its format. With --format they would all be in one field.")]
        : []),
      ...unreadLines(unread),
      ...skippedLines(job.skipped),
      "",
      `${green("✓")} ${counted(total, "sample")} packed in ${plainText(out)}`,
    ],
  };
}
