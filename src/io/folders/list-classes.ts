import type { Awaitable } from "../../awaitable.ts";
import { checkBoolean, checkInteger, invalid, isPlainObject, show } from "../../checks.ts";
import { type ClassToIndex, type Labels, numberClasses } from "../../datasets/labelled/labelled-dataset.ts";
import { BatchmillError, OptionError } from "../../errors.ts";
import { compareCodePoints } from "./code-point-order.ts";
import { type FileList, FileListBuilder } from "./file-list.ts";
import { datasetNotFound, isFolder, sep } from "./paths.node.ts";
import { type Accept, listFolder, placeOf, walk } from "./walk.node.ts";

/** Class folders in the order of their labels, or with a label each. */
export type ClassList = readonly string[] | ClassToIndex;

/** Which folders are classes, and which files are samples. */
export interface ListingOptions {
  /** Endings of the files to take, such as ".jpg", in any case. */
  readonly extensions?: readonly string[];
  /** Decides from its path whether to take a file, in place of `extensions`. */
  readonly isValidFile?: (path: string) => boolean;
  /** The classes, or a function that picks them from the sorted subfolders. Default: every subfolder. */
  readonly classes?: ClassList | ((folders: string[], root: string) => Awaitable<ClassList>);
  /** Accept a class that has no files. Default: false, unless `classes` is given. */
  readonly allowEmpty?: boolean;
}

export const LISTING_OPTIONS = ["extensions", "isValidFile", "classes", "allowEmpty"];

export interface Listing<Name = string> extends Labels<Name> {
  readonly files: FileList;
}

/** Classes that are being read while one is packed; as many as Node has threads for files. */
const READ_AHEAD = 4;
const MAX_LABEL = 2 ** 31 - 1;

export function fileFilter(where: string, options: ListingOptions, usual?: readonly string[]): Accept {
  const { isValidFile, extensions = isValidFile ? undefined : usual } = options;
  if (isValidFile && extensions) throw new OptionError(`${where}: give extensions or isValidFile, not both.`);
  if (isValidFile) {
    return (folder, name) => {
      const verdict: unknown = isValidFile(folder + sep + name);
      if (verdict instanceof Promise)
        throw invalid(where, "the result of isValidFile", "true or false", verdict);
      return Boolean(verdict);
    };
  }
  if (
    !Array.isArray(extensions) ||
    extensions.length === 0 ||
    extensions.some((end) => typeof end !== "string")
  ) {
    throw invalid(where, "extensions", 'a list such as [".npy"], unless isValidFile is given', extensions);
  }
  const endings = new RegExp(`(?:${extensions.map((end) => end.replace(/[^\w]/g, "\\$&")).join("|")})$`, "i");
  return (_folder, name) => endings.test(name);
}

/** The label of each class, given the folders that are `present`. */
export async function chooseClasses(
  where: string,
  root: string,
  present: readonly string[],
  { classes = present }: ListingOptions,
): Promise<ClassToIndex> {
  const list: unknown = typeof classes === "function" ? await classes([...present], root) : classes;
  const names = Array.isArray(list) ? list : isPlainObject(list) ? Object.keys(list) : [];
  if (names.length === 0 || names.some((name) => typeof name !== "string")) {
    throw invalid(where, "classes", "one or more folder names, in an array or with a label each", list);
  }
  if (new Set(names).size < names.length) throw invalid(where, "classes", "free of repeats", list);
  if (Array.isArray(list)) return numberClasses(list);
  const labels = { ...(list as ClassToIndex) };
  for (const name of names) checkInteger(where, `the label of ${show(name)}`, labels[name], 0, MAX_LABEL);
  return labels;
}

export function namesByLabel(classToIndex: ClassToIndex): string[] {
  return Object.keys(classToIndex).sort((a, b) => classToIndex[a] - classToIndex[b]);
}

/** Lists `root/<class>/…` as torchvision does: classes by name, whatever their labels. */
export async function listClasses(
  where: string,
  root: string,
  options: ListingOptions,
  usualExtensions?: readonly string[],
  withoutClasses = "",
): Promise<Listing> {
  const accept = fileFilter(where, options, usualExtensions);
  checkBoolean(where, "allowEmpty", options.allowEmpty ?? false);
  const layout = "It should hold a subfolder for each class, with that class's files inside.";
  if (!isFolder(root)) throw datasetNotFound(where, `the folder ${root}`, layout);
  const { folders } = await listFolder(await placeOf(root), () => false);
  const present = [...folders.keys()];
  if (present.length === 0)
    throw new BatchmillError("NO_CLASSES", `${where}: ${root} has no subfolders. ${layout}${withoutClasses}`);

  const classToIndex = await chooseClasses(where, root, present, options);
  const names = Object.keys(classToIndex).sort(compareCodePoints);
  // macOS may store an accent apart from its letter, where a list typed elsewhere has them joined.
  const composed = new Map(present.map((name) => [name.normalize(), folders.get(name)]));
  const places = names.map((name) => folders.get(name) ?? composed.get(name.normalize()));

  const builder = new FileListBuilder();
  const empty: string[] = [];
  const start = (at: number) => {
    const found = places[at] ? walk(places[at], accept) : Promise.resolve([]);
    // A failure is reported when its turn comes, unless an earlier one ends the listing.
    found.catch(() => {});
    return found;
  };
  const pending = Array.from({ length: READ_AHEAD }, (_, at) => start(at));
  for (const [at, name] of names.entries()) {
    const found = await pending[at % READ_AHEAD];
    pending[at % READ_AHEAD] = start(at + READ_AHEAD);
    if (found.length === 0) empty.push(name);
    for (const { path, names } of found) builder.add(path + sep, names, classToIndex[name]);
  }

  // A class that is absent while a folder goes unused is more likely misspelt than missing.
  const used = new Set(places);
  const unused = used.has(undefined) ? present.filter((name) => !used.has(folders.get(name))) : [];
  const { allowEmpty = options.classes !== undefined && unused.length === 0 && empty.length < names.length } =
    options;
  if (empty.length > 0 && !allowEmpty) {
    const endings = options.isValidFile ? undefined : (options.extensions ?? usualExtensions);
    throw new BatchmillError(
      "EMPTY_CLASS",
      `${where}: ${root} has no ${endings ? `${endings.join(", ")} files` : "valid files"} for the classes ${show(empty)}` +
        `${unused.length > 0 ? `, and its folders ${show(unused)} are not in classes` : ""}. ` +
        "Pass allowEmpty: true to keep their labels unused, or name the classes to take in classes." +
        withoutClasses,
    );
  }
  return { ...builder.finish(), classes: namesByLabel(classToIndex), classToIndex };
}
