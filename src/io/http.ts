import type { Reply } from "./http/call.ts";
import { type Endpoint, httpEndpoint } from "./http/endpoint.ts";
import { Exchange, type RequestOptions } from "./http/exchange.ts";
import { Backoff, type RetryOptions, TransientFailure } from "./http/retry.ts";
import type { FileLocation } from "./location.ts";
import { sourceChanged } from "./source.ts";

/** What a server tells of an object. */
export interface ObjectInfo {
  /** Of the whole object. */
  readonly size?: number;
  /** Its strong ETag; or else its weak one and its time of change, as far as it has them. */
  readonly version?: string;
  /** Whether it was sent as the range that was asked for. */
  readonly ranged?: boolean;
}

export interface HttpOptions extends RetryOptions, RequestOptions {
  readonly headers?: Readonly<Record<string, string>>;
  /** The first byte wanted. Default 0. */
  readonly start?: number;
  /** The byte after the last one wanted. Default: the object's end. */
  readonly end?: number;
  /** What an earlier read saw. If the object differs, the read fails with `SOURCE_CHANGED`. */
  readonly expect?: ObjectInfo;
  /** Called once, before the first bytes. */
  readonly onInfo?: (info: ObjectInfo, header: Reply["header"]) => void;
}

const RANGE_NOT_SATISFIABLE = 416;

/**
 * An object's bytes. A read that breaks or stalls goes on where it stopped, provided that the object is still
 * the same; from a server without ranges, by reading past what was delivered. Fails with an IoError:
 * `NOT_FOUND`, `ACCESS_DENIED`, `HTTP_ERROR`, `UNREACHABLE` or `SOURCE_CHANGED`.
 */
export async function* httpBytes(
  target: FileLocation | Endpoint,
  options: HttpOptions = {},
): AsyncGenerator<Uint8Array> {
  const isAddress = typeof target === "string" || target instanceof URL;
  const endpoint = isAddress ? httpEndpoint(String(target), options.headers) : target;
  const { start = 0, end = Infinity } = options;
  const backoff = new Backoff(endpoint.name, options);
  let position = start;
  let first: ObjectInfo | undefined;
  let useRanges = true;
  /** Of the bytes so far, if only a weak ETag vouches for them. After a break they are read again and compared. */
  let sum: number | undefined;
  let isBroken = false;

  while (position < Math.min(end, first?.size ?? Infinity)) {
    const exchange = new Exchange(endpoint, options);
    try {
      const from = isBroken && sum !== undefined ? start : position;
      const partial = useRanges && (from > 0 || end < Infinity);
      const known = first ?? options.expect;
      const response = await exchange.send(
        partial ? { range: `bytes=${from}-${end < Infinity ? end - 1 : ""}` } : {},
        known !== undefined,
      );
      if (response.isUnpacked && partial) {
        useRanges = false;
        continue;
      }
      const { info, offset } = readHeaders(response);
      checkUnchanged(endpoint.name, known, info);
      if (!first) options.onInfo?.(info, response.header);
      if (!first && info.version && !isStrongVersion(info.version)) sum = 0;
      first ??= info;
      if (response.status === RANGE_NOT_SATISFIABLE || info.size === 0) return;
      if (!(offset <= from)) throw new TransientFailure("the server sent another range than was asked for");

      const before = position;
      let at = offset;
      let sumAgain = 0;
      for (let chunk = await exchange.read(); chunk; chunk = await exchange.read()) {
        if (from < before && at < before) {
          sumAgain = addToSum(sumAgain, chunk.subarray(Math.max(0, from - at), before - at));
          if (at + chunk.length >= before && sumAgain !== sum) throw sourceChanged(endpoint.name);
        }
        const wanted = chunk.subarray(Math.max(0, position - at), Math.min(chunk.length, end - at));
        at += chunk.length;
        if (wanted.length === 0) continue;
        position += wanted.length;
        if (sum !== undefined) sum = addToSum(sum, wanted);
        isBroken = false;
        backoff.progressed();
        yield wanted;
        // A range's body is read to its end, so that its connection can be used again.
        if (position === end && (!info.ranged || at > end)) return;
      }
      if (position === end || at >= (first.size ?? 0)) return;
      // Some servers cap the length of a range; the rest is then asked for at once.
      if (position === before) throw new TransientFailure("the answer ended early");
    } catch (error) {
      isBroken = true;
      if (position < end) await backoff.failed(error);
    } finally {
      exchange.close();
    }
  }
}

/** FNV-1a's step. */
function addToSum(sum: number, bytes: Uint8Array): number {
  let result = sum;
  for (let at = 0; at < bytes.length; at++) result = Math.imul(result ^ bytes[at], 0x01000193);
  return result;
}

function readHeaders({ status, header, isUnpacked }: Reply): { info: ObjectInfo; offset: number } {
  const ranged = status === 206 || status === RANGE_NOT_SATISFIABLE;
  const [, start, total] = /^bytes (?:(\d+)-\d+|\*)\/(\d+)?/.exec(header("content-range") ?? "") ?? [];
  const size = ranged ? total : isUnpacked ? undefined : header("content-length");
  const tag = header("etag");
  // A weak tag may stay the same while the bytes change (RFC 9110, 8.8.1).
  const version = tag?.startsWith("W/")
    ? tag + (header("last-modified") ?? "")
    : (tag ?? header("last-modified"));
  return {
    info: {
      size: size === undefined ? undefined : Number(size),
      version: status === RANGE_NOT_SATISFIABLE ? undefined : version,
      ranged,
    },
    offset: ranged ? Number(start) : 0,
  };
}

/** Whether an object of this version is sure to have the same bytes later. */
export function isStrongVersion(version: string | undefined): boolean {
  return !!version && !/^W\/"[^"]*"$/.test(version);
}

function checkUnchanged(name: string, before: ObjectInfo | undefined, now: ObjectInfo): void {
  const differs = (field: "size" | "version") =>
    before?.[field] !== undefined && now[field] !== undefined && before[field] !== now[field];
  // A server weakens its tag when it compresses an answer, and may do that for some and not for others.
  const isWeakened =
    now.version?.startsWith(`W/${before?.version}`) || before?.version?.startsWith(`W/${now.version}`);
  if (differs("size") || (differs("version") && !isWeakened)) throw sourceChanged(name);
}
