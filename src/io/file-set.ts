import { invalid } from "../checks.ts";
import { StringList } from "../datasets/string-list.ts";
import { OptionError } from "../errors.ts";
import { type HasRecipe, portable, RECIPE, type Recipe } from "../portable.ts";
import { expandBraces } from "./braces.ts";
import { listFiles } from "./list-files.node.ts";
import { localPath } from "./local.node.ts";
import { LocalSource } from "./local-source.node.ts";
import { checkLocation, displayName, type FileLocation, isRemote, splitQuery } from "./location.ts";
import { RemoteSource } from "./remote-source.ts";
import type { Source } from "./source.ts";
import { type Access, checkSourceOptions, type SourceOptions } from "./source-options.ts";

export { checkOptionNames, SOURCE_OPTIONS, type SourceOptions } from "./source-options.ts";

/**
 * One or more files. Each entry is a path or address, which may hold braces (`train-{000..127}.tar`). A local,
 * `s3://` or `hf://` one may also be a folder, or a glob with `*` and `**`.
 */
export type Files = FileLocation | readonly FileLocation[];

/** A folder or glob of S3, and all of the Hub's but a file with an extension at a commit. */
const NEEDS_LISTING = /^s3:\/\/([^/]*|.*\/|.*\*.*)$|^hf:(?![^@]*@[0-9a-f]{40}\/[^*]*\.[^*/]+$)/is;

/** Files and the way to them. Its fields are private, so that printing a dataset shows no credentials. */
export class FileSet implements HasRecipe {
  #locations: StringList;
  readonly #options: Access;
  /** While stores have yet to be asked: what picks the files of a folder. */
  #unlisted?: RegExp;
  #listing?: Promise<this>;
  #isLocal?: boolean;

  constructor(locations: StringList, options: Access, unlisted?: RegExp) {
    this.#locations = locations;
    this.#options = options;
    this.#unlisted = unlisted;
  }

  /** `kind` picks the files of a folder. Call {@link list} before asking for them. */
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
    const isUnlisted = locations.some((location) => NEEDS_LISTING.test(location));
    return new FileSet(StringList.from(locations), checked, isUnlisted ? kind : undefined);
  }

  /** Exactly these files: nothing is expanded. */
  static exactly(where: string, files: readonly FileLocation[], options: SourceOptions): FileSet {
    const locations = files
      .map((file) => checkLocation(where, file))
      .map((location) => (isRemote(location) ? location : localPath(location)));
    return new FileSet(StringList.from(locations), checkSourceOptions(where, options));
  }

  /** Asks the stores, once, what their folders and globs stand for, and pins the Hub's revisions. */
  async list(): Promise<this> {
    const kind = this.#unlisted;
    if (!kind) return this;
    this.#listing ??= import("./list-remote.ts")
      .then(async ({ listRemote }) => {
        this.#locations = StringList.from(await listRemote([...this.#locations], kind, this.#options));
        this.#unlisted = undefined;
        return this;
      })
      .finally(() => (this.#listing = undefined));
    return this.#listing;
  }

  /** For exact files, of which only the Hub's need a look before they are read. */
  async pinned(): Promise<this> {
    if ([...this.#locations].some((location) => /^hf:/i.test(location))) this.#unlisted = /$^/;
    return this.list();
  }

  /** 0 until they are listed. */
  get length(): number {
    return this.#unlisted ? 0 : this.#locations.length;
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
    if (this.#unlisted)
      throw new OptionError(
        `${displayName(this.#locations.get(0))} has not been listed yet. Await the stream's ready() first.`,
      );
    const location = this.#locations.get(index);
    if (!isRemote(location)) return new LocalSource(location + suffix);
    const [base, query] = splitQuery(location);
    return new RemoteSource(base + suffix + query, this.#options);
  }

  /** The files of these names in the folder of the first. */
  beside(names: readonly string[]): FileSet {
    const [base, query] = splitQuery(this.#locations.get(0));
    const folder = base.replace(isRemote(base) ? /[^/]*$/ : /[^/\\]*$/, "");
    const quote = /^https?:/i.test(base) ? encodeURIComponent : String;
    return new FileSet(StringList.from(names.map((name) => folder + quote(name) + query)), this.#options);
  }

  /** The files of a kind in the remote folder of the first, if its store can list them. */
  folder(kind: RegExp): FileSet | undefined {
    const locations = this.beside([""]).#locations;
    return NEEDS_LISTING.test(locations.get(0)) ? new FileSet(locations, this.#options, kind) : undefined;
  }

  *[Symbol.iterator](): Iterator<Source> {
    for (let index = 0; index < this.#locations.length; index++) yield this.at(index);
  }

  toJSON(): string[] {
    return Array.from(this.#locations, displayName);
  }

  [RECIPE](): Recipe {
    return [createFileSet, this.#locations, this.#options, this.#unlisted];
  }
}

function createFileSet(locations: StringList, options: Access, unlisted?: RegExp): FileSet {
  return new FileSet(locations, options, unlisted);
}

portable(import.meta.url, { createFileSet });
