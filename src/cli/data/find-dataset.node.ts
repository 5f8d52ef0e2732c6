import { existsSync } from "node:fs";
import { dirname, sep } from "node:path";
import { show } from "../../checks.ts";
import { BatchmillError, IoError, OptionError } from "../../errors.ts";
import { checkPath, isFolder } from "../../vision/datasets/files.node.ts";
import { findCoco } from "./find-coco.node.ts";
import { findClassFolders, findSplitFolders } from "./find-folders.node.ts";
import { findModule } from "./find-module.node.ts";
import { findShards } from "./find-shards.node.ts";
import { findCifar10, findCifar100, findFashionMnist, findMnist } from "./find-small.node.ts";
import { vocFinder } from "./find-voc.node.ts";
import { KIND_NAMES, KINDS, type Kind } from "./kinds.ts";
import type { DatasetFlags, Finder, FoundSplit } from "./split.ts";

const FINDERS: Record<Kind, Finder> = {
  module: findModule,
  coco: findCoco,
  voc: vocFinder("Main"),
  "voc-segmentation": vocFinder("Segmentation"),
  "fashion-mnist": findFashionMnist,
  mnist: findMnist,
  cifar10: findCifar10,
  cifar100: findCifar100,
  shards: findShards,
  splits: findSplitFolders,
  folders: findClassFolders,
};

/** The flags that only some kinds use. */
const OWN_FLAGS = { annotations: ["coco"], classes: ["voc", "voc-segmentation"], export: ["module"] };

export interface FoundDataset {
  /** Absolute. */
  readonly path: string;
  readonly kind: Kind;
  /** At least one, training sets first. */
  readonly splits: readonly FoundSplit[];
  /** The text with the dataset's folder left out of its paths. */
  relative(text: string): string;
}

export async function findDataset(location: string, flags: DatasetFlags): Promise<FoundDataset> {
  const path = checkPath("batchmill", "the dataset", location);
  if (!existsSync(path) && !/[*?{]/.test(location))
    throw new IoError("NOT_FOUND", `${path} does not exist. Check the path.`);
  const folder = isFolder(path) ? path : dirname(path);
  const relative = (text: string) => (folder.endsWith(sep) ? text : text.replaceAll(folder + sep, ""));
  for (const kind of flags.kind ? [flags.kind as Kind] : KIND_NAMES) {
    const splits = await FINDERS[kind](path, flags);
    if (splits.length === 0) continue;
    for (const [flag, kinds] of Object.entries(OWN_FLAGS)) {
      if (flags[flag as keyof DatasetFlags] !== undefined && !kinds.includes(kind))
        throw new OptionError(`--${flag} has no meaning for ${KINDS[kind].title}. Leave it out.`);
    }
    return { path, kind, splits: choose(splits, flags.split), relative };
  }
  throw new BatchmillError(
    "NOT_A_DATASET",
    flags.kind
      ? `${path} is not laid out as ${KINDS[flags.kind as Kind].title}. Check the path, or leave out --kind.`
      : `${path} is not a dataset that batchmill knows. Give a folder with a subfolder for each class, COCO, VOC, ` +
          "MNIST, CIFAR, tar shards, or a module that exports a dataset. For COCO's images, add --annotations.",
  );
}

function choose(splits: FoundSplit[], wanted: string | undefined): FoundSplit[] {
  const chosen = splits.filter(({ name }) => wanted === undefined || name === wanted);
  if (chosen.length > 0) return chosen;
  const names = splits.map(({ name }) => show(name)).join(", ");
  throw new OptionError(`There is no split ${show(wanted)}. Give --split one of ${names}.`);
}
