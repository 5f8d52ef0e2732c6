import { OptionError } from "../errors.ts";
import type { Endpoint } from "./http-exchange.ts";
import { displayName } from "./location.ts";

/** How to reach `s3://` addresses. What is left out comes from the environment, and from nowhere else. */
export interface S3Options {
  /** For stores other than Amazon's. Default: `AWS_ENDPOINT_URL_S3`, then `AWS_ENDPOINT_URL`. */
  readonly endpoint?: string;
  /** Default: `AWS_REGION`, then `AWS_DEFAULT_REGION`, then "us-east-1". */
  readonly region?: string;
  /**
   * Default: `AWS_ACCESS_KEY_ID`, `AWS_SECRET_ACCESS_KEY` and `AWS_SESSION_TOKEN`. With `null`, or with
   * none found, requests are not signed, which suits public buckets.
   */
  readonly credentials?: {
    readonly accessKeyId: string;
    readonly secretAccessKey: string;
    readonly sessionToken?: string;
  } | null;
}

type Environment = Readonly<Record<string, string | undefined>>;

const signingKeys = new Map<string, ArrayBuffer>();
/** Regions that buckets have told us, so that only the first request goes astray. */
const bucketRegions = new Map<string, string>();

function credentialsIn(env: Environment): S3Options["credentials"] {
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = env;
  if (!accessKeyId || !secretAccessKey) return null;
  return { accessKeyId, secretAccessKey, sessionToken: env.AWS_SESSION_TOKEN || undefined };
}

/** The HTTP address of an object. */
export function s3Url(bucket: string, key: string, region: string, endpoint?: string): string {
  const path = key.split("/").map(encodeURIComponent).join("/");
  if (endpoint) return `${endpoint.replace(/\/+$/, "")}/${bucket}/${path}`;
  const host = `s3.${region}.amazonaws.com${region.startsWith("cn-") ? ".cn" : ""}`;
  // Amazon's certificate does not cover a bucket with dots in its name.
  return /^[a-z0-9-]+$/.test(bucket)
    ? `https://${bucket}.${host}/${path}`
    : `https://${host}/${bucket}/${path}`;
}

export function s3Endpoint(address: string, options: S3Options, env: Environment): Endpoint {
  const name = displayName(address);
  const [, bucket, key] = /^s3:\/\/([\w.-]+)\/(.+)$/is.exec(address) ?? [];
  if (!key || /(^|\/)\.\.?(\/|$)/.test(key)) {
    throw new OptionError(
      `${name} is not of the form s3://bucket/key, with no "." or ".." in the key. ` +
        "Credentials go in the s3 option or the environment.",
    );
  }
  const endpoint = options.endpoint ?? (env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL);
  if (endpoint && !(/^https?:\/\/[^@?#]+$/i.test(endpoint) && URL.canParse(endpoint))) {
    throw new OptionError(
      `${name}: the S3 endpoint must be an http(s):// address without credentials or query.`,
    );
  }
  const credentials = options.credentials === undefined ? credentialsIn(env) : options.credentials;
  const givenRegion = options.region ?? (env.AWS_REGION || env.AWS_DEFAULT_REGION || "us-east-1");
  const bucketId = `${endpoint}/${bucket}`;

  const send = async (region: string, headers: Record<string, string>, signal: AbortSignal) => {
    const url = s3Url(bucket, key, region, endpoint);
    if (!credentials) return fetch(url, { headers, signal });
    const { AwsV4Signer } = await import("aws4fetch");
    // Proxies and fetch itself may rewrite the other headers, so they stay out of the signature.
    const signed = await new AwsV4Signer({
      url,
      ...credentials,
      service: "s3",
      region,
      cache: signingKeys,
    }).sign();
    return fetch(url, {
      headers: { ...headers, ...Object.fromEntries(signed.headers) },
      signal,
      redirect: "manual",
    });
  };
  return {
    name,
    accessAdvice: credentials
      ? "Check the key, and that the credentials are current and may read it."
      : "No credentials were sent: pass s3.credentials, or set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.",
    async fetch(headers, signal) {
      const region = bucketRegions.get(bucketId) ?? givenRegion;
      const response = await send(region, headers, signal);
      const home = response.headers.get("x-amz-bucket-region");
      if (response.ok || !home || home === region || !/^[a-z0-9-]+$/.test(home)) return response;
      await response.body?.cancel();
      bucketRegions.set(bucketId, home);
      return send(home, headers, signal);
    },
  };
}
