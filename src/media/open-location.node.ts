import { IoError } from "../errors.ts";
import { concatBytes } from "../io/bytes.ts";
import { localPath } from "../io/local.node.ts";
import { LocalSource } from "../io/local-source.node.ts";
import { isRemote } from "../io/location.ts";
import type { FileInfo, Source } from "../io/source.ts";
import type { SourceOptions } from "../io/source-options.ts";
import { fileOfBytes, type MediaFile } from "./media-file.ts";

export { SOURCE_OPTIONS } from "../io/source-options.ts";

/** Remote files up to these sizes come in one request, and larger ones by ranges. */
const WHOLE_BYTES = { all: 2 ** 25, part: 2 ** 19 };
const MAX_BYTES_WITHOUT_RANGES = 2 ** 30;

function byRanges(source: Source, info: FileInfo, signal?: AbortSignal): MediaFile {
  const { size } = info;
  const read = (start: number, end: number) =>
    start < Math.min(end, size) ? source.read([start, Math.min(end, size)], info, signal) : new Uint8Array(0);
  return { name: source.name, size, read };
}

/** Undefined as soon as the file is known to hold more than `maxBytes`. */
async function fetchWhole(
  source: Source,
  maxBytes: number,
  signal?: AbortSignal,
): Promise<MediaFile | undefined> {
  const parts: Uint8Array[] = [];
  let [declared, received] = [0, 0];
  for await (const chunk of source.chunks({ signal, onSize: (size) => (declared = size) })) {
    received += chunk.length;
    if (Math.max(declared, received) > maxBytes) return undefined;
    parts.push(chunk);
  }
  return fileOfBytes(source.name, concatBytes(parts));
}

export async function openLocation(
  where: string,
  location: string,
  options: SourceOptions & { readonly signal?: AbortSignal },
  wantsAll: boolean,
): Promise<MediaFile> {
  const { signal } = options;
  if (!isRemote(location)) {
    const path = localPath(location);
    const source = new LocalSource(path);
    const info = await source.stat();
    return { ...byRanges(source, info), local: { path, version: `${info.size} ${info.version}` } };
  }
  const { FileSet } = await import("../io/file-set.ts");
  const source = (await FileSet.exactly(where, [location], options).list()).at(0);
  const small = await fetchWhole(source, wantsAll ? WHOLE_BYTES.all : WHOLE_BYTES.part, signal);
  if (small) return small;
  try {
    return byRanges(source, await source.stat(), signal);
  } catch (error) {
    if ((error as { code?: string }).code !== "NO_RANGES") throw error;
  }
  const whole = await fetchWhole(source, MAX_BYTES_WITHOUT_RANGES, signal);
  if (whole) return whole;
  throw new IoError(
    "NO_RANGES",
    `${source.name} is over 1 GiB, and its server does not serve byte ranges. Download it first.`,
  );
}
