import { collectBytes } from "./bytes.ts";
import { refuseLfsPointer } from "./lfs-pointer.ts";
import { checkLocation, displayName, type FileLocation, isRemote } from "./location.ts";
import type { RemoteOptions } from "./remote.ts";

/** The whole of a file or object. Fails with an IoError, whose code is `NOT_FOUND` if there is none. */
export async function readBytes(
  location: FileLocation,
  options: RemoteOptions & { readonly signal?: AbortSignal } = {},
): Promise<Uint8Array> {
  const address = checkLocation("batchmill", location);
  const bytes = isRemote(address)
    ? await collectBytes((await import("./remote.ts")).remoteBytes(address, options))
    : await (await import("./local.node.ts")).readLocal(address, options.signal);
  refuseLfsPointer(bytes, displayName(address));
  return bytes;
}
