import { checkChoice, invalid, show } from "../../../checks.ts";
import { checkDatasetOptions } from "../../../datasets/labelled/transform-options.ts";
import { StringList } from "../../../datasets/string-list.ts";
import { isHalfExtracted } from "../../../io/archive/extract.node.ts";
import { checkDownloadOptions, DOWNLOAD_OPTIONS } from "../../../io/download/options.ts";
import { checkPath, datasetNotFound, isFile, isFolder, join } from "../../../io/folders/paths.node.ts";
import { checkClasses } from "../class-names.ts";
import { IMAGE_FILE_OPTIONS, type ImageFileOptions, planCaches } from "../image-file-options.ts";
import { VOC_ARCHIVES } from "../published.ts";
import { defaultSplit, findSplit } from "../split-names.ts";
import { maskColors } from "./mask-colors.ts";
import { boxClasses, readLabelMap, surveyNames, VOC_CLASSES } from "./voc-classes.node.ts";
import type { VOCOptions, VOCSet } from "./voc-dataset.ts";
import { listedSplit, type VOCSplit, type VOCTask, vocSplits } from "./voc-layout.node.ts";

const YEARS = ["2007", "2008", "2009", "2010", "2011", "2012"] as const;
const PUBLISHED_SETS = ["train", "trainval", "val"];

type Options = VOCOptions & ImageFileOptions & { readonly colors?: readonly (readonly number[])[] };

/** The split that is asked for, and the others beside it. Downloads it if need be. */
async function findVoc(where: string, root: string, task: VOCTask, options: Options) {
  const year = checkChoice(where, "year", `${options.year ?? 2012}`, YEARS);
  const { imageSet = "train" } = options;
  if (typeof imageSet !== "string") throw invalid(where, "imageSet", 'a name such as "val"', imageSet);
  const isTest = year === "2007" && imageSet === "test";
  const archive = VOC_ARCHIVES[isTest ? "test2007" : year];
  const isPublished = isTest || PUBLISHED_SETS.includes(imageSet);
  const usual = join(root, year === "2011" ? "TrainVal" : "", "VOCdevkit", `VOC${year}`);
  const folders = [usual, join(root, "VOCdevkit", `VOC${year}`), join(root, `VOC${year}`), root];
  const listIn = (folder: string) => join(folder, "ImageSets", task, `${imageSet}.txt`);
  const find = () => folders.find((folder) => isFile(listIn(folder)));
  if (options.download && isPublished) {
    const { provideArchive } = await import("../../../io/download/provide.node.ts");
    await provideArchive(archive, root, options, () => find() !== undefined);
  }
  const listed = find();
  if (listed && isHalfExtracted(join(root, archive.name))) {
    throw datasetNotFound(where, `a part of ${archive.name}`, "Pass download: true to finish unpacking it.");
  }
  if (listed) return { base: listed, split: listedSplit(listed, task, imageSet), splits: [] };

  const withLists = folders.find((folder) => isFolder(join(folder, "ImageSets")));
  const base = withLists ?? root;
  const splits = await vocSplits(base, task);
  const names = splits.map(({ name }) => name);
  const name = findSplit(options.imageSet ?? defaultSplit(names), names);
  if (name) return { base, split: splits[names.indexOf(name)], splits };
  const advice = isPublished
    ? `Pass download: true to fetch and unpack ${archive.name}.`
    : `The published sets are ${PUBLISHED_SETS.join(", ")} and, for 2007, test.`;
  const present = names.length > 0 ? ` The sets that are there, for imageSet, are ${show(names)}.` : "";
  throw datasetNotFound(where, listIn(withLists ?? usual), advice + present);
}

function checkColors(where: string, colors: unknown): Options["colors"] {
  const isByte = (value: unknown) => value === ((value as number) & 255);
  const isColor = (color: unknown) => Array.isArray(color) && color.length === 3 && color.every(isByte);
  if (colors === undefined || (Array.isArray(colors) && colors.every(isColor))) return colors;
  throw invalid(where, "colors", "an array with [red, green, blue] for each class", colors);
}

async function findClasses(
  task: VOCTask,
  base: string,
  split: VOCSplit,
  splits: VOCSplit[],
  options: Options,
) {
  const { classes, colors, encoding } = options;
  if (task === "Main") {
    if (classes) return { classes };
    // All splits are surveyed, so that a class which one of them lacks shifts no label.
    const { names = split.isListed ? [] : await surveyNames(splits, encoding) } =
      (await readLabelMap(base, split, encoding)) ?? {};
    return { classes: boxClasses(names) };
  }
  const map = await readLabelMap(base, split, encoding);
  const names = classes ?? map?.names ?? VOC_CLASSES;
  const painted = colors ?? (map?.colors.size ? names.map((name) => map.colors.get(name)) : undefined);
  return { classes: names, colors: painted && maskColors(painted) };
}

export async function openVoc(
  where: string,
  location: unknown,
  task: VOCTask,
  options: Options,
): Promise<VOCSet> {
  const own = [
    "year",
    "imageSet",
    "classes",
    "encoding",
    "jointTransform",
    ...(task === "Main" ? [] : ["colors"]),
  ];
  checkDatasetOptions(where, options, own, IMAGE_FILE_OPTIONS, DOWNLOAD_OPTIONS);
  const archives = Object.values(VOC_ARCHIVES).map(({ name }) => name);
  checkDownloadOptions(where, options, archives);
  const createCaches = planCaches(where, options);
  const checked = {
    ...options,
    classes: checkClasses(where, options.classes),
    colors: checkColors(where, options.colors),
  };
  const { base, split, splits } = await findVoc(where, checkPath(where, "root", location), task, options);
  const { imageFolder, labelFolder, labelEnding } = split;
  const ids = await split.ids(options.encoding);
  return {
    folders: { imageFolder, labelFolder, labelEnding },
    ids: StringList.from(ids),
    ...(await findClasses(task, base, split, splits, checked)),
    caches: createCaches(ids.length),
  };
}
