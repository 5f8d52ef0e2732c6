import type { Awaitable } from "../../awaitable.ts";
import { type IoError, OptionError } from "../../errors.ts";
import { displayName } from "../location.ts";

export type HeaderValues = Readonly<Record<string, string>>;

/** An answer that brings no data. */
export interface Refusal {
  readonly status: number;
  /** The store's one word for the cause, such as "NoSuchKey". */
  readonly word?: string;
  header(name: string): string | undefined;
}

/** Where an object is, and how to be let in. */
export interface Endpoint {
  /** Safe to show. */
  readonly name: string;
  /** What to do when access is denied. */
  readonly accessAdvice: string;
  /** Whether the server counts requests and answers with redirects, so that readers should share one. */
  readonly isRationed?: boolean;
  url(): URL;
  /** For {@link url}, or for where it redirects to. */
  headersFor(url: URL): Awaitable<HeaderValues>;
  /** Takes a lesson from a refusal, if there is one in it. The request is then made again at once. */
  learnsFrom?(refusal: Refusal): boolean;
  /** A better error than the status alone gives. */
  explain?(refusal: Refusal): IoError | undefined;
}

/** Checked, and with names in lower case. */
export function normalHeaders(name: string, headers: HeaderValues = {}): Record<string, string> {
  const entries = Object.entries(headers).map(([field, value]) => [field.toLowerCase(), value.trim()]);
  if (
    entries.every(
      ([field, value]) => /^[\w!#$%&'*+.^`|~-]+$/.test(field) && /^[\t -~\x80-\xff]*$/.test(value),
    )
  )
    return Object.fromEntries(entries);
  throw new OptionError(`${name}: one of its headers is not valid in HTTP.`);
}

/** What may follow a request for `home` to `url`: credentials stay with their origin. */
export function headersAt(url: URL, home: URL, headers: HeaderValues): HeaderValues {
  if (url.origin === home.origin) return headers;
  const { authorization, cookie, host, "proxy-authorization": proxy, ...others } = headers;
  return others;
}

/** The value of an authorization header for the user-info of an address. */
export function basicAuthorization({ username, password }: URL): string {
  const octet = (_: string, hex: string) => String.fromCharCode(Number.parseInt(hex, 16));
  return `Basic ${btoa(`${username}:${password}`.replace(/%([0-9a-f]{2})/gi, octet))}`;
}

export function httpEndpoint(address: string, given?: HeaderValues): Endpoint {
  const name = displayName(address);
  if (!URL.canParse(address)) throw new OptionError(`${name} is not a valid address.`);
  const home = new URL(address);
  const headers = normalHeaders(name, given);
  if (home.username || home.password) {
    headers.authorization = basicAuthorization(home);
    home.username = home.password = "";
  }
  return {
    name,
    accessAdvice: "Check the credentials in the address or in headers; a signed address may have expired.",
    url: () => home,
    headersFor: (url) => headersAt(url, home, headers),
  };
}
