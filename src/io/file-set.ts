import { checkInteger, checkOptions, invalid, isPlainObject } from "../checks.ts";
import { StringList } from "../datasets/string-list.ts";
import { OptionError } from "../errors.ts";
import { type HasRecipe, portable, RECIPE, type Recipe } from "../portable.ts";
import { expandBraces } from "./braces.ts";
import { BLOCK_BYTES } from "./disk-cache.node.ts";
import { listFiles } from "./list-files.node.ts";
import { localPath } from "./local.node.ts";
import { LocalSource } from "./local-source.node.ts";
import { checkLocation, displayName, type FileLocation, isRemote, splitQuery } from "./location.ts";
import type { RemoteOptions } from "./remote.ts";
import { type DiskCacheOptions, RemoteSource } from "./remote-source.ts";
import type { Source } from "./source.ts";

/**
 * One or more files. Each entry is a path or address, which may hold braces (`train-{000..127}.tar`). A local
 * one may also be a folder, or have `*` in its last part.
 */
export type Files = FileLocation | readonly FileLocation[];

/** How remote files are read. Local files ignore it. */
export interface SourceOptions extends RemoteOptions {
  /** Keeps what is fetched on a local disk. */
  readonly cache?: DiskCacheOptions;
}

export const SOURCE_OPTIONS = ["headers", "s3", "retries", "retryDelayMs", "stallTimeoutMs", "cache"];

type Access = SourceOptions & { readonly command?: readonly string[] };

const MAX_TIMER_MS = 2 ** 31 - 1;

/** Files and the way to them. Its fields are private, so that printing a dataset shows no credentials. */
export class FileSet implements HasRecipe {
  readonly #locations: StringList;
  readonly #options: Access;
  #isLocal?: boolean;

  constructor(locations: StringList, options: Access) {
    this.#locations = locations;
    this.#options = options;
  }

  /** `kind` picks the files of a folder. */
  static of(where: string, files: Files, options: SourceOptions, kind: RegExp): FileSet {
    const checked = checkSourceOptions(where, options);
    const entries: readonly unknown[] = Array.isArray(files) ? files : [files];
    if (entries.length === 0) throw invalid(where, "files", "at least one path or URL", files);
    const locations = entries.flatMap((entry) => {
      const location = checkLocation(where, entry);
      if (!isRemote(location)) return listFiles(location, kind);
      const [base, query] = splitQuery(location);
      // A URL object has escaped its braces.
      const pattern = entry instanceof URL ? base.replace(/%7B(.*?)%7D/gi, "{$1}") : base;
      return expandBraces(pattern, displayName(location)).map((each) => each + query);
    });
    return new FileSet(StringList.from(locations), checked);
  }

  /** Exactly these files: nothing is expanded. */
  static exactly(where: string, files: readonly FileLocation[], options: SourceOptions): FileSet {
    const locations = files
      .map((file) => checkLocation(where, file))
      .map((location) => (isRemote(location) ? location : localPath(location)));
    return new FileSet(StringList.from(locations), checkSourceOptions(where, options));
  }

  /** Asks the stores for the files that remote patterns and folders stand for, once. Call it before all else. */
  async list(): Promise<this> {
    return this;
  }

  get length(): number {
    return this.#locations.length;
  }

  get isLocal(): boolean {
    this.#isLocal ??= ![...this.#locations].some(isRemote);
    return this.#isLocal;
  }

  /** What streams pipe each file through. */
  get command(): readonly string[] | undefined {
    return this.#options.command;
  }

  /** A file, or the one beside it whose name goes on with `suffix`. */
  at(index: number, suffix = ""): Source {
    const location = this.#locations.get(index);
    if (!isRemote(location)) return new LocalSource(location + suffix);
    const [base, query] = splitQuery(location);
    return new RemoteSource(base + suffix + query, this.#options);
  }

  *[Symbol.iterator](): Iterator<Source> {
    for (let index = 0; index < this.length; index++) yield this.at(index);
  }

  toJSON(): string[] {
    return Array.from(this.#locations, displayName);
  }

  [RECIPE](): Recipe {
    return [createFileSet, this.#locations, this.#options];
  }
}

function createFileSet(locations: StringList, options: Access): FileSet {
  return new FileSet(locations, options);
}

/** Like `checkOptions`, but shows no value: a misplaced one may be a secret. */
export function checkOptionNames(where: string, options: unknown, known: readonly string[]): void {
  if (!isPlainObject(options)) throw new OptionError(`${where}: the options must be a plain object.`);
  checkOptions(where, Object.fromEntries(Object.keys(options).map((name) => [name, "…"])), known);
}

function checkSourceOptions(where: string, options: Access): Access {
  const { command, headers, s3, retries, retryDelayMs, stallTimeoutMs, cache } = options;
  const isText = (value: unknown) => typeof value === "string";
  const isToken = (value: unknown) => isText(value) && /^[!-~]+$/.test(value);
  if (command !== undefined && !(Array.isArray(command) && command[0] && command.every(isText))) {
    throw new OptionError(
      `${where}: command must be a list of strings, such as ["zstd", "-dc"]. No shell is used.`,
    );
  }
  if (retries !== undefined) checkInteger(where, "retries", retries);
  if (retryDelayMs !== undefined) checkInteger(where, "retryDelayMs", retryDelayMs);
  if (stallTimeoutMs !== undefined) checkInteger(where, "stallTimeoutMs", stallTimeoutMs, 1, MAX_TIMER_MS);
  if (headers !== undefined && !(isPlainObject(headers) && Object.values(headers).every(isText))) {
    throw new OptionError(`${where}: headers must be a plain object of strings.`);
  }
  if (s3 !== undefined) checkOptionNames(`${where}, s3`, s3, ["endpoint", "region", "credentials"]);
  let credentials = s3?.credentials;
  if (credentials !== undefined && credentials !== null) {
    // Picked, since the AWS SDK's credentials have more fields.
    const { accessKeyId, secretAccessKey, sessionToken } = credentials;
    if (!isToken(accessKeyId) || !isToken(secretAccessKey) || (sessionToken && !isToken(sessionToken))) {
      throw new OptionError(
        `${where}: s3.credentials needs accessKeyId and secretAccessKey, as strings without spaces or line breaks.`,
      );
    }
    credentials = { accessKeyId, secretAccessKey, sessionToken };
  }
  if (cache !== undefined) {
    checkOptions(`${where}, cache`, cache, ["folder", "maxBytes"]);
    if (!isText(cache.folder) || !cache.folder) throw invalid(where, "cache.folder", "a path", cache.folder);
    checkInteger(where, "cache.maxBytes", cache.maxBytes, BLOCK_BYTES);
  }
  return {
    command,
    headers,
    s3: s3 && { ...s3, credentials },
    retries,
    retryDelayMs,
    stallTimeoutMs,
    cache: cache && { folder: localPath(cache.folder), maxBytes: cache.maxBytes },
  };
}

portable(import.meta.url, { createFileSet });
