import { isFolder } from "../../io/folders/paths.node.ts";
import { folderOf, formatOf } from "../layout/file-formats.ts";
import { hubAddress, listUnder } from "../store.node.ts";
import { ANNOTATED, findAmong } from "./find-annotated.node.ts";
import { findClassFolders, findImages, findSplitFolders } from "./find-folders.node.ts";
import { findHub, rowsFinder } from "./find-rows.node.ts";
import { findShards } from "./find-shards.node.ts";
import { type Hints, isSplitName } from "./split.ts";
import { refuseUnreadLabels } from "./unread-labels.node.ts";

const MARKED = { ...ANNOTATED, shards: findShards, hub: findHub };
/** Nothing marks these, so they fit almost any folder. */
const LOOSE = {
  splits: findSplitFolders,
  folders: findClassFolders,
  images: findImages,
  audio: rowsFinder("audio"),
  table: rowsFinder("table"),
};

function soundHasClasses(files: readonly string[]): boolean {
  const folders = files
    .filter((file) => formatOf(file) === "audio")
    .map((file) => folderOf(file).split("/").at(-2));
  return new Set(folders.filter((name) => name && !isSplitName(name))).size > 1;
}

/** What is at an absolute path or a Hub address. */
export async function recognise(path: string, hints: Hints) {
  let files: Promise<readonly string[]> | undefined;
  const listing = () => {
    files ??= isFolder(path) ? listUnder(path) : Promise.resolve([]);
    return files;
  };
  if (hubAddress(path)) return findAmong({ hub: findHub }, path, hints, listing);
  const marked = await findAmong(MARKED, path, hints, listing);
  if (marked) return marked;
  const found = await findAmong(LOOSE, path, hints, listing);
  if (found && !hints.kind) {
    const { kind } = found;
    const hasClasses =
      kind === "audio" ? soundHasClasses(await listing()) : kind === "splits" || kind === "folders";
    await refuseUnreadLabels(path, await listing(), kind, hasClasses);
  }
  return found;
}
