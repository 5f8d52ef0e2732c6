// The folders that Python's `save_to_disk` writes.
import { FormatError } from "../../errors.ts";
import { featuresFromJson } from "../features/declared.ts";
import type { Features } from "../features/feature.ts";
import { readJson, type Store } from "../store.node.ts";
import type { BySplit } from "./patterns.ts";

/** `base` is empty, or ends with a slash. */
export const isSaved = (paths: readonly string[], base = "") =>
  paths.includes(`${base}dataset_dict.json`) ||
  (paths.includes(`${base}state.json`) && paths.includes(`${base}dataset_info.json`));

function incomplete(store: Store, path: string): never {
  throw new FormatError(
    "DAMAGED_DATASET",
    `${store.name}/${path} is missing, or is not as save_to_disk writes it. Copy or save the dataset again.`,
  );
}

export async function readSaved(
  store: Store,
  base: string,
): Promise<{ files: BySplit; features?: Features }> {
  const listIn = async (path: string, field: string): Promise<unknown[]> => {
    const list = (await readJson(store, path))?.[field];
    return Array.isArray(list) ? list : incomplete(store, path);
  };
  const isDictionary = store.paths.includes(`${base}dataset_dict.json`);
  const names = isDictionary ? await listIn(`${base}dataset_dict.json`, "splits") : [undefined];
  const files = new Map<string, string[]>();
  let features: Features | undefined;
  for (const name of names) {
    const folder = isDictionary ? `${base}${name}/` : base;
    const state = `${folder}state.json`;
    const paths = (await listIn(state, "_data_files")).map((file) => folder + Object(file).filename);
    for (const path of paths) if (!store.paths.includes(path)) incomplete(store, path);
    const split = name ?? (await readJson(store, state))?._split;
    // A slice is saved under a name such as "train[:10%]".
    files.set(/^[\w.]+/.exec(String(split ?? ""))?.[0] ?? "train", paths);
    if (isDictionary) continue;
    const declared = (await readJson(store, `${folder}dataset_info.json`))?.features;
    if (declared) features = featuresFromJson(`${store.name}/${folder}dataset_info.json`, declared);
  }
  return { files, features };
}
