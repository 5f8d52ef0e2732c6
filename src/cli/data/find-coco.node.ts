import { join } from "node:path";
import { CocoDetection } from "../../vision/datasets/coco/coco-detection.ts";
import { isFile, isFolder } from "../../vision/datasets/files.node.ts";
import { contentsOf } from "./contents.node.ts";
import { type Finder, type FoundSplit, inSplitOrder, WHOLE } from "./split.ts";

/** Where Roboflow's exports keep the annotations of the images beside it. */
const BESIDE_IMAGES = "_annotations.coco.json";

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
      const classes = new Map(source.categories.map(({ id, name }) => [id, String(name)]));
      return { source, indexed: source, inFiles: true, classes };
    },
  };
}

export const findCoco: Finder = async (path, { annotations }) => {
  if (annotations) return [cocoSplit(WHOLE, path, annotations)];
  if (isFile(join(path, BESIDE_IMAGES))) return [cocoSplit(WHOLE, path, join(path, BESIDE_IMAGES))];
  const splits: FoundSplit[] = [];
  for (const file of (await contentsOf(join(path, "annotations"))).files) {
    const name = /^instances_(.+)\.json(\.gz)?$/.exec(file)?.[1];
    if (!name) continue;
    const images = [join(path, name), join(path, "images", name)].find(isFolder);
    // The published archive annotates every split, also those whose images were not fetched.
    const hasLooseImages = !images && (await contentsOf(join(path, "images"))).files.length > 0;
    if (images || hasLooseImages)
      splits.push(cocoSplit(name, images ?? join(path, "images"), join(path, "annotations", file)));
  }
  for (const name of splits.length > 0 ? [] : (await contentsOf(path)).folders) {
    const file = join(path, name, BESIDE_IMAGES);
    if (isFile(file)) splits.push(cocoSplit(name, join(path, name), file));
  }
  return inSplitOrder(splits, ({ name }) => name);
};
