import { basename, join } from "node:path";
import { isFile, isFolder } from "../../io/folders/paths.node.ts";
import { contentsOf } from "../../io/folders/walk.node.ts";
import { boxClasses, readLabelMap, surveyNames } from "../../vision/datasets/voc/voc-classes.node.ts";
import { VOCDetection } from "../../vision/datasets/voc/voc-detection.ts";
import {
  listedSplit,
  type VOCSplit,
  type VOCTask,
  vocSplits,
} from "../../vision/datasets/voc/voc-layout.node.ts";
import { VOCSegmentation } from "../../vision/datasets/voc/voc-segmentation.ts";
import type { XmlElement } from "../../vision/datasets/voc/voc-target.ts";
import { headOf } from "./head.node.ts";
import {
  type Finder,
  type FoundSplit,
  type Hints,
  inSplitOrder,
  isSplitName,
  namedInOrder,
} from "./split.ts";

/** The folders at or under `path` that hold ImageSets: one for each year. Without any, `path` itself. */
async function yearsAt(path: string): Promise<string[]> {
  if (isFolder(join(path, "ImageSets"))) return [path];
  const years: string[] = [];
  for (const parent of [path, join(path, "VOCdevkit"), join(path, "TrainVal", "VOCdevkit")]) {
    for (const name of (await contentsOf(parent)).folders) {
      if (name.startsWith("VOC") && isFolder(join(parent, name, "ImageSets"))) years.push(join(parent, name));
    }
  }
  return years.length > 0 ? years : [path];
}

/** Without lists, an XML file may be about anything, and a folder may be a class. */
async function isVoc(split: VOCSplit, task: VOCTask): Promise<boolean> {
  if (split.isListed) return true;
  const [first] = await split.ids();
  if (first === undefined || !isSplitName(split.name)) return false;
  return task !== "Main" || /<annotation[\s>]/.test(await headOf(join(split.labelFolder, `${first}.xml`)));
}

/** Splits that do not overlap, so that no image is taken for its own duplicate. */
async function splitsIn(folder: string, task: VOCTask, { split: wanted, kind }: Hints): Promise<VOCSplit[]> {
  if (wanted && isFile(join(folder, "ImageSets", task, `${basename(wanted)}.txt`)))
    return [listedSplit(folder, task, basename(wanted))];
  const all = await vocSplits(folder, task);
  if (!kind && !(await Promise.all(all.map((split) => isVoc(split, task)))).every(Boolean)) return [];
  const named = (...names: string[]) => all.filter(({ name }) => names.includes(name));
  if (!all[0]?.isListed || named("train", "val", "trainval").length === 0)
    return inSplitOrder(all, ({ name }) => name);
  const halves = named("train", "val");
  return [...(halves.length > 0 ? halves : named("trainval")), ...named("test")];
}

export function vocFinder(task: VOCTask): Finder {
  return async (path, hints) => {
    const years = await yearsAt(path);
    const found: { folder: string; split: VOCSplit }[] = [];
    for (const folder of years) {
      for (const split of await splitsIn(folder, task, hints)) found.push({ folder, split });
    }
    // The reader does not look through a listed set for its classes, as the published ones are large.
    const survey = async () => {
      const [{ folder, split }] = found;
      if (task !== "Main" || !split.isListed || (await readLabelMap(folder, split))) return undefined;
      return boxClasses(await surveyNames(found.map((each) => each.split)));
    };
    let surveyed: ReturnType<typeof survey> | undefined;
    return found.map(
      ({ folder, split: { name: imageSet } }): FoundSplit => ({
        name: years.length > 1 ? `${basename(folder)}/${imageSet}` : imageSet,
        async open({ transform }) {
          if (!hints.classes) surveyed ??= survey();
          const classes = hints.classes ?? (await surveyed);
          const options = {
            imageSet,
            classes,
            jpegIndex: false,
            jointTransform: transform as never,
          } as const;
          if (task !== "Main") {
            const source = await VOCSegmentation.open(folder, options);
            const labelFile = (index: number) => source.labelFile(index);
            return {
              source,
              indexed: source,
              inFiles: true,
              classes: namedInOrder(source.classes),
              labelFile,
            };
          }
          const source = await VOCDetection.open(folder, options);
          const hasMasks = isFolder(join(folder, "SegmentationClass"));
          return {
            source,
            indexed: source,
            inFiles: true,
            // No box is of the background.
            classes: new Map(
              [...namedInOrder(source.classes)].filter(([, name]) => !/^_*background_*$/.test(name)),
            ),
            labelFile: (index) => source.labelFile(index),
            declaredSize: async (index) => ((await source.annotation(index)).size ?? {}) as XmlElement,
            leftOut: () => (hasMasks ? ["the masks, which --kind voc-segmentation reads"] : []),
          };
        },
      }),
    );
  };
}
