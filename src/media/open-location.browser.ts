import { displayName } from "../io/location.ts";
import { readBytes } from "../io/read-bytes.ts";
import type { RemoteOptions } from "../io/remote.ts";
import { fileOfBytes, type MediaFile } from "./media-file.ts";

export const SOURCE_OPTIONS = ["headers", "retries", "retryDelayMs", "stallTimeoutMs"];

export async function openLocation(
  _where: string,
  location: string,
  options: RemoteOptions,
): Promise<MediaFile> {
  return fileOfBytes(displayName(location), await readBytes(location, options));
}
