import { checkBoolean, checkInteger, checkOptions, invalid, isPlainObject } from "../checks.ts";
import { OptionError } from "../errors.ts";
import { BLOCK_BYTES } from "./disk-cache.node.ts";
import { localPath } from "./local.node.ts";
import type { HubOptions, RemoteOptions } from "./remote.ts";
import type { DiskCacheOptions } from "./remote-source.ts";
import { checkCredentials } from "./s3/credentials.ts";
import type { S3Options } from "./s3.ts";

/** How remote files are read. Local files ignore it. */
export interface SourceOptions extends RemoteOptions {
  /** Keeps what is fetched on a local disk. */
  readonly cache?: DiskCacheOptions;
}

export const SOURCE_OPTIONS = ["headers", "s3", "hub", "retries", "retryDelayMs", "stallTimeoutMs", "cache"];

/** All that decides a file's bytes. */
export type Access = SourceOptions & { readonly command?: readonly string[] };

const MAX_TIMER_MS = 2 ** 31 - 1;

const isText = (value: unknown) => typeof value === "string";

/** Like `checkOptions`, but shows no value: a misplaced one may be a secret. */
export function checkOptionNames(where: string, options: unknown, known: readonly string[]): void {
  if (!isPlainObject(options)) throw new OptionError(`${where}: the options must be a plain object.`);
  checkOptions(where, Object.fromEntries(Object.keys(options).map((name) => [name, "…"])), known);
}

export function checkSourceOptions(where: string, options: Access): Access {
  const { command, headers, s3, hub, retries, retryDelayMs, stallTimeoutMs, cache } = options;
  if (command !== undefined && !(Array.isArray(command) && command[0] && command.every(isText))) {
    throw new OptionError(
      `${where}: command must be a list of strings, such as ["xz", "-dc"]. No shell is used.`,
    );
  }
  if (retries !== undefined) checkInteger(where, "retries", retries);
  if (retryDelayMs !== undefined) checkInteger(where, "retryDelayMs", retryDelayMs);
  if (stallTimeoutMs !== undefined) checkInteger(where, "stallTimeoutMs", stallTimeoutMs, 1, MAX_TIMER_MS);
  if (headers !== undefined && !(isPlainObject(headers) && Object.values(headers).every(isText))) {
    throw new OptionError(`${where}: headers must be a plain object of strings.`);
  }
  if (cache !== undefined) {
    checkOptions(`${where}, cache`, cache, ["folder", "maxBytes"]);
    if (!isText(cache.folder) || !cache.folder) throw invalid(where, "cache.folder", "a path", cache.folder);
    checkInteger(where, "cache.maxBytes", cache.maxBytes, BLOCK_BYTES);
  }
  return {
    command,
    headers,
    s3: s3 === undefined ? undefined : checkS3Options(where, s3),
    hub: hub === undefined ? undefined : checkHubOptions(where, hub),
    retries,
    retryDelayMs,
    stallTimeoutMs,
    cache: cache && { folder: localPath(cache.folder), maxBytes: cache.maxBytes },
  };
}

function checkS3Options(where: string, s3: S3Options): S3Options {
  checkOptionNames(`${where}, s3`, s3, ["endpoint", "region", "credentials", "forcePathStyle"]);
  const { credentials, forcePathStyle = true } = s3;
  checkBoolean(where, "s3.forcePathStyle", forcePathStyle);
  if (credentials === undefined || credentials === null || typeof credentials === "function")
    return { ...s3 };
  return { ...s3, credentials: checkCredentials(where, credentials) };
}

function checkHubOptions(where: string, hub: HubOptions): HubOptions {
  checkOptionNames(`${where}, hub`, hub, ["token", "endpoint", "offline"]);
  const { token = null, endpoint = "", offline = false } = hub;
  if (token !== null && !(isText(token) && /^[!-~]*$/.test(token.trim())))
    throw new OptionError(`${where}: the token must be a string without spaces, or null to send none.`);
  if (!isText(endpoint)) throw new OptionError(`${where}: the endpoint must be a string.`);
  checkBoolean(where, "offline", offline);
  return { ...hub };
}
