import { isFolder } from "../../vision/datasets/files.node.ts";
import { listFolder, placeOf } from "../../vision/datasets/folder/walk.node.ts";

/** The names in a folder, sorted and without litter as the datasets list them. None, if it is no folder. */
export async function contentsOf(path: string): Promise<{ files: string[]; folders: string[] }> {
  if (!isFolder(path)) return { files: [], folders: [] };
  const { names, folders } = await listFolder(await placeOf(path), () => true);
  return { files: names, folders: [...folders.keys()] };
}
