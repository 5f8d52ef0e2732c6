// Files are written under another name, flushed, and renamed, so that the real name is never half-written.
import { mkdir, open, readdir, realpath, rename, rm, rmdir, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { IoError, messageOf } from "../errors.ts";
import { fileError } from "./local.node.ts";

function partialName(path: string): string {
  return join(dirname(path), `.${basename(path)}.partial-${crypto.randomUUID().slice(0, 8)}`);
}

/** Makes a new file of these chunks, and waits until the disk has them. What `chunks` throws passes through. */
export async function writeDurably(
  path: string,
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): Promise<void> {
  const fail = (error: unknown) => Promise.reject(fileError(path, error, "written"));
  const file = await open(path, "wx").catch(fail);
  try {
    for await (const chunk of chunks) await file.writeFile(chunk).catch(fail);
    await file.sync().catch(fail);
  } finally {
    await file.close();
  }
}

export async function replaceFile(path: string, bytes: Uint8Array): Promise<void> {
  const partial = partialName(path);
  try {
    await writeDurably(partial, [bytes]);
    await rename(partial, path);
  } catch (error) {
    await rm(partial, { force: true });
    throw fileError(path, error, "written");
  }
}

/** Lets `fill` write into a hidden folder, which then becomes `folder`. That must be new, or empty. */
export async function createFolder<T>(folder: string, fill: (staging: string) => Promise<T>): Promise<T> {
  const target = await realpath(folder).catch(() => folder);
  const staging = partialName(target);
  try {
    await checkVacant(target);
    await mkdir(staging, { recursive: true });
  } catch (error) {
    throw fileError(folder, error, "written");
  }
  let result: T;
  try {
    result = await fill(staging);
  } catch (error) {
    await rm(staging, { recursive: true, force: true });
    throw error;
  }
  try {
    // Windows renames onto no folder at all. Neither call touches one that has been filled meanwhile.
    await rmdir(target).catch(() => {});
    await rename(staging, target);
  } catch (cause) {
    const message = `${folder} could not be made (${messageOf(cause)}). The finished files are in ${staging}.`;
    throw new IoError("WRITE_FAILED", message, { cause });
  }
  return result;
}

async function checkVacant(folder: string): Promise<void> {
  const found = await stat(folder).catch(() => undefined);
  if (!found) return;
  let obstacle: string | undefined;
  if (!found.isDirectory()) obstacle = "is a file";
  else if ((await readdir(folder)).length > 0) obstacle = "is not empty";
  else if (found.dev !== (await stat(dirname(folder))).dev) obstacle = "is a mount point";
  else if (folder === process.cwd()) obstacle = "is the working folder";
  if (!obstacle) return;
  throw new IoError("ALREADY_EXISTS", `${folder} ${obstacle}, and is left as it is. Name a new folder.`);
}
