import { existsSync } from "node:fs";
import { dirname, sep } from "node:path";
import { show } from "../../checks.ts";
import { BatchmillError, IoError, OptionError } from "../../errors.ts";
import { KINDS, type Kind } from "../../hub/kinds/kinds.ts";
import { recognise } from "../../hub/kinds/recognise.node.ts";
import type { FoundSplit, Hints } from "../../hub/kinds/split.ts";
import { hubAddress } from "../../hub/store.node.ts";
import { checkPath, isFolder } from "../../io/folders/paths.node.ts";
import { findModule } from "./find-module.node.ts";

/** The flags that tell where and what a dataset is. */
export interface DatasetFlags extends Hints {
  readonly export?: string;
}

/** The flags that only some kinds use. */
const OWN_FLAGS = {
  annotations: ["coco"],
  classes: ["yolo", "voc", "voc-segmentation"],
  export: ["module"],
  config: ["hub"],
};

export interface FoundDataset {
  /** Absolute, or an address of the Hub. */
  readonly path: string;
  readonly kind: Kind;
  /** At least one, training sets first. */
  readonly splits: readonly FoundSplit[];
  /** The text with the dataset's folder left out of its paths. */
  relative(text: string): string;
}

/** What comes before a file's path in an address of the Hub, and in its cache. */
const HUB_PREFIX = /hf:\/\/datasets\/[^/]+\/[^/]+\/|(?:[a-z]:)?[/\\]\S*?[/\\][0-9a-f]{40}[/\\]/gi;

function localDataset(location: string, flags: DatasetFlags) {
  const path = checkPath("batchmill", "the dataset", location);
  if (!existsSync(path) && !/[*?{]/.test(location))
    throw new IoError("NOT_FOUND", `${path} does not exist. Check the path.`);
  if (flags.revision !== undefined)
    throw new OptionError("--revision is for a dataset of the Hub. Leave it out.");
  const folder = isFolder(path) ? path : dirname(path.replace(/[*{].*/s, "_"));
  return {
    path,
    relative: (text: string) => (folder.endsWith(sep) ? text : text.replaceAll(folder + sep, "")),
  };
}

export async function findDataset(location: string, flags: DatasetFlags): Promise<FoundDataset> {
  const address = /\.[cm]?[jt]s$|\.ya?ml$/.test(location) ? undefined : hubAddress(location);
  const { path, relative } = address
    ? { path: address, relative: (text: string) => text.replace(HUB_PREFIX, "") }
    : localDataset(location, flags);
  const found = findModule(path, flags) ?? (await recognise(path, flags));
  if (!found) {
    throw new BatchmillError(
      "NOT_A_DATASET",
      flags.kind
        ? `${path} is not laid out as ${KINDS[flags.kind as Kind].title}. Check the path, or leave out --kind.`
        : `${path} is not a dataset that batchmill knows. Give a folder of images or sounds, COCO, YOLO, VOC, MNIST, ` +
            "CIFAR, tar shards, a table, a Hugging Face dataset, or a module that exports a dataset.",
    );
  }
  const { kind, splits } = found;
  for (const [flag, kinds] of Object.entries(OWN_FLAGS)) {
    if (flags[flag as keyof DatasetFlags] !== undefined && !kinds.includes(kind))
      throw new OptionError(`--${flag} has no meaning for ${KINDS[kind].title}. Leave it out.`);
  }
  return { path, kind, splits: choose(splits, flags.split), relative };
}

function choose(splits: FoundSplit[], wanted: string | undefined): FoundSplit[] {
  const chosen = splits.filter(({ name }) => wanted === undefined || name === wanted);
  if (chosen.length > 0) return chosen;
  const names = splits.map(({ name }) => show(name)).join(", ");
  throw new OptionError(`There is no split ${show(wanted)}. Give --split one of ${names}.`);
}
