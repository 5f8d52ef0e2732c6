import { checkChoice, invalid, show } from "../../../checks.ts";
import { checkDatasetOptions } from "../../../datasets/labelled/transform-options.ts";
import { StringList } from "../../../datasets/string-list.ts";
import { isHalfExtracted } from "../../../io/archive/extract.node.ts";
import { checkDownloadOptions, DOWNLOAD_OPTIONS } from "../../../io/download/options.ts";
import { checkPath, datasetNotFound, isFile, isFolder, join } from "../../../io/folders/paths.node.ts";
import { invalidAnnotation } from "../damage.ts";
import { IMAGE_FILE_OPTIONS, type ImageFileOptions, planCaches } from "../image-file-options.ts";
import { readList } from "../list-file.ts";
import { VOC_ARCHIVES } from "../published.ts";
import type { VOCOptions, VOCSet } from "./voc-dataset.ts";

const YEARS = ["2007", "2008", "2009", "2010", "2011", "2012"] as const;
const PUBLISHED_SETS = ["train", "trainval", "val"];
const CLASSES = `__background__ aeroplane bicycle bird boat bottle bus car cat chair cow diningtable dog horse
  motorbike person pottedplant sheep sofa train tvmonitor`.split(/\s+/);

/** Opens `ImageSets/<task>/<imageSet>.txt`. */
export async function openVoc(
  where: string,
  location: unknown,
  task: "Main" | "Segmentation",
  options: VOCOptions & ImageFileOptions,
): Promise<VOCSet> {
  const own = ["year", "imageSet", "classes", "encoding", "jointTransform"];
  checkDatasetOptions(where, options, own, IMAGE_FILE_OPTIONS, DOWNLOAD_OPTIONS);
  checkDownloadOptions(
    where,
    options,
    Object.values(VOC_ARCHIVES).map(({ name }) => name),
  );
  const createCaches = planCaches(where, options);
  const root = checkPath(where, "root", location);
  const year = checkChoice(where, "year", `${options.year ?? 2012}`, YEARS);
  const { imageSet = "train", classes = CLASSES } = options;
  if (typeof imageSet !== "string") throw invalid(where, "imageSet", 'a name such as "val"', imageSet);
  if (
    !Array.isArray(classes) ||
    classes.some((name) => typeof name !== "string") ||
    new Set(classes).size < classes.length
  ) {
    throw invalid(where, "classes", "an array of different names", classes);
  }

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
  const folder = find();
  if (!folder) {
    const advice = isPublished
      ? `Pass download: true to fetch and unpack ${archive.name}.`
      : `The published sets are ${PUBLISHED_SETS.join(", ")} and, for 2007, test.`;
    throw datasetNotFound(
      where,
      listIn(folders.find((path) => isFolder(join(path, "ImageSets"))) ?? usual),
      advice,
    );
  }
  if (isHalfExtracted(join(root, archive.name))) {
    throw datasetNotFound(where, `a part of ${archive.name}`, "Pass download: true to finish unpacking it.");
  }

  const ids = await readList(listIn(folder), options.encoding);
  const flagged = ids.find((id) => /\s-1$/.test(id));
  if (flagged) {
    const reason = `it lists the images with and without one class, as in ${show(flagged)}`;
    throw invalidAnnotation(listIn(folder), reason, 'Use a plain list of names, such as imageSet: "train".');
  }
  return { folder, ids: StringList.from(ids), classes: [...classes], caches: createCaches(ids.length) };
}
