import { IoError, OptionError } from "../../errors.ts";
import { displayName } from "../location.ts";

/** A file or folder of a repository on the Hugging Face Hub. */
export interface HubAddress {
  readonly kind: "datasets" | "spaces" | "models";
  /** "owner/name". */
  readonly id: string;
  readonly revision: string;
  readonly path: string;
}

const ADDRESS =
  /^hf:\/\/(?:(datasets|spaces|models)\/|(?!(?:datasets|spaces|models)\/))(\w[\w.-]*\/\w[\w.-]*)(?:@(refs\/(?:convert|pr)\/[^/]+|[^/]+))?(?:\/(.*))?$/is;

export function isCommit(revision: string): boolean {
  return /^[0-9a-f]{40}$/.test(revision);
}

/** Whether a path stays inside its repository, on every system. */
export function isInside(path: string): boolean {
  return !/(^|[/\\])\.\.?([/\\]|$)|^[/\\]/.test(path);
}

export function parseHubAddress(address: string): HubAddress {
  const [, kind = "models", id, given = "main", path = ""] = ADDRESS.exec(address) ?? [];
  if (!id || !isInside(path)) {
    throw new OptionError(
      `${displayName(address)} is not of the form hf://datasets/owner/name/path or hf://datasets/owner/name@revision/path, ` +
        'with no "." or ".." in the path. A token goes in the hub option or in HF_TOKEN.',
    );
  }
  // "~parquet" is DuckDB's name for the Hub's conversion.
  const revision = given === "~parquet" ? "refs/convert/parquet" : given.replace(/%2F/gi, "/");
  return { kind: kind.toLowerCase() as HubAddress["kind"], id, revision, path: path.replaceAll("%7B", "{") };
}

/** Readers expand no braces in it. */
export function formatHubAddress({ kind, id, revision, path }: HubAddress): string {
  return `hf://${kind}/${id}@${revision.replaceAll("/", "%2F")}/${path.replaceAll("{", "%7B")}`;
}

/** Whether the Hub said that the repository and the revision exist, but not this path. */
export function isMissingEntry(error: unknown): boolean {
  return error instanceof IoError && error.code === "NOT_FOUND" && error.message.includes("(EntryNotFound)");
}
