// Brings a dataset's files into being, once, however many ranks ask at the same time.
import { basename, join } from "node:path";
import { FormatError } from "../../errors.ts";
import { type ExtractOptions, extractTar, isHalfExtracted } from "../archive/extract.node.ts";
import { checksumFault, type PublishedFile } from "./checksum.node.ts";
import { downloadFile } from "./download-file.node.ts";
import { withFolderLock } from "./lock.node.ts";
import type { ArchiveOptions, DownloadOptions } from "./options.ts";
import { withProgress } from "./progress-bar.node.ts";

/** Looks before it locks, so that a finished dataset opens from a folder that cannot be written. */
export async function once<Options extends ArchiveOptions>(
  folder: string,
  options: Options,
  isDone: () => boolean | Promise<boolean>,
  work: (options: Options) => Promise<void>,
): Promise<void> {
  if (await isDone()) return;
  await withFolderLock(folder, options.signal, async (signal) => {
    if (await isDone()) return;
    await withProgress(options.onProgress, (onProgress) => work({ ...options, signal, onProgress }));
  });
}

/** Downloads `files` into `folder`. */
export function provideFiles(
  { files, mirrors }: { readonly files: readonly PublishedFile[]; readonly mirrors: readonly string[] },
  folder: string,
  options: DownloadOptions,
  isDone: () => Promise<boolean>,
): Promise<void> {
  return once(folder, options, isDone, async (locked) => {
    for (const file of files) await downloadFile(file, folder, options.mirrors ?? mirrors, locked);
  });
}

/** Downloads a tar into `root`, and unpacks it there. */
export function provideArchive(
  file: PublishedFile & { readonly mirrors: readonly string[] },
  root: string,
  options: DownloadOptions,
  isPresent: () => boolean,
): Promise<void> {
  const path = join(root, file.name);
  const isDone = () => isPresent() && !isHalfExtracted(path);
  return once(root, options, isDone, async (locked) => {
    await downloadFile(file, root, options.mirrors ?? file.mirrors, locked);
    await extract(path, root, locked);
  });
}

/** Unpacks a tar that the user has put into `root`, as the new folder `target`. */
export function unpackArchive(
  file: PublishedFile,
  root: string,
  options: ArchiveOptions,
  { target, isPresent, ...layout }: Layout & { readonly target: string; isPresent(): boolean },
): Promise<void> {
  return once(root, options, isPresent, async (locked) => {
    await checkArchive(file, root, locked);
    await extract(join(root, file.name), target, locked, layout);
  });
}

export async function checkArchive(
  file: PublishedFile,
  root: string,
  options: ArchiveOptions,
): Promise<void> {
  const path = join(root, file.name);
  const fault = await checksumFault(path, file, options);
  if (!fault) return;
  const advice = "Fetch it again, or pass checksums if you made it yourself.";
  throw new FormatError("CHECKSUM_MISMATCH", `${path} ${fault}. ${advice}`);
}

type Layout = Pick<ExtractOptions, "place" | "nested">;

function extract(path: string, folder: string, options: ArchiveOptions, layout?: Layout): Promise<void> {
  const onBytes = (bytes: number) => options.onProgress?.({ phase: "extract", file: basename(path), bytes });
  return extractTar(path, folder, { ...options, ...layout, onBytes });
}
