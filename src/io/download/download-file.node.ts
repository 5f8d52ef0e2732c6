import { existsSync } from "node:fs";
import { rename, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { IoError } from "../../errors.ts";
import { httpEndpoint } from "../http/endpoint.ts";
import type { ObjectInfo } from "../http.ts";
import { fileError } from "../local.node.ts";
import { displayName } from "../location.ts";
import { checksumFault, expectedMd5, type PublishedFile } from "./checksum.node.ts";
import type { DownloadOptions } from "./options.ts";
import { receiveFile } from "./receive-file.node.ts";

/**
 * Puts `file` into `folder`, unless a sound copy is there. Bytes gather in `<name>.part`, which a later
 * attempt continues, and which gets the real name only once its checksum is right.
 */
export async function downloadFile(
  file: PublishedFile,
  folder: string,
  mirrors: readonly (string | URL)[],
  options: DownloadOptions,
): Promise<void> {
  const path = join(folder, file.name);
  if (existsSync(path) && !(await checksumFault(path, file, options))) return;
  const part = `${path}.part`;

  /** Gives the server's fault, if any. */
  async function receive(url: URL, start: number, retries?: number): Promise<IoError | undefined> {
    let totalBytes: number | undefined;
    let bytes = start;
    const onInfo = ({ size }: ObjectInfo) => (totalBytes = size);
    try {
      const failure = await receiveFile(
        httpEndpoint(url.href),
        part,
        { ...options, retries, start, onInfo },
        (count) => {
          bytes += count;
          options.onProgress?.({ phase: "download", file: file.name, bytes, totalBytes });
        },
      );
      if (failure) return failure;
    } finally {
      if (bytes === 0) await rm(part, { force: true }).catch(() => {});
    }
    const fault = bytes === 0 ? "is empty" : await checksumFault(part, file, options);
    if (!fault) return undefined;
    await rm(part, { force: true });
    return new IoError("CHECKSUM_MISMATCH", `${displayName(url)} ${fault}.`);
  }

  // Each mirror gets one short turn first, so that a dead one does not hold up the next.
  const turns = mirrors.map((mirror) => ({ url: addressOf(mirror, file.name), short: mirrors.length > 1 }));
  const faults = new Map<URL, IoError>();
  for (let turn = turns.shift(); turn; turn = turns.shift()) {
    // Only a checksum can tell that bytes from an earlier attempt belong to this file.
    const start = expectedMd5(file, options) && existsSync(part) ? (await stat(part)).size : 0;
    const fault = await receive(turn.url, start, turn.short ? 0 : options.retries);
    if (!fault) return rename(part, path).catch((error) => Promise.reject(fileError(part, error, "written")));
    faults.set(turn.url, fault);
    if (fault.code === "CHECKSUM_MISMATCH" && start > 0) turns.unshift(turn);
    else if (fault.code === "UNREACHABLE" && turn.short) turns.push({ ...turn, short: false });
  }
  const causes = [...faults.values()];
  throw new IoError(
    "DOWNLOAD_FAILED",
    `${file.name} could not be downloaded.\n${causes.map(({ message }) => `- ${message}\n`).join("")}` +
      `Pass other mirrors, or put the file in ${folder} yourself.`,
    { cause: new AggregateError(causes) },
  );
}

/** Keeps the mirror's query, which may be its access token. */
function addressOf(mirror: string | URL, name: string): URL {
  const url = new URL(mirror);
  url.pathname = `${url.pathname.replace(/\/$/, "")}/${name}`;
  return url;
}
