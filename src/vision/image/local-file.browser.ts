import type { Awaitable } from "../../awaitable.ts";
import { IoError, messageOf } from "../../errors.ts";
import { displayName } from "../../io/location.ts";

/** What is local to a page: a relative, `blob:` or `data:` address. */
export async function withLocalFile<T>(
  location: string,
  use: (bytes: Uint8Array) => Awaitable<T>,
): Promise<T> {
  const failed = (cause: unknown) => {
    throw new IoError("READ_FAILED", `${displayName(location)} could not be fetched: ${messageOf(cause)}.`, {
      cause,
    });
  };
  const response = await fetch(location).catch(failed);
  if (!response.ok) {
    const code = response.status === 404 ? "NOT_FOUND" : "HTTP_ERROR";
    throw new IoError(
      code,
      `${displayName(location)} could not be fetched: the server answered ${response.status}.`,
    );
  }
  return use(new Uint8Array(await response.arrayBuffer().catch(failed)));
}
