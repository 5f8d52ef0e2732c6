import { IoError } from "../errors.ts";
import { type Endpoint, Exchange, httpEndpoint, type RequestOptions } from "./http-exchange.ts";
import type { FileLocation } from "./location.ts";
import { Backoff, type RetryOptions, TransientFailure } from "./retry.ts";

/** What a server tells of an object. */
export interface ObjectInfo {
  /** Of the whole object. */
  readonly size?: number;
  /** Its ETag, or else its time of change. */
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
  readonly onInfo?: (info: ObjectInfo) => void;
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
  const { end = Infinity } = options;
  const backoff = new Backoff(endpoint.name, options);
  let position = options.start ?? 0;
  let first: ObjectInfo | undefined;
  let useRanges = true;

  while (position < Math.min(end, first?.size ?? Infinity)) {
    const exchange = new Exchange(endpoint, options);
    try {
      const partial = useRanges && (position > 0 || end < Infinity);
      const response = await exchange.send(
        partial ? { range: `bytes=${position}-${end < Infinity ? end - 1 : ""}` } : {},
      );
      // fetch unpacks such a body, so the server's offsets and lengths are not those of our bytes.
      const packed = (response.headers.get("content-encoding") ?? "identity") !== "identity";
      if (packed && partial) {
        useRanges = false;
        continue;
      }
      const { info, offset } = readHeaders(response, packed);
      checkUnchanged(endpoint.name, first ?? options.expect, info);
      if (!first) options.onInfo?.(info);
      first ??= info;
      if (response.status === RANGE_NOT_SATISFIABLE || info.size === 0) return;
      if (!(offset <= position))
        throw new TransientFailure("the server sent another range than was asked for");

      const before = position;
      let at = offset;
      for (let chunk = await exchange.read(); chunk; chunk = await exchange.read()) {
        const wanted = chunk.subarray(Math.max(0, position - at), Math.min(chunk.length, end - at));
        at += chunk.length;
        if (wanted.length === 0) continue;
        position += wanted.length;
        backoff.progressed();
        yield wanted;
        // A range's body is read to its end, so that its connection can be used again.
        if (position === end && (!info.ranged || at > end)) return;
      }
      if (position === end || at >= (first.size ?? 0)) return;
      // Some servers cap the length of a range; the rest is then asked for at once.
      if (position === before) throw new TransientFailure("the answer ended early");
    } catch (error) {
      if (position < end) await backoff.failed(error);
    } finally {
      exchange.close();
    }
  }
}

function readHeaders({ status, headers }: Response, packed: boolean): { info: ObjectInfo; offset: number } {
  const ranged = status === 206 || status === RANGE_NOT_SATISFIABLE;
  const [, start, total] = /^bytes (?:(\d+)-\d+|\*)\/(\d+)?/.exec(headers.get("content-range") ?? "") ?? [];
  const size = ranged ? total : packed ? undefined : (headers.get("content-length") ?? undefined);
  const version = headers.get("etag")?.replace(/^W\//, "") ?? headers.get("last-modified") ?? undefined;
  return {
    info: {
      size: size === undefined ? undefined : Number(size),
      version: status === RANGE_NOT_SATISFIABLE ? undefined : version,
      ranged,
    },
    offset: ranged ? Number(start) : 0,
  };
}

function checkUnchanged(name: string, before: ObjectInfo | undefined, now: ObjectInfo): void {
  const differs = (field: "size" | "version") =>
    before?.[field] !== undefined && now[field] !== undefined && before[field] !== now[field];
  if (differs("size") || differs("version")) throw sourceChanged(name);
}

export function sourceChanged(name: string): IoError {
  return new IoError(
    "SOURCE_CHANGED",
    `${name} changed while it was being read, so its parts would not fit together. Open it again.`,
  );
}
