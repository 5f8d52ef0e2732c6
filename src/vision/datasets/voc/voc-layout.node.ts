// Where a set in VOC's style keeps its files: as published, or as a labelling tool exports it.
import { relative } from "node:path";
import { show } from "../../../checks.ts";
import { isFolder, join } from "../../../io/folders/paths.node.ts";
import { contentsOf } from "../../../io/folders/walk.node.ts";
import { invalidAnnotation } from "../damage.ts";
import { filesUnder } from "../folder/list-images.node.ts";
import { readList } from "../list-file.ts";
import type { VOCFolders } from "./voc-dataset.ts";

export type VOCTask = "Main" | "Segmentation";

export interface VOCSplit extends VOCFolders {
  readonly name: string;
  /** Whether a file in ImageSets names its images. */
  readonly isListed: boolean;
  ids(encoding?: string): Promise<string[]>;
}

const LABELS = {
  Main: { folder: "Annotations", ending: ".xml", besideImages: ".xml" },
  Segmentation: { folder: "SegmentationClass", ending: ".png", besideImages: "_mask.png" },
};

async function labelsIn(folder: string, ending: string) {
  const { files, folders } = await contentsOf(folder);
  return { names: files.filter((name) => name.endsWith(ending)), folders };
}

const firstFolder = (parent: string, ...names: string[]) =>
  names.map((name) => join(parent, name)).find(isFolder) ?? join(parent, names[0]);

function standardFolders(base: string, task: VOCTask): VOCFolders {
  const { folder, ending } = LABELS[task];
  return {
    imageFolder: firstFolder(base, "JPEGImages", "images"),
    labelFolder: firstFolder(base, folder, folder.toLowerCase()),
    labelEnding: ending,
  };
}

export function listedSplit(base: string, task: VOCTask, name: string): VOCSplit {
  const list = join(base, "ImageSets", task, `${name}.txt`);
  const ids = async (encoding?: string) => {
    const lines = await readList(list, encoding);
    const flagged = lines.find((line) => /\s-1$/.test(line));
    if (!flagged) return lines;
    const reason = `it lists the images with and without one class, as in ${show(flagged)}`;
    throw invalidAnnotation(list, reason, 'Use a plain list of names, such as imageSet: "train".');
  };
  return { ...standardFolders(base, task), name, isListed: true, ids };
}

/** Every image that has a file of labels. */
function unlistedSplit(name: string, folders: VOCFolders): VOCSplit {
  const { labelFolder, labelEnding } = folders;
  const ids = async () => {
    const files = await filesUnder(labelFolder, (_, file) => file.endsWith(labelEnding));
    return files.map((file) => relative(labelFolder, file).slice(0, -labelEnding.length));
  };
  return { ...folders, name, isListed: false, ids };
}

/**
 * The splits in `base`: its lists (VOC, CVAT); else all of its annotations as "train" (Label Studio); else each
 * subfolder with labels beside its images (Roboflow).
 */
export async function vocSplits(base: string, task: VOCTask): Promise<VOCSplit[]> {
  if (isFolder(join(base, "ImageSets"))) {
    const { names } = await labelsIn(join(base, "ImageSets", task), ".txt");
    const lists = names.map((name) => name.slice(0, -".txt".length));
    const isOfOneClass = (name: string) => lists.some((other) => name.endsWith(`_${other}`));
    return lists.filter((name) => !isOfOneClass(name)).map((name) => listedSplit(base, task, name));
  }
  const standard = standardFolders(base, task);
  const { names, folders } = await labelsIn(standard.labelFolder, standard.labelEnding);
  if (isFolder(standard.imageFolder) && names.length + folders.length > 0)
    return [unlistedSplit("train", standard)];

  const labelEnding = LABELS[task].besideImages;
  const beside = (name: string, folder: string) =>
    unlistedSplit(name, { imageFolder: folder, labelFolder: folder, labelEnding });
  const top = await labelsIn(base, labelEnding);
  if (top.names.length > 0) return [beside("train", base)];
  const splits: VOCSplit[] = [];
  for (const name of top.folders) {
    const folder = join(base, name);
    if ((await labelsIn(folder, labelEnding)).names.length > 0) splits.push(beside(name, folder));
  }
  return splits;
}
