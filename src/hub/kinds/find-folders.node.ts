// Images whose only labels, if they have any, are the names of their folders.
import { basename, join, sep } from "node:path";
import { fileFilter } from "../../io/folders/list-classes.ts";
import { isFolder } from "../../io/folders/paths.node.ts";
import { contentsOf } from "../../io/folders/walk.node.ts";
import { portable } from "../../portable.ts";
import { ImageFiles } from "../../vision/datasets/folder/image-files.ts";
import { IMAGE_EXTENSIONS, ImageFolder } from "../../vision/datasets/folder/image-folder.ts";
import { commonestFormat, formatOf } from "../layout/file-formats.ts";
import {
  type Finder,
  type FoundSplit,
  type Hints,
  inSplitOrder,
  isSplitName,
  type Listing,
  namedInOrder,
  type OpenOptions,
  WHOLE,
} from "./split.ts";

const isImage = (path: string) => formatOf(path) === "images";
/** It says what a folder holds, and not what is in the pictures. */
export const isImagesName = (name: string) => /^(images?|imgs?|jpegimages|data)$/i.test(name);
const topFolders = (files: readonly string[]) => [
  ...new Set(files.filter((file) => file.includes("/")).map((file) => file.slice(0, file.indexOf("/")))),
];

/** A figure beside a table is not the data. Folders with nothing in them are empty classes. */
function areMainlyImages(files: readonly string[]): boolean {
  const commonest = commonestFormat(files);
  const count = (format: unknown) => files.filter((file) => formatOf(file) === format).length;
  return (
    commonest === undefined || commonest === "images" || count("images") >= Math.max(2, count(commonest))
  );
}

/** Goes down through folders that only wrap the images. Undefined if they are not the data. */
async function pictureRoot(path: string, { kind }: Hints, listing: Listing) {
  const files = await listing();
  if (!isFolder(path) || (!kind && !areMainlyImages(files))) return undefined;
  let images = files.filter(isImage);
  let base = "";
  while (!kind && images.every((file) => file.includes("/"))) {
    const [name, other] = topFolders(images);
    if (name === undefined || other !== undefined || isSplitName(name)) break;
    const inner = images.map((file) => file.slice(name.length + 1));
    const isAlone = (await contentsOf(join(path, base))).folders.length === 1;
    if (!isImagesName(name) && !(isAlone && inner.every((file) => file.includes("/")))) break;
    images = inner;
    base += `${name}/`;
  }
  const outside = files.filter((file) => !file.startsWith(base)).map((file) => join(path, file));
  return { root: join(path, base, "."), images, outside };
}

const readingOptions = ({ transform, loader }: OpenOptions) =>
  loader ? { loader } : ({ transform: transform as never, jpegIndex: false } as const);

function classFolders(name: string, path: string, classes: readonly string[], leftOut: string[]): FoundSplit {
  return {
    name,
    async open(reading) {
      const hasImageName = fileFilter("ImageFolder", {}, IMAGE_EXTENSIONS);
      const ignored = [...leftOut, ...(await contentsOf(path)).files.map((file) => join(path, file))];
      const isValidFile = (file: string) => {
        const isImage = hasImageName("", basename(file));
        if (!isImage) ignored.push(file);
        return isImage;
      };
      const source = await ImageFolder.open(path, {
        ...readingOptions(reading),
        classes,
        isValidFile,
        allowEmpty: true,
      });
      return {
        source,
        indexed: source,
        inFiles: true,
        classes: namedInOrder(classes),
        ignored: ignored.sort(),
      };
    },
  };
}

/** One such name among others may be a class: a train is a vehicle too. */
function areSplits(folders: readonly string[]): boolean {
  const count = folders.filter(isSplitName).length;
  return count > 1 || (count === 1 && folders.length === 1);
}

export const findClassFolders: Finder = async (path, hints, listing) => {
  const found = await pictureRoot(path, hints, listing);
  if (!found) return [];
  const { folders } = await contentsOf(found.root);
  const withImages = topFolders(found.images);
  const areLoose = withImages.length === 0 && found.images.length > 0;
  if (
    folders.length === 0 ||
    (!hints.kind && (areLoose || areSplits(withImages) || withImages.some(isImagesName)))
  )
    return [];
  return [classFolders(WHOLE, found.root, folders, found.outside)];
};

/** Folders of class folders. Unless it is said outright, their names must tell: a class may have subfolders too. */
export const findSplitFolders: Finder = async (path, hints, listing) => {
  const found = await pictureRoot(path, hints, listing);
  if (!found) return [];
  const { files, folders } = await contentsOf(found.root);
  const named = hints.kind ? folders : folders.filter(isSplitName);
  if (2 * named.length < folders.length && !areSplits(topFolders(found.images))) return [];
  const splits: string[] = [];
  // One numbering for all: the first split's classes keep the labels that ImageFolder gives them.
  const classes = new Set<string>();
  for (const name of inSplitOrder(named, String)) {
    const inside = (await contentsOf(join(found.root, name))).folders;
    if (inside.length === 0 || (!hints.kind && inside.some(isImagesName))) continue;
    splits.push(name);
    for (const folder of inside) classes.add(folder);
  }
  const others = [...files, ...folders.filter((name) => !splits.includes(name)).map((name) => name + sep)];
  const leftOut = [...found.outside, ...others.map((name) => join(found.root, name))];
  return splits.map((name, at) =>
    classFolders(name, join(found.root, name), [...classes], at === 0 ? leftOut : []),
  );
};

/** In place of `ImageFiles`' path, which would pass for a label. */
function noTarget(): object {
  return {};
}

function unlabelled(name: string, files: string | string[], ignored: string[] = []): FoundSplit {
  return {
    name,
    async open(reading) {
      const source = await ImageFiles.open(files, { ...readingOptions(reading), targetTransform: noTarget });
      return { source, indexed: source, inFiles: true, ignored };
    },
  };
}

export const findImages: Finder = async (path, hints, listing) => {
  if (!isFolder(path)) return hints.kind || isImage(path) ? [unlabelled(WHOLE, path)] : [];
  const found = await pictureRoot(path, hints, listing);
  if (!found || found.images.length === 0) return [];
  const { root, images } = found;
  const paths = (files: readonly string[], folder = root) => files.map((file) => join(folder, file));
  const others = paths(
    (await listing()).filter((file) => !isImage(file)),
    path,
  );
  const folders = topFolders(images);
  if (!areSplits(folders)) return [unlabelled(WHOLE, paths(images), others)];
  const loose = paths(images.filter((file) => !file.includes("/")));
  return inSplitOrder(folders, String).map((name, at) =>
    unlabelled(
      name,
      paths(images.filter((file) => file.startsWith(`${name}/`))),
      at > 0 ? [] : [...others, ...loose],
    ),
  );
};

portable(import.meta.url, { noTarget });
