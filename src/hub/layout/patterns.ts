// Which files make which split, by the rules of Python's `datasets`.
import { globToRegExp } from "../../io/glob.ts";
import { formatOf, nameOf } from "./file-formats.ts";

/** Each split's globs, or its files. */
export type BySplit = ReadonlyMap<string, readonly string[]>;

const NOT_DATA = /^(README\.md|config\.json|dataset_(infos?|dict)\.json|dummy_data\.zip)$/;
const SHARD = /^data\/([^/]+)-\d{5}-of-\d{5}[^/]*\.[^/]*$/;
const SEPARATOR = "[-._ 0-9]";
const KEYWORDS = {
  train: ["train", "training"],
  validation: ["validation", "valid", "dev", "val"],
  test: ["test", "testing", "eval", "evaluation"],
};

const inFolderName = (word: string) =>
  [word, `${word}${SEPARATOR}*`, `*${SEPARATOR}${word}`, `*${SEPARATOR}${word}${SEPARATOR}*`].map(
    (folder) => `**/${folder}/**`,
  );
const inFileName = (word: string) => [`**/${word}${SEPARATOR}*`, `**/*${SEPARATOR}${word}${SEPARATOR}*`];

export const isGlob = (pattern: string) => /[*?[]/.test(pattern);

/** Hidden files, and folders such as `__pycache__`, match only a pattern that spells them out. */
const specialParts = (path: string) => path.match(/(?<=^|\/)(\.|__(?=[^/]*\/))/g)?.length ?? 0;

/** In the order of the patterns, and then of `paths`. A file that two patterns match is given once. */
export function matchFiles(paths: readonly string[], patterns: readonly string[]): string[] {
  const found = new Set<string>();
  for (const pattern of patterns) {
    const glob = globToRegExp(pattern, { classes: true });
    const special = specialParts(pattern);
    const isWanted = (path: string) =>
      specialParts(path) === special && (nameOf(path) === nameOf(pattern) || !NOT_DATA.test(nameOf(path)));
    for (const path of paths) if (path === pattern || (glob.test(path) && isWanted(path))) found.add(path);
  }
  return [...found];
}

export const dataFilesAmong = (paths: readonly string[]) => matchFiles(paths, ["**"]).filter(formatOf);

function shardedSplits(paths: readonly string[]): BySplit {
  const found = paths.flatMap((path) => {
    const split = SHARD.exec(path)?.[1];
    return split ? [{ split, path }] : [];
  });
  const names = new Set([...Object.keys(KEYWORDS), ...found.map(({ split }) => split).sort()]);
  return withFiles(
    [...names].map((name) => [name, found.filter(({ split }) => split === name).map(({ path }) => path)]),
  );
}

function keywordSplits(paths: readonly string[], patternsOf: (word: string) => string[]): BySplit {
  const filesWith = (word: string) =>
    matchFiles(
      paths.filter((path) => path.includes(word)),
      patternsOf(word),
    );
  return withFiles(
    Object.entries(KEYWORDS).map(([name, words]) => [name, [...new Set(words.flatMap(filesWith))]]),
  );
}

const withFiles = (splits: [string, readonly string[]][]): BySplit =>
  new Map(splits.filter(([, files]) => files.length > 0));

/** The splits of files that no card describes. The first rule that finds any is the only one used. */
export function findSplits(paths: readonly string[]): BySplit {
  const data = dataFilesAmong(paths);
  for (const rule of [
    () => shardedSplits(data),
    () => keywordSplits(data, inFolderName),
    () => keywordSplits(data, inFileName),
  ]) {
    const splits = rule();
    if (splits.size > 0) return splits;
  }
  return withFiles([["train", data]]);
}
