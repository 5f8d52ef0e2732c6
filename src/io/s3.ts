import { OptionError } from "../errors.ts";
import { environment } from "../workers/host.node.ts";
import { type Endpoint, type HeaderValues, headersAt, normalHeaders } from "./http/endpoint.ts";
import { accessDenied } from "./http/refusal.ts";
import { displayName } from "./location.ts";
import { credentialsFrom, dropCredentials, type S3Credentials } from "./s3/credentials.ts";

/** How to reach `s3://` addresses. What is left out comes from the environment, and from nowhere else. */
export interface S3Options {
  /** For stores other than Amazon's. Default: `AWS_ENDPOINT_URL_S3`, then `AWS_ENDPOINT_URL`. */
  readonly endpoint?: string;
  /** Default: `AWS_REGION`, then `AWS_DEFAULT_REGION`, then "us-east-1". */
  readonly region?: string;
  /**
   * Default: `AWS_ACCESS_KEY_ID`, `AWS_SECRET_ACCESS_KEY` and `AWS_SESSION_TOKEN`. With `null`, or with
   * none found, requests are not signed, which suits public buckets. A function, such as a provider of the
   * AWS SDK, is called again before its credentials expire, and when the store refuses them.
   */
  readonly credentials?: S3Credentials | (() => S3Credentials | Promise<S3Credentials>) | null;
  /**
   * Whether the bucket goes in the path, not before the host's name. Default: true with an `endpoint` of
   * your own, and false for Amazon's.
   */
  readonly forcePathStyle?: boolean;
}

/** S3 answers these with 400. */
const STALE_CREDENTIALS = /^(ExpiredToken|InvalidToken|TokenRefreshRequired)$/;
const AMAZON = /^https:\/\/([\w.-]+\.)?s3[.-]([\w.-]+\.)?amazonaws\.com(\.cn)?$/;

const signingKeys = new Map<string, ArrayBuffer>();
/** Regions that buckets have told us, so that only the first request goes astray. */
const bucketRegions = new Map<string, string>();

/** As in a signature, so that a store that signs what it was sent gets the same. */
export function s3Escape(text: string): string {
  return encodeURIComponent(text).replace(
    /[!'()*]/g,
    (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}

/** The HTTP address of an object. */
export function s3Url(
  bucket: string,
  key: string,
  region: string,
  endpoint?: string,
  inPath?: boolean,
): string {
  const path = key.split("/").map(s3Escape).join("/");
  const base =
    endpoint?.replace(/\/+$/, "") ||
    `https://s3.${region}.amazonaws.com${region.startsWith("cn-") ? ".cn" : ""}`;
  // Amazon's certificate does not cover a bucket with dots in its name.
  return (inPath ?? (endpoint || !/^[a-z0-9-]+$/.test(bucket)))
    ? `${base}/${bucket}/${path}`
    : `${base.replace("://", `://${bucket}.`)}/${path}`;
}

export function parseS3Address(address: string): { bucket: string; key: string } {
  const [, bucket, key = ""] = /^s3:\/\/([\w.-]+)(?:\/(.*))?$/is.exec(address) ?? [];
  if (bucket && !/(^|\/)\.\.?(\/|$)/.test(key)) return { bucket, key };
  throw new OptionError(
    `${displayName(address)} is not of the form s3://bucket/key, with no "." or ".." in the key. ` +
      "Credentials go in the s3 option or the environment.",
  );
}

/** The store that the options or the environment name; undefined for Amazon's. */
export function s3Store({ endpoint }: S3Options = {}): string | undefined {
  return endpoint ?? (environment().AWS_ENDPOINT_URL_S3 || environment().AWS_ENDPOINT_URL);
}

/** An object; or with `query`, a question to its bucket. */
export function s3Endpoint(
  address: string,
  { s3 = {}, headers }: { s3?: S3Options; headers?: HeaderValues },
  query?: string,
): Endpoint {
  const name = displayName(address);
  const { bucket, key } = parseS3Address(address);
  if (!query && /(^|\/)$/.test(key)) throw new OptionError(`${name} is a folder. Name a file in it.`);
  const store = s3Store(s3);
  if (store && !(/^https?:\/\/[^@?#]+$/i.test(store) && URL.canParse(store))) {
    throw new OptionError(
      `${name}: the S3 endpoint must be an http(s):// address without credentials or query.`,
    );
  }
  const own = normalHeaders(name, headers);
  const { AWS_REGION, AWS_DEFAULT_REGION, AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY } = environment();
  const isSigned = s3.credentials === undefined ? AWS_ACCESS_KEY_ID && AWS_SECRET_ACCESS_KEY : s3.credentials;
  // Given for the HTTP files of the same list, it would make S3 refuse the request.
  if (isSigned || /^(Basic|Bearer) /i.test(own.authorization ?? "")) delete own.authorization;
  const bucketId = `${store}/${bucket}`;
  const regionNow = () =>
    bucketRegions.get(bucketId) ?? s3.region ?? (AWS_REGION || AWS_DEFAULT_REGION || "us-east-1");
  let sent: { region: string; credentials?: S3Credentials };

  const endpoint: Endpoint = {
    name,
    accessAdvice: isSigned
      ? `Check the key, and that the credentials are current and may ${query ? "list the bucket" : "read it"}. ` +
        "To have them renewed, give s3.credentials as a function."
      : "No credentials were sent: pass s3.credentials, or set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.",
    url() {
      const url = s3Url(bucket, query ? "" : key, regionNow(), store, s3.forcePathStyle) + (query ?? "");
      if (URL.canParse(url)) return new URL(url);
      throw new OptionError(
        `${name}: the bucket cannot go before this endpoint's host. Set s3.forcePathStyle to true.`,
      );
    },
    async headersFor(url) {
      const home = endpoint.url();
      const isStore = url.origin === home.origin || (AMAZON.test(home.origin) && AMAZON.test(url.origin));
      const isPresigned = /[?&](X-Amz-)?Signature=/i.test(url.search);
      const region = regionNow();
      sent = { region };
      // Such headers may hold a key of the user's own, and a presigned address does not cover them.
      const entries = Object.entries(own);
      const isAmazons = ([field]: string[]) => field.startsWith("x-amz-");
      if (!isStore || isPresigned)
        return headersAt(url, home, Object.fromEntries(entries.filter((entry) => !isAmazons(entry))));
      if (!isSigned) return own;
      const credentials = await credentialsFrom(s3.credentials, name);
      sent = { region, credentials };
      const { AwsV4Signer } = await import("aws4fetch");
      // S3 wants its own headers signed. Proxies may rewrite the others.
      const headers = entries.filter(isAmazons);
      const signer = new AwsV4Signer({
        url: url.href,
        headers,
        ...credentials,
        service: "s3",
        region,
        cache: signingKeys,
      });
      return { ...own, ...Object.fromEntries((await signer.sign()).headers) };
    },
    learnsFrom({ status, word = "", header }) {
      const region = header("x-amz-bucket-region");
      if (region && region !== sent.region && /^[a-z0-9-]+$/.test(region)) {
        bucketRegions.set(bucketId, region);
        return true;
      }
      const isStale = STALE_CREDENTIALS.test(word) || (status === 403 && word !== "AccessDenied");
      return isStale && dropCredentials(s3.credentials, sent.credentials);
    },
    explain: (refusal) =>
      STALE_CREDENTIALS.test(refusal.word ?? "") ? accessDenied(endpoint, refusal) : undefined,
  };
  return endpoint;
}
