import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { OptionError } from "../../errors.ts";
import { collectBytes } from "../../io/bytes.ts";
import { FileSet, type Files, type SourceOptions } from "../../io/file-set.ts";
import { isFolder } from "../../io/list-files.node.ts";
import { fileError, localPath } from "../../io/local.node.ts";
import { checkLocation, displayName, isRemote, schemeOf, splitQuery } from "../../io/location.ts";
import { MANIFEST_NAME, parseManifest, type ShardEntry } from "../../io/shards/manifest.ts";

export const TAR_FILES = /\.(tar|tar\.gz|tgz)$/i;

export interface ShardList {
  readonly files: FileSet;
  /** One for each file, if there is a manifest. */
  readonly entries?: readonly ShardEntry[];
}

/** The manifest that `files` stands for, if it is one or a folder that has one. A remote folder ends in "/". */
function manifestOf(where: string, files: Files): string | undefined {
  if (Array.isArray(files)) return undefined;
  const location = checkLocation(where, files);
  if (isRemote(location)) {
    const [base, query] = splitQuery(location);
    if (base.endsWith("/")) return base + MANIFEST_NAME + query;
    return base.endsWith(`/${MANIFEST_NAME}`) ? location : undefined;
  }
  const path = localPath(location);
  if (!isFolder(path)) return path.endsWith(MANIFEST_NAME) ? path : undefined;
  return existsSync(join(path, MANIFEST_NAME)) ? join(path, MANIFEST_NAME) : undefined;
}

/** Without waiting for a server, so a remote manifest is refused. */
export function listShardsNow(where: string, files: Files, options: SourceOptions): ShardList {
  const manifest = manifestOf(where, files);
  if (!manifest) return { files: FileSet.of(where, files, options, TAR_FILES) };
  if (isRemote(manifest)) {
    throw new OptionError(
      `${where}: a stream cannot list the remote folder of ${displayName(manifest)}. ` +
        'Name its shards, as in "shard-{000000..000009}.tar", or open it with TarDataset.',
    );
  }
  try {
    const entries = parseManifest(readFileSync(manifest, "utf8"), manifest);
    const paths = entries.map(({ file }) => join(dirname(manifest), file));
    return { files: FileSet.exactly(where, paths, options), entries };
  } catch (error) {
    throw fileError(manifest, error);
  }
}

export async function listShards(where: string, files: Files, options: SourceOptions): Promise<ShardList> {
  const manifest = manifestOf(where, files);
  if (!manifest || !isRemote(manifest)) return listShardsNow(where, files, options);
  const source = FileSet.exactly(where, [manifest], options).at(0);
  const entries = parseManifest(new TextDecoder().decode(await collectBytes(source.chunks())), source.name);
  const [base, query] = splitQuery(manifest);
  const folder = base.slice(0, -MANIFEST_NAME.length);
  const quote = schemeOf(manifest) === "s3" ? String : encodeURIComponent;
  const addresses = entries.map(({ file }) => folder + quote(file) + query);
  return { files: FileSet.exactly(where, addresses, options), entries };
}
