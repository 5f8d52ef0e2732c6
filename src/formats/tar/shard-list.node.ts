import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { IoError } from "../../errors.ts";
import { collectBytes } from "../../io/bytes.ts";
import { FileSet, type Files, type SourceOptions } from "../../io/file-set.ts";
import { isFolder } from "../../io/list-files.node.ts";
import { fileError, localPath } from "../../io/local.node.ts";
import { checkLocation, isRemote, splitQuery } from "../../io/location.ts";
import { MANIFEST_NAME, parseManifest, type ShardEntry } from "./manifest.ts";

export const TAR_FILES = /\.(tar(\.gz|\.zstd?)?|tgz|tzst)$/i;

export interface ShardList {
  readonly files: FileSet;
  /** One for each file, if there is a manifest. */
  readonly entries?: readonly ShardEntry[];
  /** Set while `files` is a remote manifest that has yet to be read: one that was named, or that a folder may have. */
  readonly manifest?: "named" | "possible";
}

/** As far as can be told without a server. {@link finishList} does the rest. A remote folder ends in "/". */
export function startList(where: string, files: Files, options: SourceOptions): ShardList {
  const setOf = (files: Files) => FileSet.of(where, files, options, TAR_FILES);
  if (Array.isArray(files)) return { files: setOf(files) };
  const location = checkLocation(where, files);
  if (isRemote(location)) {
    const [base, query] = splitQuery(location);
    const isOne = !/[*{]/.test(base);
    if (isOne && base.endsWith("/"))
      return { files: setOf(base + MANIFEST_NAME + query), manifest: "possible" };
    return { files: setOf(files), manifest: base.endsWith(`/${MANIFEST_NAME}`) ? "named" : undefined };
  }
  const path = localPath(location);
  const manifest = isFolder(path) ? join(path, MANIFEST_NAME) : path;
  if (manifest === path ? !path.endsWith(MANIFEST_NAME) : !existsSync(manifest))
    return { files: setOf(files) };
  try {
    return listedIn(FileSet.exactly(where, [manifest], options), readFileSync(manifest, "utf8"));
  } catch (error) {
    throw fileError(manifest, error);
  }
}

export async function finishList(list: ShardList): Promise<ShardList> {
  const files = await list.files.list();
  if (!list.manifest) return list;
  try {
    return listedIn(files, new TextDecoder().decode(await collectBytes(files.at(0).chunks())));
  } catch (error) {
    const isAbsent = list.manifest === "possible" && error instanceof IoError && error.code === "NOT_FOUND";
    const folder = isAbsent && files.folder(TAR_FILES);
    if (!folder) throw error;
    return { files: await folder.list() };
  }
}

function listedIn(manifest: FileSet, text: string): ShardList {
  const entries = parseManifest(text, manifest.at(0).name);
  return { files: manifest.beside(entries.map(({ file }) => file)), entries };
}
