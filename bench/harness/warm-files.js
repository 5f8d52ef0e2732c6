import { closeSync, openSync, readSync } from "node:fs";

const chunk = new Uint8Array(2 ** 20);

/** Reads a job's large files into the system's cache, so that no contender waits for the disk. */
export function warmFiles({ file, files = [] }) {
  for (const path of file ? [file] : files) {
    const descriptor = openSync(path);
    while (readSync(descriptor, chunk) > 0);
    closeSync(descriptor);
  }
}
