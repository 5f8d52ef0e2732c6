import type { Endpoint } from "./http/endpoint.ts";
import { httpEndpoint } from "./http/endpoint.ts";
import type { RetryOptions } from "./http/retry.ts";
import { type HttpOptions, httpBytes } from "./http.ts";
import { parseHubAddress } from "./hub/address.ts";
import { hubFileEndpoint } from "./hub/endpoint.node.ts";
import type { HubOptions } from "./hub/options.ts";
import { schemeOf } from "./location.ts";
import { type S3Options, s3Endpoint } from "./s3.ts";

export type { HubOptions };

/** How to read `http(s)://`, `s3://` and `hf://` addresses. */
export interface RemoteOptions extends RetryOptions {
  /** Sent with every request, for example `{ authorization: "Bearer …" }`. */
  readonly headers?: Readonly<Record<string, string>>;
  readonly s3?: S3Options;
  readonly hub?: HubOptions;
  /** How long a server may send nothing before the attempt counts as failed. Default 30,000. */
  readonly stallTimeoutMs?: number;
}

/** {@link httpBytes} for every kind of address. */
export function remoteBytes(
  address: string,
  options: RemoteOptions & HttpOptions,
): AsyncGenerator<Uint8Array> {
  return httpBytes(endpointOf(address, options), options);
}

function endpointOf(address: string, options: RemoteOptions): Endpoint {
  const scheme = schemeOf(address);
  if (scheme === "s3") return s3Endpoint(address, options);
  if (scheme === "hf") return hubFileEndpoint(parseHubAddress(address), options);
  return httpEndpoint(address, options.headers);
}
