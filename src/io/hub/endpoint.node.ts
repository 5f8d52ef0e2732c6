import { IoError } from "../../errors.ts";
import { type Endpoint, headersAt, normalHeaders, type Refusal } from "../http/endpoint.ts";
import { formatHubAddress, type HubAddress } from "./address.ts";
import type { HubAccess } from "./options.ts";
import { hubServer, hubToken, isOffline } from "./settings.node.ts";

export function escapePath(path: string): string {
  return path.split("/").map(encodeURIComponent).join("/");
}

export function hubFileEndpoint(file: HubAddress, options: HubAccess): Endpoint {
  const { kind, id, revision, path } = file;
  const repository = kind === "models" ? id : `${kind}/${id}`;
  const url = `${hubServer(options.hub)}/${repository}/resolve/${encodeURIComponent(revision)}/${escapePath(path)}`;
  return { ...hubEndpoint(url, file, options), isRationed: true };
}

/** A request about `subject`. The token goes to the Hub alone, and not to the hosts that hold its large files. */
export function hubEndpoint(url: string, subject: HubAddress, { hub, headers }: HubAccess): Endpoint {
  const name = formatHubAddress(subject);
  if (isOffline(hub)) {
    throw new IoError(
      "OFFLINE",
      `${name} is not in the cache, and offline or HF_HUB_OFFLINE forbids asking the Hub. Read it once with a network, into the same cache.`,
    );
  }
  const token = hubToken(hub);
  const own = normalHeaders(name, { ...(token && { authorization: `Bearer ${token}` }), ...headers });
  const home = new URL(hubServer(hub));
  const accessAdvice = own.authorization
    ? "Check that the token is current, and that it may read this repository."
    : "No token was sent: pass one as token, or set HF_TOKEN.";

  function explain({ status, word }: Refusal): IoError | undefined {
    const { kind, id, revision } = subject;
    if (word === "GatedRepo") {
      const page = `${hubServer(hub)}/${kind === "models" ? id : `${kind}/${id}`}`;
      return new IoError("ACCESS_DENIED", `${id} is gated. Accept its terms at ${page}. ${accessAdvice}`);
    }
    if (word === "RepoNotFound") {
      // The Hub does not tell a private repository from a missing one.
      const code = status === 401 && own.authorization ? "ACCESS_DENIED" : "NOT_FOUND";
      const hint = kind === "models" ? ' A dataset\'s address starts with "hf://datasets/".' : "";
      return new IoError(
        code,
        `${id} is not among the Hub's ${kind}, or it is private. Check the name.${hint} ${accessAdvice}`,
      );
    }
    if (word !== "RevisionNotFound") return undefined;
    return new IoError("NOT_FOUND", `${id} has no branch, tag or commit "${revision}". Check the revision.`);
  }
  return {
    name,
    accessAdvice,
    url: () => new URL(url),
    headersFor: (to) => headersAt(to, home, own),
    explain,
  };
}
