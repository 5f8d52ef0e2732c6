import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { checkFunction, invalid } from "../../checks.ts";
import { IoError } from "../../errors.ts";
import type { DownloadProgress } from "../download/options.ts";
import { fileError, localPath } from "../local.node.ts";
import { displayName } from "../location.ts";
import type { HubOptions, RemoteOptions } from "../remote.ts";
import { checkSourceOptions } from "../source-options.ts";
import { formatHubAddress, type HubAddress } from "./address.ts";
import { type ApiOptions, type HubFile, listTree, pin, repositoryFolder } from "./api.node.ts";
import { hubHome } from "./settings.node.ts";

/** How a repository of the Hub is reached and kept. */
export interface RepositoryOptions extends HubOptions, Omit<RemoteOptions, "s3" | "hub" | "headers"> {
  /** A branch, tag or commit. Default "main". */
  readonly revision?: string;
  /** Where downloads are kept. Default: the folder "batchmill" in `HF_HOME`, which is ~/.cache/huggingface. */
  readonly cacheFolder?: string;
  readonly signal?: AbortSignal;
}

export const REPOSITORY_OPTIONS = [
  ...["revision", "token", "endpoint", "offline", "cacheFolder"],
  ...["retries", "retryDelayMs", "stallTimeoutMs", "signal"],
];

/** A dataset's repository at one commit. */
export class HubRepository {
  readonly id: string;
  readonly commit: string;
  readonly #root: HubAddress;
  readonly #options: ApiOptions & { readonly cacheFolder: string };
  #files?: Promise<readonly HubFile[]>;

  private constructor(root: HubAddress, options: ApiOptions & { cacheFolder: string }) {
    this.id = root.id;
    this.commit = root.revision;
    this.#root = root;
    this.#options = options;
  }

  static async open(
    id: string,
    options: RepositoryOptions = {},
    where = "loadDataset",
  ): Promise<HubRepository> {
    const {
      revision = "main",
      token,
      endpoint,
      offline,
      retries,
      retryDelayMs,
      stallTimeoutMs,
      signal,
    } = options;
    const { cacheFolder = join(hubHome(), "batchmill") } = options;
    if (!/^(\w[\w.-]*\/)?\w[\w.-]*$/.test(id))
      throw invalid(where, "the name", '"owner/name"', displayName(id));
    if (typeof revision !== "string" || !/^[^.\s]\S*$/.test(revision))
      throw invalid(where, "revision", "a branch, tag or commit", revision);
    if (typeof cacheFolder !== "string" || !cacheFolder)
      throw invalid(where, "cacheFolder", "a path", cacheFolder);
    if (signal !== undefined && !(signal instanceof AbortSignal))
      throw invalid(where, "signal", "an AbortSignal", signal);
    const access = checkSourceOptions(where, {
      hub: { token, endpoint, offline },
      retries,
      retryDelayMs,
      stallTimeoutMs,
    });
    const all = { ...access, signal, cacheFolder: localPath(cacheFolder) };
    return new HubRepository(await pin({ kind: "datasets", id, revision, path: "" }, all), all);
  }

  /** What a reader needs beside {@link address}. */
  get sourceOptions(): RemoteOptions {
    const { hub, retries, retryDelayMs, stallTimeoutMs } = this.#options;
    return { hub, retries, retryDelayMs, stallTimeoutMs };
  }

  address(path: string): string {
    return formatHubAddress({ ...this.#root, path });
  }

  /** Every file, sorted by path. */
  files(): Promise<readonly HubFile[]> {
    this.#files ??= listTree(this.#root, true, this.#options);
    return this.#files;
  }

  /** A small file, through the cache. */
  async read(path: string): Promise<Uint8Array> {
    const file = join(await this.download([path], { onProgress() {} }), path);
    return readFile(file).catch((error) => Promise.reject(fileError(file, error)));
  }

  /** Gives the local folder in which these paths then exist. Progress counts the bytes of all that are missing. */
  async download(
    paths: readonly string[],
    { onProgress }: { readonly onProgress?: (progress: DownloadProgress) => void } = {},
  ): Promise<string> {
    if (onProgress !== undefined) checkFunction("loadDataset", "onProgress", onProgress);
    const byPath = new Map((await this.files()).map((file) => [file.path, file]));
    const files = [...new Set(paths)].map((path) => {
      const file = byPath.get(path);
      if (file) return file;
      throw new IoError("NOT_FOUND", `${this.address(path)} does not exist. Check the path.`);
    });
    const folder = repositoryFolder(this.#options.cacheFolder, this.#root);
    // Its locks and hashes take longer to load than a local dataset takes to open.
    const { provideSnapshot } = await import("./snapshot.node.ts");
    return provideSnapshot(this.#root, files, folder, { ...this.#options, onProgress });
  }
}
