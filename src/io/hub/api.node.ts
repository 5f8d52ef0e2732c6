// The two questions to the Hub's API. With a folder, their answers are kept there, and so work offline.
import { mkdir, readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { IoError } from "../../errors.ts";
import { collectBytes } from "../bytes.ts";
import { httpBytes } from "../http.ts";
import type { RemoteOptions } from "../remote.ts";
import { replaceFile } from "../staging.node.ts";
import { warnOnce } from "../warn-once.ts";
import { type HubAddress, isCommit, isInside, isMissingEntry } from "./address.ts";
import { escapePath, hubEndpoint } from "./endpoint.node.ts";
import { hubServer, isOffline } from "./settings.node.ts";

export interface ApiOptions extends RemoteOptions {
  readonly signal?: AbortSignal;
  readonly cacheFolder?: string;
}

export interface HubFile {
  readonly path: string;
  readonly size: number;
  /** In hex: the SHA-256 of a large file, or the id of any other in Git. A gated repository hides it from strangers. */
  readonly digest?: string;
}

interface Answer {
  readonly json: unknown;
  /** The address of its next page. */
  readonly next?: string;
}

/** With an answer at hand, a Hub that is down is not waited for long. */
const IMPATIENT = { retries: 1, stallTimeoutMs: 10_000 };

/** Where a repository's things are kept. */
export function repositoryFolder(cacheFolder: string, { kind, id }: HubAddress): string {
  return join(cacheFolder, `${kind}--${id.replace("/", "--")}`);
}

/** The same address at the commit that its revision stands for now. */
export async function pin(address: HubAddress, options: ApiOptions): Promise<HubAddress> {
  if (isCommit(address.revision)) return address;
  const revision = encodeURIComponent(address.revision);
  const note = noteOn(address, `refs/${revision}`, options);
  const known = await note.read<Pick<HubAddress, "id" | "revision">>();
  if (known && isOffline(options.hub)) return { ...address, ...known };
  try {
    const url = `${apiOf(address, options)}/revision/${revision}`;
    const patience = known && {
      retries: options.retries ?? IMPATIENT.retries,
      stallTimeoutMs: options.stallTimeoutMs ?? IMPATIENT.stallTimeoutMs,
    };
    const { json } = await ask(url, { ...address, path: "" }, { ...options, ...patience });
    const { id, sha } = Object(json) as { id?: string; sha?: string };
    if (!sha || !isCommit(sha)) throw notTheHub(options);
    // An old name without an owner, such as "mnist", is answered for the repository that it has become.
    const pinned = {
      id: address.id.includes("/") || !/^\w[\w.-]*\/\w[\w.-]*$/.test(id ?? "") ? address.id : String(id),
      revision: sha,
    };
    if (pinned.revision !== known?.revision) await note.write(pinned);
    return { ...address, ...pinned };
  } catch (error) {
    if (!known || (error as IoError).code !== "UNREACHABLE") throw error;
    warnOnce(
      "HUB_UNREACHABLE",
      address.id,
      `The Hub cannot be reached, so ${address.id} is read at the cached commit ${known.revision}.`,
    );
    return { ...address, ...known };
  }
}

/** The files in the folder of a pinned address, sorted by path. With `deep`, those of its subfolders too. */
export async function listTree(folder: HubAddress, deep: boolean, options: ApiOptions): Promise<HubFile[]> {
  const { revision, path } = folder;
  const note = noteOn(
    folder,
    `trees/${revision}-${deep ? "all" : "top"}-${encodeURIComponent(path)}`,
    options,
  );
  const known = await note.read<HubFile[]>();
  if (known) return known;
  const files: HubFile[] = [];
  const asked = new Set<string>();
  let url: string | undefined =
    `${apiOf(folder, options)}/tree/${revision}${path && `/${escapePath(path)}`}?recursive=${deep}&expand=false`;
  while (url) {
    const { json, next }: Answer = await ask(url, folder, options).catch((error): Answer => {
      if (isMissingEntry(error)) return { json: [] };
      throw error;
    });
    asked.add(url);
    if (!Array.isArray(json) || (next && asked.has(next))) throw notTheHub(options);
    for (const { type, path, size, oid, lfs } of json) {
      if (type !== "file") continue;
      if (typeof path !== "string" || !isInside(path) || !Number.isSafeInteger(size))
        throw notTheHub(options);
      files.push({ path, size, digest: /^(?:[0-9a-f]{40}|[0-9a-f]{64})$/.exec(lfs ? lfs.oid : oid)?.[0] });
    }
    url = next;
  }
  files.sort((a, b) => (a.path < b.path ? -1 : 1));
  if (files.every(({ digest }) => digest)) await note.write(files);
  return files;
}

function apiOf({ kind, id }: HubAddress, { hub }: ApiOptions): string {
  return `${hubServer(hub)}/api/${kind}/${id}`;
}

async function ask(url: string, subject: HubAddress, options: ApiOptions): Promise<Answer> {
  let link: string | undefined;
  const onInfo = (_: unknown, header: (name: string) => string | undefined) => (link = header("link"));
  const bytes = await collectBytes(httpBytes(hubEndpoint(url, subject, options), { ...options, onInfo }));
  try {
    const next = /<([^>]+)>\s*;\s*rel="?next\b/.exec(link ?? "")?.[1];
    // Only its query is taken, since a mirror's links still name the Hub itself.
    return {
      json: JSON.parse(new TextDecoder().decode(bytes)),
      next: next && url.replace(/\?.*/, "") + new URL(next, url).search,
    };
  } catch {
    throw notTheHub(options);
  }
}

function notTheHub({ hub }: ApiOptions): IoError {
  return new IoError(
    "HTTP_ERROR",
    `${hubServer(hub)} does not answer as the Hugging Face Hub does. Check endpoint and HF_ENDPOINT.`,
  );
}

/** A kept answer. One that cannot be read or written only costs a request. */
function noteOn(address: HubAddress, name: string, { cacheFolder }: ApiOptions) {
  const path = cacheFolder && join(repositoryFolder(cacheFolder, address), `${name}.json`);
  return {
    async read<T>(): Promise<T | undefined> {
      const note =
        path &&
        (await readFile(path, "utf8")
          .then(JSON.parse)
          .catch(() => undefined));
      return note?.version === 1 ? note.answer : undefined;
    },
    async write(answer: unknown): Promise<void> {
      if (!path) return;
      const bytes = new TextEncoder().encode(JSON.stringify({ version: 1, answer }));
      await mkdir(dirname(path), { recursive: true })
        .then(() => replaceFile(path, bytes))
        .catch(() => {});
    },
  };
}
