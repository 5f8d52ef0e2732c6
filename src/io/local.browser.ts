import { IoError, messageOf } from "../errors.ts";
import { pageAddress } from "../page.browser.ts";
import { displayName } from "./location.ts";

/** What is local to a page: a relative, `blob:` or `data:` address. */
export async function readLocal(location: string, signal?: AbortSignal): Promise<Uint8Array> {
  const failure = (code: string, reason: string, options?: ErrorOptions) =>
    new IoError(code, `${displayName(location)} could not be fetched: ${reason}.`, options);
  const failed = (cause: unknown) => {
    signal?.throwIfAborted();
    throw failure("READ_FAILED", messageOf(cause), { cause });
  };
  const response = await fetch(new URL(location, pageAddress()), { signal }).catch(failed);
  const { ok, status } = response;
  if (!ok) throw failure(status === 404 ? "NOT_FOUND" : "HTTP_ERROR", `the server answered ${status}`);
  return new Uint8Array(await response.arrayBuffer().catch(failed));
}
