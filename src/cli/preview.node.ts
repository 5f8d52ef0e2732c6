import { lstatSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { basename, dirname, resolve } from "node:path";
import { sampleContext } from "../datasets/context.ts";
import { BatchmillError, IoError, OptionError } from "../errors.ts";
import { KINDS } from "../hub/kinds/kinds.ts";
import { type ClassNames, WHOLE } from "../hub/kinds/split.ts";
import { fileError } from "../io/local.node.ts";
import { replaceFile } from "../io/staging.node.ts";
import { augmentation, chained, type Strength } from "./data/augmentation.ts";
import { type Example, formatClaimedBy } from "./data/example.ts";
import { type Damage, damageOf, examplesOf } from "./data/examples.ts";
import { type DatasetFlags, findDataset } from "./data/find-dataset.node.ts";
import { visibleImage } from "./data/pixels.ts";
import { readPixels } from "./data/read-pixels.ts";
import { heading, type Outcome, skippedLines } from "./outcome.node.ts";
import { plainText } from "./plain-text.ts";
import { withBar } from "./progress.node.ts";
import { drawContactSheet, type Tile } from "./sheet/contact-sheet.node.ts";
import { BACKGROUND, classesIn } from "./sheet/paint.ts";
import { counted, faint, figure, green } from "./terminal.node.ts";

export interface PreviewFlags extends DatasetFlags {
  readonly out: string;
  readonly force?: boolean;
  readonly count: number;
  readonly size: number;
  readonly augment?: Strength;
  readonly seed: number;
}

/** A dataset whose first samples hold no image is not searched to its end. */
const MAX_WITHOUT_IMAGE = 100;

function classNamesOf({ label, labels, masks }: Example, classes: ClassNames | undefined): string[] {
  const inMask = masks?.shape.length === 2 ? classesIn(masks).filter((found) => found !== BACKGROUND) : [];
  const found = label === undefined ? (labels ?? inMask) : [label];
  return [...new Set(found)].map((each) => classes?.get(each as number) ?? String(each));
}

async function save(path: string, bytes: Uint8Array, force: boolean | undefined): Promise<void> {
  try {
    await mkdir(dirname(path), { recursive: true });
    await (force ? replaceFile(path, bytes) : writeFile(path, bytes, { flag: "wx" }));
  } catch (error) {
    throw fileError(path, error, "written");
  }
}

export async function preview(location: string, flags: PreviewFlags): Promise<Outcome> {
  const { count, size, seed, force } = flags;
  const out = resolve(flags.out);
  const format = formatClaimedBy(out);
  if (format !== "png" && format !== "jpeg")
    throw new OptionError(`--out must end in .png or .jpg, but is ${flags.out}.`);
  if (!force && lstatSync(out, { throwIfNoEntry: false })) {
    const message = `${out} exists, and is left as it is. Pass --force to replace it, or name another with --out.`;
    throw new IoError("ALREADY_EXISTS", message);
  }
  const { path, kind, relative, splits } = await findDataset(location, flags);
  const [{ name, open }] = splits;
  const split = await open({ loader: readPixels, masks: true, glance: true });
  // A module's dataset brings its own transform.
  const strength = flags.augment ?? (kind === "module" ? "none" : "standard");

  const tiles: Tile[] = [];
  const samples: { file: string; classes: string[] }[] = [];
  const skipped: Damage[] = [];
  let applied = "";
  await withBar("Drawing", Math.min(count, split.indexed?.length ?? count), async (advance) => {
    // In batches of one, because a pipeline otherwise reads dozens of rows at a time, and photos are large.
    await using examples = examplesOf(split, {
      seed,
      shuffle: true,
      onError: (error) => skipped.push(damageOf(split, error, relative)),
    }).batch(1, { collate: ([example]) => example });
    let withoutImage = 0;
    for await (const example of examples) {
      const { boxes, masks, labels } = example;
      const sound = example.image ? undefined : example.sound;
      const image = sound ? (await import("./sheet/draw-sound.ts")).drawSound(sound, size) : example.image;
      if (!image) {
        if (++withoutImage >= MAX_WITHOUT_IMAGE && tiles.length === 0) break;
        continue;
      }
      const { steps, text } = augmentation(
        boxes || masks ? "annotated" : KINDS[kind].samples,
        sound ? "none" : strength,
        size,
      );
      const context = sampleContext({ seed, indexInEpoch: tiles.length });
      const shown = chained(steps)({ image: visibleImage(image), boxes, masks }, context) as Tile;
      const sample = {
        file: relative(example.path ?? example.name),
        classes: classNamesOf(example, split.classes),
      };
      const named =
        split.inFiles || example.path ? basename(sample.file) : `sample ${example.index ?? sample.file}`;
      const length = sound && `${figure(sound.samples.shape[1] / sound.sampleRate, 2)} s`;
      const words = split.features && Object.values(example.fields).find((cell) => typeof cell === "string");
      const caption = sample.classes.join(", ") || (words ?? "");
      tiles.push({ ...shown, labels, caption, detail: length ? `${length}, ${named}` : named });
      samples.push(sample);
      applied = text;
      advance();
      if (tiles.length === count) break;
    }
  });
  if (tiles.length === 0) {
    const reason =
      skipped.length > 0
        ? "Run batchmill check on it."
        : "A sample must hold an image or a sound, as a file or decoded.";
    throw new BatchmillError("NO_IMAGES", `${path} has no image or sound that can be shown. ${reason}`);
  }

  const title = [basename(path), name !== WHOLE && name, applied].filter(Boolean).join(" · ");
  await save(
    out,
    await drawContactSheet(tiles, { title, format, tileSize: size, classes: split.classes }),
    force,
  );
  return {
    report: { dataset: { path, kind }, split: name, out, seed, augment: strength, samples, skipped },
    lines: [
      heading({ path, kind }, name),
      ...(applied ? [faint(`  ${applied}`)] : []),
      ...skippedLines(skipped),
      "",
      `${green("✓")} ${counted(tiles.length, "sample")} drawn in ${plainText(out)}`,
    ],
  };
}
