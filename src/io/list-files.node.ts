import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { IoError } from "../errors.ts";
import { expandBraces } from "./braces.ts";
import { fileError, localPath } from "./local.node.ts";

export function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}

/** The files that a path stands for: itself, those of its braces and its `*`, or a folder's of a kind. */
export function listFiles(location: string, kind: RegExp): string[] {
  const path = localPath(location);
  if (isFolder(path)) return matching(path, kind, `${path} holds no file whose name matches ${kind}`);
  if (existsSync(path)) return [path];
  return expandBraces(path, path).flatMap((each) => {
    if (!each.includes("*")) return each;
    const parts = basename(each).split("*");
    const pattern = new RegExp(`^${parts.map((part) => part.replace(/\W/g, "\\$&")).join(".*")}$`, "s");
    return matching(dirname(each), pattern, `No file matches ${each}`);
  });
}

function matching(folder: string, pattern: RegExp, complaint: string): string[] {
  let names: string[];
  try {
    names = readdirSync(folder, { withFileTypes: true })
      .filter((entry) => !entry.isDirectory() && !entry.name.startsWith(".") && pattern.test(entry.name))
      .map((entry) => entry.name);
  } catch (error) {
    throw fileError(folder, error);
  }
  if (names.length === 0) throw new IoError("NOT_FOUND", `${complaint}. Check the path.`);
  // By code unit, so that every machine sees the same order.
  return names.sort().map((name) => join(folder, name));
}
