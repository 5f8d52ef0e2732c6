import { basename } from "node:path";
import { show } from "../../../checks.ts";
import { FormatError } from "../../../errors.ts";
import type { ArchiveOptions } from "../../../io/download/options.ts";
import { FileListBuilder } from "../../../io/folders/file-list.ts";
import {
  chooseClasses,
  fileFilter,
  type Listing,
  type ListingOptions,
  listClasses,
  namesByLabel,
} from "../../../io/folders/list-classes.ts";
import { datasetNotFound, isFile, isFolder, join, sep } from "../../../io/folders/paths.node.ts";
import { listFolder, placeOf } from "../../../io/folders/walk.node.ts";
import { IMAGE_EXTENSIONS } from "../folder/image-folder.ts";

import { IMAGENET_ARCHIVES } from "../published.ts";
import { type Devkit, readDevkit } from "./devkit.node.ts";

const WHERE = "ImageNet";

type Options = ListingOptions & ArchiveOptions;

/** A split's listing, whose classes are WordNet ids, and the names for each of those. */
export async function listImageNet(root: string, split: "train" | "val", options: Options) {
  const devkit = await readDevkit(root, options);
  const folder = join(root, split);
  if (!isFolder(folder)) await unpack(root, split, devkit, options);
  const listing =
    (split === "val" && (await listFlatValidation(root, devkit, options))) ||
    (await listClasses(WHERE, folder, options, IMAGE_EXTENSIONS));
  const names = listing.classes.map((wnid) => {
    const found = devkit ? devkit.names.get(wnid) : [wnid];
    if (found) return found;
    const advice = "Move it away, since it would shift the labels, or use ImageFolder.";
    throw new FormatError(
      "UNKNOWN_CLASS",
      `${WHERE}: ${join(folder, wnid)} is not a class of the devkit. ${advice}`,
    );
  });
  return { listing, names };
}

function needed(root: string, devkit: Devkit | undefined): Devkit {
  if (devkit) return devkit;
  const advice = "It has the labels of the validation images: get it from image-net.org.";
  throw datasetNotFound(WHERE, join(root, IMAGENET_ARCHIVES.devkit.name), advice);
}

function validationClass({ validation }: Devkit, path: string): string {
  const wnid = validation[Number(/(\d+)\.\w+$/.exec(path)?.[1]) - 1];
  if (wnid) return wnid;
  throw new FormatError(
    "UNKNOWN_CLASS",
    `${WHERE}: ${show(basename(path))} is not one of the ${validation.length} numbered validation images. Remove it.`,
  );
}

/** Into the folders that torchvision would make. */
async function unpack(root: string, split: "train" | "val", devkit: Devkit | undefined, options: Options) {
  const archive = IMAGENET_ARCHIVES[split];
  const target = join(root, split);
  if (!isFile(join(root, archive.name))) {
    const advice = "ImageNet cannot be downloaded without an account: get the archive from image-net.org.";
    throw datasetNotFound(WHERE, `${target} or ${join(root, archive.name)}`, advice);
  }
  const labels = split === "val" ? needed(root, devkit) : undefined;
  const { unpackArchive } = await import("../../../io/download/provide.node.ts");
  await unpackArchive(archive, root, options, {
    target,
    isPresent: () => isFolder(target),
    nested: split === "train",
    place: labels && ((name) => join(basename(validationClass(labels, name)), basename(name))),
  });
}

/** The validation archive unpacks to loose images. They are labelled where they lie, in the usual order. */
async function listFlatValidation(
  root: string,
  devkit: Devkit | undefined,
  options: Options,
): Promise<Listing | undefined> {
  const folder = join(root, "val");
  const accept = fileFilter(WHERE, options, IMAGE_EXTENSIONS);
  const { names, folders } = await listFolder(await placeOf(folder), accept);
  if (names.length === 0) return undefined;
  if (folders.size > 0) {
    const fault = `${folder} has both class folders and loose images, such as ${names[0]}`;
    throw new FormatError(
      "DAMAGED_DATASET",
      `${WHERE}: ${fault}. Finish sorting them, or unpack them again.`,
    );
  }
  const labels = needed(root, devkit);
  const all = [...labels.names.keys()].sort();
  const classToIndex = await chooseClasses(WHERE, folder, all, options);
  const groups = new Map(
    Object.keys(classToIndex)
      .sort()
      .map((wnid): [string, string[]] => [wnid, []]),
  );
  for (const name of names) groups.get(validationClass(labels, name))?.push(name);
  const builder = new FileListBuilder();
  for (const [wnid, group] of groups) builder.add(folder + sep, group, classToIndex[wnid]);
  return { ...builder.finish(), classes: namesByLabel(classToIndex), classToIndex };
}
