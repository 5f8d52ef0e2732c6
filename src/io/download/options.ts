import {
  checkBoolean,
  checkFunction,
  checkInteger,
  checkNumber,
  checkOptions,
  invalid,
  isPlainObject,
} from "../../checks.ts";
import type { RetryOptions } from "../http/retry.ts";
import { displayName } from "../location.ts";

/** How far one file has come. */
export interface DownloadProgress {
  readonly phase: "download" | "extract";
  /** The file's name, without its folder. */
  readonly file: string;
  readonly bytes: number;
  /** Absent while it is not known. */
  readonly totalBytes?: number;
}

/** How a dataset's archives are checked and unpacked. */
export interface ArchiveOptions {
  /** MD5 digests by file name, in place of the published ones; `false` checks nothing. */
  readonly checksums?: Readonly<Record<string, string>> | false;
  /** Refuse a file that expands to more. Default: 100 times its size, and at least 256 MiB. */
  readonly maxExtractedBytes?: number;
  /** Replaces the progress bar that is drawn when stderr is a terminal. */
  readonly onProgress?: (progress: DownloadProgress) => void;
  readonly signal?: AbortSignal;
}

/** How a dataset is fetched. */
export interface DownloadOptions extends ArchiveOptions, RetryOptions {
  /** Fetch the dataset into `root`, unless it is there. Default: false. */
  readonly download?: boolean;
  /** Addresses of folders that hold the dataset's files, tried in turn in place of the published ones. */
  readonly mirrors?: readonly (string | URL)[];
  /** How long a server may send nothing before the attempt counts as failed. Default: 30,000. */
  readonly stallTimeoutMs?: number;
}

export const ARCHIVE_OPTIONS = ["checksums", "maxExtractedBytes", "onProgress", "signal"];
export const DOWNLOAD_OPTIONS = [
  ...ARCHIVE_OPTIONS,
  "download",
  "mirrors",
  "retries",
  "retryDelayMs",
  "stallTimeoutMs",
];

/** Checks the values of the options above. `files` are the names that `checksums` may have. */
export function checkDownloadOptions(
  where: string,
  options: DownloadOptions,
  files: readonly string[],
): void {
  const { download = false, maxExtractedBytes, onProgress, signal, mirrors, checksums } = options;
  checkBoolean(where, "download", download);
  checkInteger(where, "retries", options.retries ?? 0);
  checkNumber(where, "retryDelayMs", options.retryDelayMs ?? 0, 0);
  checkNumber(where, "stallTimeoutMs", options.stallTimeoutMs ?? 1, 1);
  if (maxExtractedBytes !== Infinity) checkInteger(where, "maxExtractedBytes", maxExtractedBytes ?? 0);
  if (onProgress !== undefined) checkFunction(where, "onProgress", onProgress);
  if (signal !== undefined && !(signal instanceof AbortSignal)) {
    throw invalid(where, "signal", "an AbortSignal", signal);
  }
  if (mirrors !== undefined) checkMirrors(where, mirrors);
  if (checksums === undefined || checksums === false) return;
  if (!isPlainObject(checksums))
    throw invalid(where, "checksums", "digests by file name, or false", checksums);
  checkOptions(`${where}: checksums`, checksums, files);
  for (const [file, digest] of Object.entries(checksums)) {
    if (!/^[\da-f]{32}$/i.test(digest))
      throw invalid(where, `the checksum of ${file}`, "an MD5 in hex", digest);
  }
}

function checkMirrors(where: string, mirrors: unknown): void {
  if (!Array.isArray(mirrors) || mirrors.length === 0) {
    const shown = typeof mirrors === "string" ? displayName(mirrors) : mirrors;
    throw invalid(where, "mirrors", "an array of at least one address", shown);
  }
  for (const mirror of mirrors.map(String)) {
    if (!/^https?:\/\//i.test(mirror) || !URL.canParse(mirror)) {
      throw invalid(where, "each mirror", "an http: or https: address", displayName(mirror));
    }
  }
}
