import { readFile } from "node:fs/promises";
import { resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { BatchmillError, IoError, messageOf } from "../errors.ts";

/** `resolve` would leave it as it is, and take longer than opening the file. */
const RESOLVED = /^(\/(?!\.\.?(\/|$))[^/]+)+$/;

/** Absolute, so that it means the same after a change of directory. */
export function localPath(location: string): string {
  if (sep === "/" && RESOLVED.test(location)) return location;
  return /^file:\/\//i.test(location) ? fileURLToPath(location) : resolve(location);
}

/** What the file system threw, as an error of ours. */
export function fileError(path: string, cause: unknown, action: "read" | "written" = "read"): Error {
  if (cause instanceof BatchmillError || (cause as Error).name === "AbortError") return cause as Error;
  const { code } = cause as NodeJS.ErrnoException;
  if (action === "read" && (code === "ENOENT" || code === "ENOTDIR")) {
    return new IoError("NOT_FOUND", `${path} does not exist. Check the path.`, { cause });
  }
  if (code === "EACCES" || code === "EPERM") {
    return new IoError("ACCESS_DENIED", `${path} may not be ${action}. Check its permissions.`, { cause });
  }
  const reason = code === "EISDIR" ? "it is a folder, not a file" : messageOf(cause);
  const failure = action === "read" ? "READ_FAILED" : "WRITE_FAILED";
  return new IoError(failure, `${path} could not be ${action}: ${reason}.`, { cause });
}

export async function readLocal(location: string, signal?: AbortSignal): Promise<Uint8Array> {
  try {
    const { buffer, byteOffset, length } = await readFile(localPath(location), { signal });
    return new Uint8Array(buffer, byteOffset, length);
  } catch (error) {
    throw fileError(location, error);
  }
}
