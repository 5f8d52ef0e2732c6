import { environment } from "../workers/host.node.ts";
import { type HttpOptions, httpBytes } from "./http.ts";
import { schemeOf } from "./location.ts";
import type { RetryOptions } from "./retry.ts";
import { type S3Options, s3Endpoint } from "./s3.ts";

/** How to read `http(s)://` and `s3://` addresses. */
export interface RemoteOptions extends RetryOptions {
  /** Sent with every `http(s)://` request, for example `{ authorization: "Bearer …" }`. */
  readonly headers?: Readonly<Record<string, string>>;
  readonly s3?: S3Options;
  /** How long a server may send nothing before the attempt counts as failed. Default 30,000. */
  readonly stallTimeoutMs?: number;
}

/** {@link httpBytes} for both kinds of address. */
export function remoteBytes(
  address: string,
  options: RemoteOptions & HttpOptions,
): AsyncGenerator<Uint8Array> {
  if (schemeOf(address) !== "s3") return httpBytes(address, options);
  return httpBytes(s3Endpoint(address, options.s3 ?? {}, environment()), options);
}
