import { dirname, resolve } from "node:path";
import { invalid, show } from "../../../checks.ts";
import { StringList } from "../../../datasets/string-list.ts";
import { fileFilter } from "../../../io/folders/list-classes.ts";
import { checkPath, datasetNotFound, isFile, isFolder } from "../../../io/folders/paths.node.ts";
import { checkClasses } from "../class-names.ts";
import { IMAGE_EXTENSIONS } from "../folder/image-folder.ts";
import { filesUnder } from "../folder/list-images.node.ts";
import { readList } from "../list-file.ts";
import { defaultSplit, findSplit } from "../split-names.ts";
import { findYolo, locate } from "./yolo-layout.node.ts";
import { labelFileOf, type YoloOptions, type YoloSet } from "./yolo-set.ts";

const WHERE = "YoloDetection";

async function imagesOf(entry: string, bases: readonly string[], encoding?: string): Promise<string[]> {
  const path = locate(entry, bases);
  if (!path)
    throw datasetNotFound(WHERE, resolve(bases[0], entry), "Correct the split's path in the settings.");
  if (isFolder(path)) return filesUnder(path, fileFilter(WHERE, {}, IMAGE_EXTENSIONS));
  const starts = [dirname(path), ...bases];
  // An image that is nowhere stays a sample, and fails by name when it is read.
  return (await readList(path, encoding)).map((line) => locate(line, starts) ?? resolve(starts[0], line));
}

export async function openYolo(location: unknown, options: YoloOptions): Promise<YoloSet> {
  const { split: wanted, encoding } = options;
  if (wanted !== undefined && typeof wanted !== "string")
    throw invalid(WHERE, "split", 'a name such as "val"', wanted);
  const classes = checkClasses(WHERE, options.classes);
  const path = checkPath(WHERE, "root", location);
  const layout = await findYolo(path, encoding);
  if (!layout) {
    const advice = "Give a data.yaml that has train or val, or a folder with one, or with images and labels.";
    throw datasetNotFound(WHERE, `a set in YOLO's layout at ${path}`, advice);
  }
  const names = [...layout.splits.keys()];
  const split = wanted ?? defaultSplit(names);
  const entries = layout.splits.get(findSplit(split, names) ?? split);
  if (!entries) throw datasetNotFound(WHERE, `the split ${show(split)}`, `${path} has ${show(names)}.`);

  const images = (await Promise.all(entries.map((entry) => imagesOf(entry, layout.bases, encoding)))).flat();
  if (images.length === 0) throw datasetNotFound(WHERE, `an image in ${show(entries)}`, `Check ${path}.`);
  // A missing file means an image without objects, so labels in the wrong place would go unseen.
  const labelsBeside = [false, true].find((beside) =>
    images.some((image) => isFile(labelFileOf(image, beside))),
  );
  if (labelsBeside === undefined) {
    const missing = `a label file for any image of ${show(split)}, such as ${labelFileOf(images[0], false)},`;
    throw datasetNotFound(WHERE, missing, "For images without labels, use ImageFiles.");
  }
  return {
    images: StringList.from(images),
    labelsBeside,
    classes: classes ?? layout.classes ?? [],
    keypoints: layout.keypoints,
  };
}
