// Hive partitions: a folder named key=value gives a column to the files below it.
import { expandBraces } from "../../io/braces.ts";
import type { FileSet, Files } from "../../io/file-set.ts";
import { localPath } from "../../io/local.node.ts";
import { checkLocation, isRemote, splitQuery } from "../../io/location.ts";
import type { Constant } from "./column.ts";

const NO_VALUE = "__HIVE_DEFAULT_PARTITION__";
const PARTITION = /^([^=]+)=(.*)$/s;

export interface Partition {
  readonly name: string;
  readonly type: "int32" | "string";
  readonly hasGaps: boolean;
}

const foldersOf = (path: string) => path.split(/[\\/]/);

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The key=value folders right above a file, outermost first. */
function partitionFolders(file: string): [name: string, value: string, folder: string][] {
  const folders = foldersOf(file).slice(0, -1);
  return folders.slice(folders.findLastIndex((folder) => !PARTITION.test(folder)) + 1).map((folder) => {
    const [, name, value] = PARTITION.exec(folder) as RegExpExecArray;
    return [unescaped(name), unescaped(value), folder];
  });
}

/** The key=value folders that the caller spelt out. They lead to the table, and are no part of it. */
export function namedFolders(where: string, files: Files): string[] {
  const paths = [files].flat().flatMap((entry) => {
    const location = checkLocation(where, entry);
    const path = isRemote(location) ? splitQuery(location)[0] : localPath(location);
    return path.includes("=") ? expandBraces(path, where) : [];
  });
  return [...new Set(paths.flatMap(foldersOf).filter((folder) => PARTITION.test(folder)))];
}

/** The columns that folders give: those that were found and not `named`, or else those that `columns` asks for. */
export function findPartitions(
  files: FileSet,
  named: readonly string[],
  columns?: readonly string[],
): Partition[] {
  const isNamed = new Set(named);
  const values = new Map<string, string[]>();
  const wanted = new Set(columns);
  for (const source of files) {
    for (const [name, value, folder] of partitionFolders(source.name)) {
      if (!values.get(name)?.push(value)) values.set(name, [value]);
      if (!columns && !isNamed.has(folder)) wanted.add(name);
    }
  }
  return [...values]
    .filter(([name]) => wanted.has(name))
    .map(([name, all]) => {
      const present = all.filter((value) => value !== NO_VALUE);
      const areIntegers = present.every(
        (value) => /^-?\d+$/.test(value) && Math.abs(Number(value)) < 2 ** 31,
      );
      return { name, type: areIntegers ? "int32" : "string", hasGaps: present.length < files.length };
    });
}

export function partitionColumn({ name, type }: Partition, file: string): Constant {
  const value = partitionFolders(file).findLast(([key]) => key === name)?.[1] ?? NO_VALUE;
  return { kind: "constant", value: value === NO_VALUE ? null : type === "int32" ? Number(value) : value };
}
