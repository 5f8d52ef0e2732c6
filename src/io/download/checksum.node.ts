import { createHash, type Hash } from "node:crypto";
import { createReadStream } from "node:fs";
import { fileError } from "../local.node.ts";
import type { ArchiveOptions } from "./options.ts";

/** A file of a dataset, as its authors publish it. */
export interface PublishedFile {
  readonly name: string;
  readonly md5: string;
}

/** The digest that `file` must have, if any. */
export function expectedMd5({ name, md5 }: PublishedFile, { checksums }: ArchiveOptions): string | undefined {
  return checksums === false ? undefined : (checksums?.[name] ?? md5).toLowerCase();
}

/** How the file at `path` differs from `file`, in words; undefined if it does not. */
export async function checksumFault(
  path: string,
  file: PublishedFile,
  options: ArchiveOptions,
): Promise<string | undefined> {
  const expected = expectedMd5(file, options);
  if (!expected) return undefined;
  const found = await digestOf(path, createHash("md5"), options.signal);
  return found === expected ? undefined : `has the MD5 checksum ${found}, not ${expected}`;
}

/** In hex. */
export async function digestOf(path: string, hash: Hash, signal?: AbortSignal): Promise<string> {
  try {
    for await (const chunk of createReadStream(path, { highWaterMark: 2 ** 20 })) {
      signal?.throwIfAborted();
      hash.update(chunk);
    }
  } catch (error) {
    signal?.throwIfAborted();
    throw fileError(path, error);
  }
  return hash.digest("hex");
}
