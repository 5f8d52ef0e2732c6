import type { Awaitable } from "../../awaitable.ts";
import { invalid } from "../../checks.ts";
import { refuseLfsPointer } from "../../io/lfs-pointer.ts";
import { checkLocation, displayName, isRemote } from "../../io/location.ts";
import { readBytes } from "../../io/read-bytes.ts";
import { withLocalFile } from "./local-file.node.ts";

/** An encoded image: a path, an address, or the file's contents. */
export type ImageInput = string | URL | Uint8Array | ArrayBuffer | Blob;

/** Lends `useContents` the input's bytes, until it returns, and the name that errors should call them by. */
export function withBytes<T>(
  input: ImageInput,
  useContents: (bytes: Uint8Array, name: string) => Awaitable<T>,
): Awaitable<T> {
  const use = (bytes: Uint8Array, name: string) => {
    refuseLfsPointer(bytes, name);
    return useContents(bytes, name);
  };
  // What datasets list is no address, so it needs none of their checks.
  if (typeof input === "string" && input[0] === "/")
    return withLocalFile(input, (bytes) => use(bytes, input));
  if (typeof input === "string" || input instanceof URL) {
    const location = checkLocation("readImage", input);
    const read = (bytes: Uint8Array) => use(bytes, displayName(location));
    return isRemote(location) ? readBytes(location).then(read) : withLocalFile(location, read);
  }
  const unnamed = (bytes: Uint8Array) => use(bytes, `An image of ${bytes.length} bytes`);
  // A plain view, because a Buffer's methods differ, and the readers run fastest on one kind of array.
  if (input instanceof Uint8Array)
    return unnamed(new Uint8Array(input.buffer, input.byteOffset, input.length));
  if (input instanceof ArrayBuffer) return unnamed(new Uint8Array(input));
  if (!(input instanceof Blob)) {
    throw invalid("readImage", "the input", "a path, a URL, a Uint8Array, an ArrayBuffer or a Blob", input);
  }
  const { name } = input as Partial<File>;
  return input
    .arrayBuffer()
    .then((buffer) => (name ? use(new Uint8Array(buffer), name) : unnamed(new Uint8Array(buffer))));
}
