import { invalid } from "../checks.ts";
import { OptionError } from "../errors.ts";

/** A path, or a `file:`, `http:`, `https:`, `s3:` or `hf:` address. */
export type FileLocation = string | URL;

const SCHEME = /^([a-z][a-z0-9+.-]+):\/\//i;
const TOKEN_QUERY = /\?(.*&)?\w*token=.*/is;
const PIPE = /^\s*pipe:/i;

export function schemeOf(location: string): string | undefined {
  return SCHEME.exec(location)?.[1].toLowerCase();
}

export function isRemote(location: FileLocation): boolean {
  return /^(https?|s3|hf):\/\//i.test(String(location));
}

/** The location as errors, states and descriptions may show it: without user-info, query or fragment. */
export function displayName(location: FileLocation): string {
  const text = String(location);
  const scheme = schemeOf(text);
  // WebDataset's way to name a command, whose arguments often hold a token.
  if (PIPE.test(text)) return "pipe:…";
  if (scheme === undefined || scheme === "file") return text;
  const rest = text.slice(scheme.length + 3);
  // An S3 key may hold "?" and "#". A secret may hold "/", so an "@" after a ":" ends user-info anywhere.
  if (scheme === "s3") return `s3://${rest.replace(/^[^/]*:.*@|^[^/]*@/, "")}`;
  if (scheme === "hf") return `hf://${rest.replace(/^[^/]*@/, "").replace(TOKEN_QUERY, "")}`;
  if (!URL.canParse(text)) return `${scheme}://${rest.replace(/^.*@/s, "").replace(/[?#].*/s, "")}`;
  const { host, pathname } = new URL(text);
  return `${scheme}://${host}${pathname}`;
}

/** The location as a string, if it is of a kind that can be read. */
export function checkLocation(where: string, location: unknown): string {
  if (!(location instanceof URL) && (typeof location !== "string" || location === "")) {
    throw invalid(where, "the location", "a path or a URL", location);
  }
  const text = String(location);
  if (PIPE.test(text)) {
    throw new OptionError(
      `${where}: "pipe:" addresses are not run. Give the file's own address, such as hf://datasets/owner/name/*.tar, ` +
        'with any token in the headers or hub option. A stream can also pass each file through a command: ["xz", "-dc"].',
    );
  }
  const scheme = schemeOf(text);
  if (scheme === "hf" && TOKEN_QUERY.test(text))
    throw new OptionError(
      `${where}: ${displayName(text)} takes no token in its address. Use the hub option, or HF_TOKEN.`,
    );
  if (scheme === undefined || scheme === "file" || isRemote(text)) return text;
  throw new OptionError(
    `${where}: ${displayName(text)} cannot be read, since ${scheme}:// is not supported. ` +
      "Use a path, or a file://, http://, https://, s3:// or hf:// address.",
  );
}

/** An address up to the end of its path, and the rest. In a path or a store's key, "?" is a character like any other. */
export function splitQuery(location: string): [base: string, query: string] {
  const at = /^https?:\/\//i.test(location) ? location.search(/[?#]/) : -1;
  return at < 0 ? [location, ""] : [location.slice(0, at), location.slice(at)];
}
