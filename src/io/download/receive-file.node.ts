import { open } from "node:fs/promises";
import { IoError } from "../../errors.ts";
import type { Endpoint } from "../http/endpoint.ts";
import { type HttpOptions, httpBytes } from "../http.ts";
import { fileError } from "../local.node.ts";

/**
 * Writes an object to `part`, which holds its first `options.start` bytes already. Gives the server's fault, if
 * any. A fault of the disk is thrown, since no other server would help.
 */
export async function receiveFile(
  endpoint: Endpoint,
  part: string,
  options: HttpOptions,
  onBytes: (count: number) => void,
): Promise<IoError | undefined> {
  const onDisk = <T>(action: Promise<T>) =>
    action.catch((error) => Promise.reject(fileError(part, error, "written")));
  const output = await onDisk(open(part, options.start ? "a" : "w"));
  const chunks = httpBytes(endpoint, { ...options, keepsGzip: /\.t?gz$/i.test(endpoint.name) });
  try {
    for (;;) {
      const next = await chunks
        .next()
        .catch((error) => (error instanceof IoError ? error : Promise.reject(error)));
      options.signal?.throwIfAborted();
      if (next instanceof IoError) return next;
      if (next.done) break;
      await onDisk(output.writeFile(next.value));
      onBytes(next.value.length);
    }
    await onDisk(output.sync());
    return undefined;
  } finally {
    await chunks.return(undefined);
    await output.close();
  }
}
