import { basename } from "node:path";
import { IoError } from "../../errors.ts";
import { isFile, isFolder } from "../../io/folders/paths.node.ts";
import { mapLimited } from "../../io/source.ts";
import { YoloDetection } from "../../vision/datasets/yolo/yolo-detection.ts";
import { findYolo as findLayout } from "../../vision/datasets/yolo/yolo-layout.node.ts";
import { type Finder, type Flaw, type FoundSplit, inSplitOrder, namedInOrder } from "./split.ts";
import { eachSample, unusedBeside } from "./unused-files.node.ts";

type Yolo = YoloDetection<unknown, unknown>;

/** Lists of classes and of images, which may lie among the labels. */
const NOT_LABELS = /^(classes|train|val|valid|test)\.txt$/;

async function strayLabels(sets: readonly Yolo[]): Promise<Flaw[]> {
  const unused = await unusedBeside(sets.flatMap((set) => eachSample(set, (index) => set.labelFile(index))));
  return unused
    .filter((file) => !NOT_LABELS.test(basename(file)) && !/^readme/i.test(basename(file)))
    .map((file) => ({ file, code: "UNUSED_LABELS", message: "no split has an image of this name" }));
}

async function hasPolygons(set: Yolo): Promise<boolean> {
  // A faulty file is reported when its sample is read.
  const inSample = async (index: number) =>
    (await set.annotations(index).catch(() => [])).some(({ points }) => points.length > 0);
  return (await mapLimited(eachSample(set, Number), inSample)).includes(true);
}

export const findYolo: Finder = async (path, { classes, kind }) => {
  const isSettings = isFile(path) && /\.(ya?ml|data)$/.test(path);
  const layout = isSettings || isFolder(path) ? await findLayout(path) : undefined;
  const opened = new Map<string, Yolo>();
  const absent: IoError[] = [];
  // Settings often name a test set that has no labels, or that was not exported.
  for (const split of inSplitOrder([...(layout?.splits.keys() ?? [])], String)) {
    try {
      opened.set(split, await YoloDetection.open(path, { split, classes, jpegIndex: false }));
    } catch (error) {
      if (!(error instanceof IoError) || error.code !== "NOT_FOUND") throw error;
      absent.push(error);
    }
  }
  // A list of classes alone does not make a folder YOLO's.
  const isDeclared = kind || isSettings || isFile(`${path}/data.yaml`);
  if (opened.size === 0 && absent.length > 0 && isDeclared) throw absent[0];
  const unread = absent.map(({ message }): Flaw => ({ file: path, code: "SPLIT_NOT_READ", message }));
  return [...opened].map(
    ([name, set], at): FoundSplit => ({
      name,
      async open({ transform }) {
        const options = {
          split: name,
          classes,
          jpegIndex: false,
          jointTransform: transform as never,
        } as const;
        const source = transform ? await YoloDetection.open(path, options) : set;
        return {
          source,
          indexed: source,
          inFiles: true,
          classes: set.classes.length > 0 ? namedInOrder(set.classes) : undefined,
          flaws: async () => (at === 0 ? [...unread, ...(await strayLabels([...opened.values()]))] : []),
          leftOut: async () =>
            !layout?.keypoints && (await hasPolygons(set)) ? ["polygons, each of which becomes its box"] : [],
        };
      },
    }),
  );
};
