// The kinds that have a class of their own in batchmill/vision.
import { findCoco } from "./find-coco.node.ts";
import { findCifar10, findCifar100, findFashionMnist, findMnist } from "./find-small.node.ts";
import { vocFinder } from "./find-voc.node.ts";
import { findYolo } from "./find-yolo.node.ts";
import type { Kind } from "./kinds.ts";
import type { Finder, FoundSplit, Hints, Listing } from "./split.ts";

export const ANNOTATED = {
  coco: findCoco,
  yolo: findYolo,
  voc: vocFinder("Main"),
  "voc-segmentation": vocFinder("Segmentation"),
  "fashion-mnist": findFashionMnist,
  mnist: findMnist,
  cifar10: findCifar10,
  cifar100: findCifar100,
};

/** The first of these kinds that fits, or the one that the hints name. */
export async function findAmong<K extends Kind>(
  finders: Record<K, Finder>,
  path: string,
  hints: Hints,
  listing: Listing,
): Promise<{ kind: K; splits: FoundSplit[] } | undefined> {
  for (const kind of Object.keys(finders) as K[]) {
    const splits = (hints.kind ?? kind) === kind ? await finders[kind](path, hints, listing) : [];
    if (splits.length > 0) return { kind, splits };
  }
  return undefined;
}
