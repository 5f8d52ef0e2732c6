import { statSync } from "node:fs";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { invalid } from "../../checks.ts";
import { IoError } from "../../errors.ts";
import { fileError, localPath } from "../local.node.ts";
import { checkLocation, displayName, isRemote } from "../location.ts";

export { join, sep } from "node:path";

/** A path as torchvision takes it (`~` is the home folder), made absolute so that workers agree on it. */
export function checkPath(where: string, name: string, value: unknown): string {
  if (typeof value !== "string" && !(value instanceof URL)) throw invalid(where, name, "a path", value);
  const location = checkLocation(where, value);
  if (isRemote(location)) throw invalid(where, name, "a local path", displayName(location));
  return resolve(localPath(location.replace(/^~(?=$|[/\\])/, () => homedir())));
}

function statOf(path: string) {
  try {
    return statSync(path);
  } catch (cause) {
    if (["ENOENT", "ENOTDIR", "ELOOP"].includes((cause as NodeJS.ErrnoException).code ?? ""))
      return undefined;
    throw fileError(path, cause);
  }
}

export const isFile = (path: string): boolean => statOf(path)?.isFile() === true;
export const isFolder = (path: string): boolean => statOf(path)?.isDirectory() === true;

export function datasetNotFound(where: string, missing: string, advice: string): IoError {
  return new IoError("NOT_FOUND", `${where}: ${missing} was not found. ${advice}`);
}
