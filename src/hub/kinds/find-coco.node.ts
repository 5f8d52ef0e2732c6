import { basename, join } from "node:path";
import { isFile, isFolder } from "../../io/folders/paths.node.ts";
import { contentsOf } from "../../io/folders/walk.node.ts";
import { CocoDetection } from "../../vision/datasets/coco/coco-detection.ts";
import { headOf } from "./head.node.ts";
import { type Finder, type FoundSplit, inSplitOrder, isSplitName, WHOLE } from "./split.ts";

/** Where Roboflow's exports keep the annotations of the images beside it. */
const BESIDE_IMAGES = "_annotations.coco.json";
const INSTANCES = /^instances_(.+)\.json(\.gz)?$/;
/** With more, they are a file for each image. */
const MAX_CANDIDATES = 16;

/** The fields that a sample is made of. */
const READ_FIELDS = ["id", "image_id", "category_id", "bbox", "area", "iscrowd"];

/** The other fields that some annotation has, with anything in them. */
function otherFields(coco: CocoDetection<unknown, unknown>): Set<string> {
  const fields = new Set<string>();
  for (let index = 0; index < coco.length; index++) {
    for (const [name, value] of coco.annotations(index).flatMap(Object.entries)) {
      if (value && (typeof value !== "object" || Object.keys(value).length > 0)) fields.add(name);
    }
  }
  for (const name of READ_FIELDS) fields.delete(name);
  return fields;
}

function hasSegmentations(coco: CocoDetection<unknown, unknown>): boolean {
  for (let index = 0; index < coco.length; index++) {
    if (coco.annotations(index).some(({ segmentation }) => Object.keys(segmentation ?? {}).length > 0))
      return true;
  }
  return false;
}

function cocoSplit(name: string, images: string, annotationFile: string): FoundSplit {
  return {
    name,
    async open({ transform, masks: wanted = false }) {
      const open = (masks: boolean) =>
        CocoDetection.open(images, {
          annotationFile,
          masks,
          jpegIndex: false,
          jointTransform: transform as never,
        });
      let source = await open(wanted);
      if (wanted && !hasSegmentations(source)) source = await open(false);
      const message = `${source.unowned} of its annotations have an image_id that no image has`;
      return {
        source,
        indexed: source,
        inFiles: true,
        classes: new Map(source.categories.map(({ id, name }) => [id, String(name)])),
        declaredSize: (index) => source.imageInfo(index),
        flaws: () => (source.unowned > 0 ? [{ file: annotationFile, code: "UNKNOWN_IMAGE", message }] : []),
        leftOut() {
          const others = otherFields(source);
          const masks =
            others.delete("segmentation") && !wanted ? ["segmentations, which --masks would store"] : [];
          return [...masks, ...[...others].map((field) => `the field ${field} of the annotations`)];
        },
      };
    },
  };
}

/** Tools name the file as they like, so its first entries must tell. Captions have no categories. */
async function cocoFilesIn(folder: string): Promise<string[]> {
  if (isFile(join(folder, BESIDE_IMAGES))) return [join(folder, BESIDE_IMAGES)];
  const found: string[] = [];
  for (const parent of [folder, join(folder, "annotations")]) {
    const names = (await contentsOf(parent)).files.filter((name) => name.endsWith(".json"));
    for (const name of names.length > MAX_CANDIDATES ? [] : names) {
      const head = await headOf(join(parent, name));
      const hasLists =
        /"(images|annotations)"\s*:\s*\[\s*\{/.test(head) && /"(file_name|image_id)"/.test(head);
      if (hasLists && !/caption/.test(name) && !/"caption"\s*:/.test(head)) found.push(join(parent, name));
    }
  }
  return found;
}

const imagesIn = (path: string, name: string) =>
  [join(path, name), join(path, "images", name)].find(isFolder);
/** FiftyOne keeps the images in `data`. The reader looks in `images` by itself. */
const looseImagesIn = (path: string) =>
  isFolder(join(path, "data")) && !isFolder(join(path, "images")) ? join(path, "data") : path;

async function publishedSplits(path: string): Promise<FoundSplit[]> {
  const splits: FoundSplit[] = [];
  for (const file of (await contentsOf(join(path, "annotations"))).files) {
    const name = INSTANCES.exec(file)?.[1];
    if (!name) continue;
    const images = imagesIn(path, name);
    // The published archive annotates every split, also those whose images were not fetched.
    const hasLooseImages = !images && (await contentsOf(join(path, "images"))).files.length > 0;
    if (images || hasLooseImages)
      splits.push(cocoSplit(name, images ?? join(path, "images"), join(path, "annotations", file)));
  }
  return splits;
}

async function splitsByFile(path: string): Promise<FoundSplit[]> {
  const files = await cocoFilesIn(path);
  const stems = files.map((file) => basename(file, ".json"));
  const words = stems.map((stem) => stem.split(/[._-]/).find(isSplitName));
  return files.map((file, at) => {
    const word = words[at];
    const isOwn = word !== undefined && words.indexOf(word) === words.lastIndexOf(word);
    const name = isOwn ? word : files.length === 1 ? WHOLE : stems[at];
    return cocoSplit(name, imagesIn(path, word ?? stems[at]) ?? looseImagesIn(path), file);
  });
}

async function splitsByFolder(path: string): Promise<FoundSplit[]> {
  const splits: FoundSplit[] = [];
  for (const name of (await contentsOf(path)).folders) {
    const folder = join(path, name);
    const files = isSplitName(name) || isFile(join(folder, BESIDE_IMAGES)) ? await cocoFilesIn(folder) : [];
    if (files.length === 1) splits.push(cocoSplit(name, looseImagesIn(folder), files[0]));
  }
  return splits;
}

export const findCoco: Finder = async (path, { annotations }) => {
  if (annotations) return [cocoSplit(WHOLE, path, annotations)];
  for (const find of [publishedSplits, splitsByFile, splitsByFolder]) {
    const splits = await find(path);
    if (splits.length > 0) return inSplitOrder(splits, ({ name }) => name);
  }
  return [];
};
