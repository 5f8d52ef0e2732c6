import type { Awaitable } from "../../awaitable.ts";
import { readLocal } from "../../io/local.browser.ts";

export async function withLocalFile<T>(
  location: string,
  use: (bytes: Uint8Array) => Awaitable<T>,
): Promise<T> {
  return use(await readLocal(location));
}
