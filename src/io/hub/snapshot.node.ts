// Whole files of a repository on the local disk. Each is kept once, as blobs/<digest>, and linked into
// snapshots/<commit>/, so a new commit costs only the files that changed.
import { createHash, randomUUID } from "node:crypto";
import { statSync } from "node:fs";
import { copyFile, link, mkdir, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { IoError } from "../../errors.ts";
import { digestOf } from "../download/checksum.node.ts";
import type { DownloadOptions } from "../download/options.ts";
import { once } from "../download/provide.node.ts";
import { receiveFile } from "../download/receive-file.node.ts";
import { fileError } from "../local.node.ts";
import type { RemoteOptions } from "../remote.ts";
import { mapLimited } from "../source.ts";
import { formatHubAddress, type HubAddress } from "./address.ts";
import type { HubFile } from "./api.node.ts";
import { hubFileEndpoint } from "./endpoint.node.ts";

type Options = RemoteOptions & Pick<DownloadOptions, "signal" | "onProgress">;

const sizeOf = (path: string) => statSync(path, { throwIfNoEntry: false })?.size;

/** Gives the snapshot's folder. `root` is pinned, and `folder` is its repository's. */
export async function provideSnapshot(
  root: HubAddress,
  files: readonly HubFile[],
  folder: string,
  options: Options,
): Promise<string> {
  const snapshot = join(folder, "snapshots", root.revision);
  const isMissing = ({ path, size }: HubFile) => sizeOf(join(snapshot, path)) !== size;
  const work = async (locked: Options) => {
    const byBlob = new Map<string, HubFile[]>();
    for (const file of files.filter(isMissing)) {
      const name = file.digest ?? createHash("sha1").update(`${root.revision}/${file.path}`).digest("hex");
      const blob = join(folder, "blobs", name);
      byBlob.get(blob)?.push(file) ?? byBlob.set(blob, [file]);
    }
    const absent = [...byBlob].filter(([blob, [{ size }]]) => sizeOf(blob) !== size);
    const totalBytes = absent.reduce((sum, [, [{ size }]]) => sum + size, 0);
    let bytes = 0;
    const count = (more: number) => {
      bytes += more;
      locked.onProgress?.({ phase: "download", file: root.id, bytes, totalBytes });
    };
    // The first failure stops the others, and the lock is kept until they have stopped writing.
    const failure = new AbortController();
    const signal = AbortSignal.any([failure.signal, locked.signal as AbortSignal]);
    await mkdir(join(folder, "blobs"), { recursive: true });
    await mapLimited([...byBlob], async ([blob, [file, ...copies]]) => {
      try {
        signal.throwIfAborted();
        if (sizeOf(blob) !== file.size)
          await fetchBlob({ ...root, path: file.path }, file, blob, { ...locked, signal }, count);
        for (const { path } of [file, ...copies]) await place(blob, join(snapshot, path));
      } catch (error) {
        failure.abort(error);
      }
    });
    signal.throwIfAborted();
  };
  try {
    await once(folder, options, () => !files.some(isMissing), work);
  } catch (error) {
    throw (error as NodeJS.ErrnoException).syscall ? fileError(folder, error, "written") : error;
  }
  return snapshot;
}

async function fetchBlob(
  address: HubAddress,
  { size, digest }: HubFile,
  blob: string,
  options: Options,
  count: (bytes: number) => void,
): Promise<void> {
  const part = `${blob}.part`;
  const start = digest ? (sizeOf(part) ?? 0) : 0;
  const endpoint = hubFileEndpoint(address, options);
  count(start);
  const fault = await receiveFile(endpoint, part, { ...options, start }, count);
  if (fault) throw fault;
  const hash = digest?.length === 64 ? createHash("sha256") : createHash("sha1").update(`blob ${size}\0`);
  const received = sizeOf(part) ?? 0;
  if (received === size && (!digest || (await digestOf(part, hash, options.signal)) === digest))
    return rename(part, blob);
  await rm(part, { force: true });
  count(-received);
  // What an earlier run left may be the damaged part.
  if (start > 0) return fetchBlob(address, { path: address.path, size, digest }, blob, options, count);
  throw new IoError(
    "CHECKSUM_MISMATCH",
    `${formatHubAddress(address)} arrived with other bytes than the Hub lists for it. Try again, and check any proxy or mirror.`,
  );
}

async function place(blob: string, path: string): Promise<void> {
  const partial = `${blob}.${randomUUID()}`;
  await mkdir(dirname(path), { recursive: true });
  await link(blob, partial).catch(() => copyFile(blob, partial));
  await rename(partial, path);
}
