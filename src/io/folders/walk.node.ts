import { type Dirent, existsSync } from "node:fs";
import { readdir, realpath } from "node:fs/promises";
import { IoError } from "../../errors.ts";
import { fileError } from "../local.node.ts";
import { compareCodePoints, sortByCodePoint } from "./code-point-order.ts";
import { isFolder, join, sep } from "./paths.node.ts";

/** Decides, from its folder and its name, whether a file is a sample. */
export type Accept = (folder: string, name: string) => boolean;

/** A folder on the way down from the root. */
export interface Place {
  readonly path: string;
  /** Where it and each folder above it really are, links resolved; the last is its own. */
  readonly trail: readonly string[];
}

export interface FolderFiles {
  readonly path: string;
  readonly names: readonly string[];
}

/** What notebooks, version control and macOS leave among the data. */
const isLitterFolder = (name: string) =>
  name.startsWith(".") || name === "__MACOSX" || name === "__pycache__";
const isLitterFile = (name: string) => name.startsWith("._") || name === ".DS_Store";

const asPrefix = (path: string) => (path.endsWith(sep) ? path : path + sep);

export async function placeOf(root: string): Promise<Place> {
  return { path: root, trail: [await realpath(root)] };
}

/** One folder's accepted files, and its subfolders by name, both in Python's order. */
export async function listFolder(place: Place, accept: Accept) {
  const { path, trail } = place;
  const entries = await readdir(path, { withFileTypes: true }).catch((cause) => {
    throw fileError(path, cause);
  });
  const names: string[] = [];
  const subfolders: Dirent[] = [];
  for (const entry of entries) {
    const { name } = entry;
    const linked = entry.isSymbolicLink();
    if (entry.isDirectory() || (linked && isFolder(join(path, name)))) {
      if (!isLitterFolder(name)) subfolders.push(entry);
    } else if ((linked || entry.isFile()) && !isLitterFile(name) && accept(path, name)) {
      // A broken link is kept: reading it then fails by name, where dropping it would go unseen.
      names.push(checkName(path, name));
    }
  }
  const folders = new Map<string, Place>();
  for (const entry of subfolders.sort((a, b) => compareCodePoints(a.name, b.name))) {
    const child = join(path, checkName(path, entry.name));
    const real = entry.isDirectory() ? join(trail[trail.length - 1], entry.name) : await realpath(child);
    const leadsBackUp = trail.some((above) => asPrefix(above).startsWith(asPrefix(real)));
    if (!leadsBackUp) folders.set(entry.name, { path: child, trail: [...trail, real] });
  }
  return { names: sortByCodePoint(names), folders };
}

// Node turns bytes that are not UTF-8 into U+FFFD, and that name opens nothing.
function checkName(folder: string, name: string): string {
  if (!name.includes("\ufffd") || existsSync(join(folder, name))) return name;
  throw new IoError(
    "INVALID_FILE_NAME",
    `The name of ${join(folder, name)} is not UTF-8. Rename it, for example with convmv.`,
  );
}

/** The accepted files at and under a place, in torchvision's order: by folder path, then by name. */
export async function walk(top: Place, accept: Accept): Promise<FolderFiles[]> {
  const found: FolderFiles[] = [];
  const visit = async (place: Place): Promise<void> => {
    const { names, folders } = await listFolder(place, accept);
    if (names.length > 0) found.push({ path: place.path, names });
    await Promise.all([...folders.values()].map(visit));
  };
  await visit(top);
  return found.sort((a, b) => compareCodePoints(a.path, b.path));
}

/** The names of a folder's files and subfolders; none if it is not there. */
export async function contentsOf(folder: string): Promise<{ files: string[]; folders: string[] }> {
  if (!isFolder(folder)) return { files: [], folders: [] };
  const { names, folders } = await listFolder(await placeOf(folder), () => true);
  return { files: names, folders: [...folders.keys()] };
}
