import { basename, join } from "node:path";
import { mapLimited } from "../../io/source.ts";
import { sortByCodePoint } from "../../vision/datasets/code-point-order.ts";
import { isFolder } from "../../vision/datasets/files.node.ts";
import { VOCDetection } from "../../vision/datasets/voc/voc-detection.ts";
import { VOCSegmentation } from "../../vision/datasets/voc/voc-segmentation.ts";
import { contentsOf } from "./contents.node.ts";
import { type Finder, type FoundSplit, namedInOrder } from "./split.ts";

type Task = "Main" | "Segmentation";

/** The folders at or under `path` that hold ImageSets: one for each year. */
async function yearsAt(path: string): Promise<string[]> {
  if (isFolder(join(path, "ImageSets"))) return [path];
  const years: string[] = [];
  for (const parent of [path, join(path, "VOCdevkit"), join(path, "TrainVal", "VOCdevkit")]) {
    for (const name of (await contentsOf(parent)).folders) {
      if (name.startsWith("VOC") && isFolder(join(parent, name, "ImageSets"))) years.push(join(parent, name));
    }
  }
  return years;
}

/** Lists that do not overlap, so that no image is taken for its own duplicate. */
async function listsIn(folder: string, task: Task, wanted: string | undefined): Promise<string[]> {
  const { files } = await contentsOf(join(folder, "ImageSets", task));
  const present = (names: string[]) => names.filter((name) => files.includes(`${name}.txt`));
  const asked = present(wanted ? [basename(wanted)] : []);
  if (asked.length > 0) return asked;
  const halves = present(["train", "val"]);
  return [...(halves.length > 0 ? halves : present(["trainval"])), ...present(["test"])];
}

/** VOC's own classes, unless the annotations name others. */
async function surveyClasses(
  lists: readonly { folder: string; imageSet: string }[],
): Promise<string[] | undefined> {
  const names = new Set<string>();
  let published: readonly string[] = [];
  for (const { folder, imageSet } of lists) {
    const voc = await VOCDetection.open(folder, { imageSet });
    published = voc.classes;
    await mapLimited([...Array(voc.length).keys()], async (index) => {
      // A faulty file is reported when its sample is read.
      const { object } = await voc.annotation(index).catch(() => ({ object: [] }));
      for (const { name } of object) if (typeof name === "string") names.add(name);
    });
  }
  if ([...names].every((name) => published.includes(name))) return undefined;
  return [...new Set([published[0], ...sortByCodePoint([...names])])];
}

export function vocFinder(task: Task): Finder {
  return async (path, flags) => {
    const years = await yearsAt(path);
    const lists: { folder: string; imageSet: string }[] = [];
    for (const folder of years) {
      for (const imageSet of await listsIn(folder, task, flags.split)) lists.push({ folder, imageSet });
    }
    let surveyed: Promise<string[] | undefined> | undefined;
    return lists.map(
      ({ folder, imageSet }): FoundSplit => ({
        name: years.length > 1 ? `${basename(folder)}/${imageSet}` : imageSet,
        async open({ transform }) {
          if (task === "Main" && !flags.classes) surveyed ??= surveyClasses(lists);
          const classes = flags.classes ?? (await surveyed);
          const options = {
            imageSet,
            classes,
            jpegIndex: false,
            jointTransform: transform as never,
          } as const;
          const source = await (task === "Main"
            ? VOCDetection.open(folder, options)
            : VOCSegmentation.open(folder, options));
          // No box is of the background.
          const named = [...namedInOrder(source.classes)].filter(
            ([, name]) => task !== "Main" || name !== "__background__",
          );
          return { source, indexed: source, inFiles: true, classes: new Map(named) };
        },
      }),
    );
  };
}
