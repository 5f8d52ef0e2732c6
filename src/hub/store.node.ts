// A repository of the Hub, a folder and a few files all look alike from here on.
import { existsSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { invalid, isPlainObject } from "../checks.ts";
import { FormatError, IoError, messageOf, OptionError } from "../errors.ts";
import { checkPath, isFolder } from "../io/folders/paths.node.ts";
import { placeOf, walk } from "../io/folders/walk.node.ts";
import { parseHubAddress } from "../io/hub/address.ts";
import { HubRepository } from "../io/hub/repository.node.ts";
import { listFiles } from "../io/list-files.node.ts";
import { readLocal } from "../io/local.node.ts";
import type { RemoteOptions } from "../io/remote.ts";
import { decodeText } from "../io/text/decode-text.ts";
import { parseJson } from "../io/text/json.ts";
import { formatOf, sortPaths } from "./layout/file-formats.ts";
import type { DatasetOptions, LoadDatasetOptions } from "./options.ts";

export interface Store {
  /** "owner/name", or an absolute path. */
  readonly name: string;
  /** Only on the Hub. */
  readonly commit?: string;
  readonly sizes?: ReadonlyMap<string, number>;
  /** Every file: relative, joined by "/", and sorted. */
  readonly paths: readonly string[];
  /** What the address picked out of it. */
  readonly selection?: Pick<DatasetOptions, "dataDir" | "dataFiles">;
  /** What a reader needs beside an address. */
  readonly access: RemoteOptions;
  /** Where a file is. */
  address(path: string): string;
  read(path: string): Promise<Uint8Array>;
  /** The local folder that then has these files. */
  download(paths: readonly string[], options: Pick<LoadDatasetOptions, "onProgress">): Promise<string>;
}

const HUB_NAME = /^\w[\w.-]*\/\w[\w.-]*$/;

const withSlashes = (path: string) => path.replaceAll(sep, "/");
const asGlob = (path: string) => path.replace(/[*?[]/g, "[$&]");

export async function listUnder(folder: string): Promise<string[]> {
  const found = await walk(await placeOf(folder), () => true);
  return sortPaths(
    found.flatMap(({ path, names }) => {
      const prefix = path === folder ? "" : `${withSlashes(relative(folder, path))}/`;
      return names.map((name) => prefix + name);
    }),
  );
}

export function folderStore(folder: string, paths: readonly string[]): Store {
  const address = (path: string) => join(folder, path);
  const read = (path: string) => readLocal(address(path));
  return { name: folder, paths, access: {}, address, read, download: async () => folder };
}

function filesStore(where: string, path: string): Store {
  const files = listFiles(path, /$^/);
  const absent = files.find((file) => !existsSync(file));
  if (absent !== undefined) {
    const advice = 'Check the path. A dataset of the Hub is named "owner/name".';
    throw new IoError("NOT_FOUND", `${where}: ${absent} does not exist. ${advice}`);
  }
  let folder = dirname(files[0]);
  while (files.some((file) => relative(folder, file).startsWith(`..${sep}`))) folder = dirname(folder);
  const paths = files.map((file) => withSlashes(relative(folder, file)));
  return {
    ...folderStore(folder, paths),
    selection: { dataFiles: paths.length > 1 ? "**" : asGlob(paths[0]) },
  };
}

async function hubStore(where: string, address: string, options: DatasetOptions): Promise<Store> {
  const { kind, id, revision, path } = parseHubAddress(address);
  if (kind !== "datasets") throw invalid(where, "the address", "hf://datasets/owner/name", address);
  if (revision !== "main" && revision !== (options.revision ?? revision))
    throw new OptionError(`${where}: the address and the option name different revisions. Give only one.`);
  const repository = await HubRepository.open(
    id,
    { ...options, revision: options.revision ?? revision },
    where,
  );
  const sizes = new Map((await repository.files()).map((file) => [file.path, file.size]));
  const isFiles = sizes.has(path) || path.includes("*");
  return {
    name: id,
    commit: repository.commit,
    sizes,
    paths: sortPaths([...sizes.keys()]),
    selection:
      path === ""
        ? undefined
        : isFiles
          ? { dataFiles: sizes.has(path) ? asGlob(path) : path }
          : { dataDir: path },
    access: repository.sourceOptions,
    address: (file) => repository.address(file),
    read: (file) => repository.read(file),
    download: (paths, progress) => repository.download(paths, progress),
  };
}

/**
 * The `hf://` address that a location stands for, if any. What is on the disk comes first, and a name that starts
 * with a local folder, or ends like a data file, is a mistyped path: it is not sent anywhere.
 */
export function hubAddress(location: string): string | undefined {
  if (/^hf:\/\//i.test(location)) return location;
  const isName = HUB_NAME.test(location) && !isFolder(location.split("/")[0]) && !formatOf(location);
  return isName ? `hf://datasets/${location}` : undefined;
}

export async function openStore(
  where: string,
  location: string | URL,
  options: DatasetOptions,
): Promise<Store> {
  const address =
    typeof location === "string" || location instanceof URL ? hubAddress(`${location}`) : undefined;
  if (address) return hubStore(where, address, options);
  const path = checkPath(where, "the dataset", location);
  const store = isFolder(path) ? folderStore(path, await listUnder(path)) : filesStore(where, path);
  if (options.revision === undefined) return store;
  throw new OptionError(
    `${where}: ${path} is local, and has no revisions. For the Hub's dataset, give hf://datasets/owner/name.`,
  );
}

/** Undefined if there is no such file. */
export async function readText(store: Store, path: string): Promise<string | undefined> {
  if (!store.paths.includes(path)) return undefined;
  const bytes = await store.read(path);
  // The prose of a card may be in any code page, and only its settings matter.
  return decodeText(bytes, { name: path }).catch(() => new TextDecoder().decode(bytes));
}

export async function readJson(store: Store, path: string): Promise<Record<string, unknown> | undefined> {
  const text = await readText(store, path);
  try {
    const value = text?.trim() ? parseJson(text) : undefined;
    return isPlainObject(value) ? value : undefined;
  } catch (cause) {
    const message = `${store.name}/${path} is not JSON (${messageOf(cause)}). Repair it, or name the files with dataFiles.`;
    throw new FormatError("DAMAGED_DATASET", message, { cause });
  }
}
