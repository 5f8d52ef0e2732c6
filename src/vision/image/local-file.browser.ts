import { IoError } from "../../errors.ts";

/** In a page every string is an address, perhaps a relative one. */
export function isLocal(_location: string): boolean {
  return false;
}

export function withLocalFile<T>(location: string, _use: (bytes: Uint8Array) => T): T {
  throw new IoError("READ_FAILED", `${location} is a local file, which a browser cannot open. Pass a File.`);
}
