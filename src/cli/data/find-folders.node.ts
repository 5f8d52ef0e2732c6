import { basename, join, sep } from "node:path";
import { IMAGE_EXTENSIONS, ImageFolder } from "../../vision/datasets/folder/image-folder.ts";
import { fileFilter } from "../../vision/datasets/folder/list-classes.ts";
import { contentsOf } from "./contents.node.ts";
import { type Finder, type FoundSplit, inSplitOrder, namedInOrder, WHOLE } from "./split.ts";

const SPLIT_NAME =
  /^(seg_)?(train(ing)?|val(id(ation)?)?|dev|eval|test(ing)?)([_-]?(set|data|images|\d+))?$/i;

function classFolders(
  name: string,
  path: string,
  classes: readonly string[],
  leftOut: string[] = [],
): FoundSplit {
  return {
    name,
    async open({ transform }) {
      const hasImageName = fileFilter("ImageFolder", {}, IMAGE_EXTENSIONS);
      const loose = (await contentsOf(path)).files.filter((file) => hasImageName("", file));
      const ignored = [...leftOut, ...loose.map((file) => join(path, file))];
      const isValidFile = (file: string) => {
        const isImage = hasImageName("", basename(file));
        if (!isImage) ignored.push(file);
        return isImage;
      };
      const options = { classes, isValidFile, allowEmpty: true, jpegIndex: false } as const;
      const source = await ImageFolder.open(path, { ...options, transform: transform as never });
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

export const findClassFolders: Finder = async (path) => {
  const { folders } = await contentsOf(path);
  return folders.length > 0 ? [classFolders(WHOLE, path, folders)] : [];
};

/** Folders of class folders. Unless it is said outright, their names must tell: a class may have subfolders too. */
export const findSplitFolders: Finder = async (path, { kind }) => {
  const { folders } = await contentsOf(path);
  const named = kind ? folders : folders.filter((name) => SPLIT_NAME.test(name));
  if (2 * named.length < folders.length) return [];
  const splits: string[] = [];
  // One numbering for all: the first split's classes keep the labels that ImageFolder gives them.
  const classes = new Set<string>();
  for (const name of inSplitOrder(named, String)) {
    const inside = (await contentsOf(join(path, name))).folders;
    if (inside.length > 0) splits.push(name);
    for (const found of inside) classes.add(found);
  }
  const leftOut = folders.filter((name) => !splits.includes(name)).map((name) => join(path, name) + sep);
  return splits.map((name, at) =>
    classFolders(name, join(path, name), [...classes], at === 0 ? leftOut : []),
  );
};
