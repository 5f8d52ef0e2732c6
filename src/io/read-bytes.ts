import { collectBytes } from "./bytes.ts";
import { checkLocation, type FileLocation, isRemote } from "./location.ts";
import type { RemoteOptions } from "./remote.ts";

/** The whole of a file or object. Fails with an IoError, whose code is `NOT_FOUND` if there is none. */
export async function readBytes(
  location: FileLocation,
  options: RemoteOptions & { readonly signal?: AbortSignal } = {},
): Promise<Uint8Array> {
  const address = checkLocation("batchmill", location);
  if (isRemote(address)) return collectBytes((await import("./remote.ts")).remoteBytes(address, options));
  return (await import("./local.node.ts")).readLocal(address, options.signal);
}
