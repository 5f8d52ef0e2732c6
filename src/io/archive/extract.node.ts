import { existsSync } from "node:fs";
import { lstat, mkdir, readdir, realpath, rename, rm, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { show } from "../../checks.ts";
import { FormatError, IoError } from "../../errors.ts";
import { fileError } from "../local.node.ts";
import { expand } from "./expand.node.ts";
import { type TarEntry, tarEntries } from "./tar-entries.node.ts";

export interface ExtractOptions {
  readonly maxExtractedBytes?: number;
  readonly signal?: AbortSignal;
  /** Gives a member another path. */
  readonly place?: (name: string) => string;
  /** Unpacks each member `x.tar` too, into a folder `x`. */
  readonly nested?: boolean;
  /** Told how many bytes of the uncompressed archive have been read. */
  readonly onBytes?: (bytes: number) => void;
}

const stagingOf = (archive: string) => join(dirname(archive), `.${basename(archive)}.extracting`);

/** Whether an extraction is under way or was killed, in which case its files may be incomplete. */
export function isHalfExtracted(archive: string): boolean {
  return existsSync(stagingOf(archive));
}

/**
 * Unpacks a tar, gzipped or not, into `folder`. Everything is written to a hidden folder first and moved once
 * the whole archive has proved sound. Only files and folders are made, so no link can lead a write elsewhere.
 */
export async function extractTar(
  archive: string,
  folder: string,
  options: ExtractOptions = {},
): Promise<void> {
  const { chunks, checkSize } = await expand(archive, options.maxExtractedBytes);
  const staging = stagingOf(archive);
  const unpacked = join(staging, "contents");
  const made = new Set<string>();
  const makeFolder = async (path: string) => {
    if (!made.has(path)) await mkdir(path, { recursive: true });
    made.add(path);
  };

  async function unpack(source: AsyncIterable<Uint8Array>, into: string, outer?: TarEntry): Promise<void> {
    const name = outer ? `${outer.name} in ${archive}` : archive;
    for await (const entry of tarEntries(source, name)) {
      options.signal?.throwIfAborted();
      checkSize(entry.offset + entry.size);
      checkMember(entry, name);
      const path = join(into, (entry.type === "file" && options.place?.(entry.name)) || entry.name);
      if (entry.type === "directory") await makeFolder(path);
      else if (options.nested && !outer && path.endsWith(".tar")) {
        await unpack(entry.chunks(), path.slice(0, -".tar".length), entry);
      } else {
        await makeFolder(dirname(path));
        await writeFile(path, entry.chunks());
      }
      if (!outer) options.onBytes?.(entry.offset + entry.size);
    }
  }

  let moving = isHalfExtracted(archive);
  try {
    await rm(unpacked, { recursive: true, force: true });
    await makeFolder(unpacked);
    await unpack(chunks, unpacked);
    moving = true;
    await moveInto(unpacked, await realpath(folder).catch(() => folder));
    moving = false;
  } catch (cause) {
    throw options.signal?.aborted ? cause : fileError(folder, cause, "written");
  } finally {
    // The empty staging folder stays for as long as `folder` may hold only a part of the archive.
    await rm(moving ? unpacked : staging, { recursive: true, force: true });
  }
}

function checkMember({ name, type }: TarEntry, archive: string): void {
  // Windows' separators and drives count on every system, so that an archive is refused everywhere or nowhere.
  const escapes = /^([/\\]|[a-z]:)|(^|[/\\])\.\.([/\\]|$)/i.test(name);
  if (!escapes && (type === "file" || type === "directory")) return;
  const fault = escapes ? "leads outside the folder" : `is a ${type}, not a file or a folder`;
  throw new FormatError(
    "UNSAFE_ARCHIVE",
    `${archive} was not unpacked: its member ${show(name)} ${fault}. Unpack it yourself if you trust it.`,
  );
}

/** Renames `from` to `to`, merging folders that are already there. */
async function moveInto(from: string, to: string): Promise<void> {
  const existing = await lstat(to).catch(() => undefined);
  if (existing?.isSymbolicLink()) {
    throw new IoError(
      "WRITE_FAILED",
      `${to} is a link, and archives are not unpacked through links. Remove it, or use the real folder as the root.`,
    );
  }
  if (!existing?.isDirectory()) return rename(from, to);
  for (const name of await readdir(from)) await moveInto(join(from, name), join(to, name));
}
