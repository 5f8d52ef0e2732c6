import { type Dirent, existsSync, readdirSync, statSync } from "node:fs";
import { join, sep } from "node:path";
import { IoError } from "../errors.ts";
import { expandBraces } from "./braces.ts";
import { globToRegExp } from "./glob.ts";
import { fileError, localPath } from "./local.node.ts";

export function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

/** Whether any part of a relative path starts with a dot. */
export function isHidden(path: string): boolean {
  return /(^|\/)\./.test(path);
}

/** Whether a relative path leads through Hive's key=value folders, and no others. */
export function isInPartitions(path: string): boolean {
  return /^([^/=]+=[^/]*\/)+[^/]*$/.test(path);
}

export function noFileMatches(glob: string): IoError {
  return new IoError("NOT_FOUND", `No file matches ${glob}. Check the path.`);
}

export function noFileOfKind(folder: string, kind: RegExp): IoError {
  return new IoError(
    "NOT_FOUND",
    `${folder} holds no file whose name matches ${kind}. Check the path, or reach into subfolders with "**".`,
  );
}

/**
 * The files that a path stands for: itself, those of its braces and stars, or a folder's of a kind. They are
 * sorted by code unit, so that every machine sees the same order.
 */
export function listFiles(location: string, kind: RegExp): string[] {
  const path = localPath(location);
  if (isFolder(path)) {
    const files = filesOfKind(path, kind);
    if (files.length === 0) throw noFileOfKind(path, kind);
    return files.sort();
  }
  if (existsSync(path)) return [path];
  return expandBraces(path, path).flatMap((each) => {
    if (!each.includes("*")) return each;
    const start = each.lastIndexOf(sep, each.indexOf("*")) + 1;
    const files = new Set(matching(each.slice(0, start), each.slice(start).split(sep)));
    if (files.size === 0) throw noFileMatches(each);
    return [...files].sort();
  });
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).filter(({ name }) => !isHidden(name));
  } catch (error) {
    throw fileError(folder, error);
  }
}

function filesOfKind(folder: string, kind: RegExp): string[] {
  const entries = entriesOf(folder);
  const files = entries.filter((entry) => !entry.isDirectory() && kind.test(entry.name));
  if (files.length > 0) return files.map(({ name }) => join(folder, name));
  return entries
    .filter(({ name }) => isInPartitions(`${name}/`) && isFolder(join(folder, name)))
    .flatMap(({ name }) => filesOfKind(join(folder, name), kind));
}

function matching(folder: string, [part, ...rest]: readonly string[]): string[] {
  if (part === "**") {
    // As in a shell, it follows no link, so it cannot go round in circles.
    const below = entriesOf(folder).filter((entry) => entry.isDirectory());
    return [
      ...matching(folder, rest.length > 0 ? rest : ["*"]),
      ...below.flatMap(({ name }) => matching(join(folder, name), [part, ...rest])),
    ];
  }
  if (!part.includes("*")) {
    const path = join(folder, part);
    if (rest.length > 0) return isFolder(path) ? matching(path, rest) : [];
    return existsSync(path) && !isFolder(path) ? [path] : [];
  }
  const pattern = globToRegExp(part);
  return entriesOf(folder).flatMap((entry) => {
    if (!pattern.test(entry.name)) return [];
    const path = join(folder, entry.name);
    if (entry.isDirectory() || (entry.isSymbolicLink() && isFolder(path)))
      return rest.length > 0 ? matching(path, rest) : [];
    return rest.length > 0 ? [] : path;
  });
}
