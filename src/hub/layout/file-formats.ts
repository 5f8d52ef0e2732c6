import { compareCodePoints } from "../../io/folders/code-point-order.ts";

/** How a split's files become rows. The last three are folders of such files. */
export type DataFormat =
  "parquet" | "arrow" | "json" | "csv" | "text" | "webdataset" | "images" | "audio" | "videos";

/** With equal counts, an earlier format wins. */
const EXTENSIONS: Record<DataFormat | "unsupported", string> = {
  parquet: "parquet geoparquet gpq pq",
  arrow: "arrow",
  json: "jsonl json ndjson",
  csv: "csv tsv",
  images:
    "jpg jpeg jpe jfif png apng gif webp bmp dib tif tiff pbm pgm ppm pnm avif heic jp2 j2k tga ico psd",
  audio: "wav wavex rf64 w64 flac mp3 ogg opus m4a aac aiff aif au caf wma webm",
  videos: "mp4 mkv avi mov mpeg mpg m4v",
  text: "txt",
  webdataset: "tar tgz",
  // They are known so that they are refused by name, and so that a stray text file is not taken for the data.
  unsupported: "zip xml h5 hdf5 lance vortex conll conllu pdf nii fasta fastq",
};

type Found = keyof typeof EXTENSIONS;

const RANKED = Object.keys(EXTENSIONS) as Found[];
const BY_EXTENSION = new Map(
  RANKED.flatMap((format) => EXTENSIONS[format].split(" ").map((extension) => [extension, format] as const)),
);

export const DATA_FORMATS = RANKED.filter((format) => format !== "unsupported");

export const MEDIA_COLUMNS = {
  images: { name: "image", type: "Image" },
  audio: { name: "audio", type: "Audio" },
  videos: { name: "video", type: "Video" },
} as const;

export type MediaFormat = keyof typeof MEDIA_COLUMNS;

export const isMediaFormat = (format: string | undefined): format is MediaFormat =>
  format !== undefined && format in MEDIA_COLUMNS;

export const COMPRESSED = /\.(gz|zstd?|bz2|xz|lz4)$/i;

export const nameOf = (path: string) => path.slice(path.lastIndexOf("/") + 1);
/** With its last slash; empty at the top. */
export const folderOf = (path: string) => path.slice(0, path.lastIndexOf("/") + 1);

export const isMetadataFile = (path: string) => /(^|\/)metadata\.(csv|jsonl|parquet)$/.test(path);

/** By the last extension that is no compression's, so that `a.tar.idx` is no shard. */
export function formatOf(path: string): Found | undefined {
  const name = path.replace(COMPRESSED, "");
  const dot = name.lastIndexOf(".");
  return dot < 0 ? undefined : BY_EXTENSION.get(name.slice(dot + 1).toLowerCase());
}

/** Metadata files count only where there is nothing else. */
export function commonestFormat(paths: readonly string[]): Found | undefined {
  const data = paths.filter((path) => !isMetadataFile(path));
  const counts = new Map<Found | undefined, number>();
  for (const format of (data.length > 0 ? data : paths).map(formatOf)) {
    counts.set(format, (counts.get(format) ?? 0) + 1);
  }
  const count = (format: Found) => counts.get(format) ?? 0;
  return RANKED.filter(count).sort((a, b) => count(b) - count(a))[0];
}

/** The order of Python's glob. */
export const sortPaths = (paths: readonly string[]) => paths.toSorted(compareCodePoints);
