import { invalid, isPlainObject } from "../checks.ts";
import { MAX_POINTER_BYTES, refuseLfsPointer } from "../io/lfs-pointer.ts";
import { checkLocation, displayName } from "../io/location.ts";
import type { SourceOptions } from "../io/source-options.ts";
import { fileOfBytes, type MediaFile } from "./media-file.ts";
import { openLocation, SOURCE_OPTIONS } from "./open-location.node.ts";

/** A file as a Hugging Face table holds it. Where there are bytes, the path only names them. */
export interface MediaCell {
  readonly bytes?: Uint8Array | null;
  readonly path?: string | null;
}

/** An encoded sound or video: a path, an address, the file's contents, or a table's cell. */
export type MediaInput = string | URL | Uint8Array | ArrayBuffer | Blob | MediaCell;

/** Where ffmpeg is. */
export interface FfmpegOptions {
  /** The program to run for what needs ffmpeg. Default: `FFMPEG_PATH` in the environment, or "ffmpeg". */
  readonly ffmpeg?: string;
}

/** How a sound or video is reached. */
export interface MediaOptions extends FfmpegOptions, SourceOptions {
  /** Stops the reading, and ends ffmpeg. */
  readonly signal?: AbortSignal;
}

/** Those that only a single read takes, and not a dataset or a transform. */
export const ACCESS_OPTIONS = ["signal", ...SOURCE_OPTIONS];

export function checkMediaOptions(where: string, { ffmpeg }: MediaOptions): void {
  if (ffmpeg !== undefined && (typeof ffmpeg !== "string" || ffmpeg === "")) {
    throw invalid(where, "ffmpeg", "the name or path of a program", ffmpeg);
  }
}

async function open(
  where: string,
  input: MediaInput,
  options: MediaOptions,
  wantsAll: boolean,
): Promise<MediaFile> {
  if (typeof input === "string" || input instanceof URL) {
    return openLocation(where, checkLocation(where, input), options, wantsAll);
  }
  const unnamed = (size: number) => `A file of ${size} bytes`;
  if (input instanceof ArrayBuffer) return fileOfBytes(unnamed(input.byteLength), new Uint8Array(input));
  if (input instanceof Uint8Array) return fileOfBytes(unnamed(input.length), input);
  if (input instanceof Blob) {
    const read = async (start: number, end: number) =>
      new Uint8Array(await input.slice(start, end).arrayBuffer());
    return { name: (input as Partial<File>).name || unnamed(input.size), size: input.size, read };
  }
  if (isPlainObject(input)) {
    const { bytes, path } = input as MediaCell;
    if (bytes instanceof Uint8Array)
      return fileOfBytes(path ? displayName(path) : unnamed(bytes.length), bytes);
    if (!bytes && typeof path === "string") return open(where, path, options, wantsAll);
  }
  throw invalid(where, "the input", "a path, a URL, bytes, a Blob or { bytes, path }", input);
}

/** `wantsAll` says that every byte will be read, so a remote file of ordinary size is best fetched at once. */
export async function openMedia(
  where: string,
  input: MediaInput,
  options: MediaOptions,
  wantsAll = false,
): Promise<MediaFile> {
  options.signal?.throwIfAborted();
  const file = await open(where, input, options, wantsAll);
  if (file.size <= MAX_POINTER_BYTES) refuseLfsPointer(await file.read(0, file.size), file.name);
  return file;
}
