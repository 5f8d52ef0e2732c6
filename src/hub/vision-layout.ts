import type { FoundSplit } from "./kinds/split.ts";
import { commonestFormat, formatOf } from "./layout/file-formats.ts";
import { isDeclared } from "./layout/is-declared.ts";
import type { DatasetOptions } from "./options.ts";
import type { Store } from "./store.node.ts";

/** The layouts that have a class of their own in batchmill/vision. */
export type VisionLayout =
  "coco" | "yolo" | "voc" | "voc-segmentation" | "fashion-mnist" | "mnist" | "cifar10" | "cifar100";

/** Read by Python's rules, such a folder would lose its labels without a word. */
export async function findVisionLayout(
  store: Store,
  { dataDir, dataFiles, format }: DatasetOptions,
): Promise<{ kind: VisionLayout; splits: FoundSplit[] } | undefined> {
  if (store.commit || store.selection || (dataDir ?? dataFiles ?? format) !== undefined) return undefined;
  const isPossible = store.paths.some(
    (path) => formatOf(path) === "images" || /ubyte|batch|cifar/.test(path),
  );
  if ((!isPossible && commonestFormat(store.paths)) || (await isDeclared(store))) return undefined;
  const { ANNOTATED, findAmong } = await import("./kinds/find-annotated.node.ts");
  return findAmong(ANNOTATED, store.name, {}, async () => store.paths);
}
