import { IoError } from "../../errors.ts";
import type { Endpoint, Refusal } from "./endpoint.ts";
import { TransientFailure } from "./retry.ts";

const TRANSIENT_STATUSES = [408, 425, 429, 500, 502, 503, 504];

export function describeRefusal({ status, word }: Refusal): string {
  return `the server answered ${status}${word ? ` (${word})` : ""}`;
}

export function accessDenied({ name, accessAdvice }: Endpoint, refusal: Refusal): IoError {
  return new IoError(
    "ACCESS_DENIED",
    `${name} may not be read: ${describeRefusal(refusal)}. ${accessAdvice}`,
  );
}

export function errorOf(refusal: Refusal, endpoint: Endpoint): Error {
  const { status, word } = refusal;
  const { name } = endpoint;
  const cause = describeRefusal(refusal);
  if (TRANSIENT_STATUSES.includes(status) || word === "RequestTimeout")
    return new TransientFailure(cause, waitMsOf(refusal));
  if (status === 407) {
    const advice = "Put its user and password in the address in HTTP_PROXY or HTTPS_PROXY.";
    return new IoError("ACCESS_DENIED", `${name} could not be read: the proxy asks for a login. ${advice}`);
  }
  const explained = endpoint.explain?.(refusal);
  if (explained) return explained;
  if (status === 404 || status === 410)
    return new IoError("NOT_FOUND", `${name} does not exist: ${cause}. Check the address.`);
  if (status === 401 || status === 403) return accessDenied(endpoint, refusal);
  return new IoError("HTTP_ERROR", `${name} could not be read: ${cause}. Check the address.`);
}

/** By Retry-After, or else by RateLimit in the forms of its drafts: `"name";r=0;t=20`, `reset=20`, or a header of its own. */
function waitMsOf({ status, header }: Refusal): number {
  const after = header("retry-after");
  if (after) return /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now() || 0;
  if (status !== 429) return 0;
  const limits = header("ratelimit") ?? "";
  const spent = limits.split(",").filter((limit) => !/\br=[1-9]/.test(limit));
  const waits = spent.map((limit) => Number(/\b(?:t|reset)=(\d+)/.exec(limit)?.[1] ?? 0));
  return 1000 * Math.max(Number(header("ratelimit-reset")) || 0, ...waits);
}
