import { basename, dirname } from "node:path";
import { invalid } from "../../../checks.ts";
import { type StringList, StringListBuilder } from "../../../datasets/string-list.ts";
import { IoError } from "../../../errors.ts";
import { checkPath, datasetNotFound, isFile, isFolder, sep } from "../../../io/folders/paths.node.ts";
import { type Accept, placeOf, walk } from "../../../io/folders/walk.node.ts";
import { listFiles } from "../../../io/list-files.node.ts";
import { checkLocation, isRemote } from "../../../io/location.ts";

const PATTERN = /[*{]/;

/** The accepted files at and under a folder, in torchvision's order. */
export async function filesUnder(folder: string, accept: Accept): Promise<string[]> {
  const found = await walk(await placeOf(folder), accept);
  return found.flatMap(({ path, names }) => names.map((name) => path + sep + name));
}

/** A file that is named outright is kept whatever its ending, and one of a list fails only when it is read. */
async function filesOf(where: string, entry: unknown, accept: Accept, alone: boolean): Promise<string[]> {
  const location = checkLocation(where, entry);
  if (isRemote(location)) return [location];
  const path = checkPath(where, "the path", location);
  if (isFile(path)) return [path];
  let files: string[];
  if (isFolder(path)) files = await filesUnder(path, accept);
  else if (PATTERN.test(path))
    files = listFiles(path, /$^/).filter((file) => accept(dirname(file), basename(file)));
  else if (!alone && accept(dirname(path), basename(path))) return [path];
  else throw datasetNotFound(where, path, "Give a folder, a glob, or a list of files.");
  if (files.length > 0) return files;
  throw new IoError("NOT_FOUND", `${where}: ${path} holds no image. For other endings, pass extensions.`);
}

export async function listImages(where: string, files: unknown, accept: Accept): Promise<StringList> {
  const entries: unknown[] = Array.isArray(files) ? files : [files];
  if (entries.length === 0) throw invalid(where, "files", "at least one path or address", files);
  const paths = new StringListBuilder();
  for (const entry of entries) {
    for (const path of await filesOf(where, entry, accept, entry === files)) paths.push(path);
  }
  return paths.finish();
}
