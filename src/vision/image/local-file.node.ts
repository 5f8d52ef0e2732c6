import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { fileError, localPath } from "../../io/local.node.ts";

const MIN_BUFFER_BYTES = 2 ** 20;
/** One huge file should not hold its memory for the rest of the run. */
const MAX_KEPT_BYTES = 2 ** 26;
const MAX_FILE_BYTES = 2 ** 31 - 1;

let spare: Uint8Array | undefined;

/** Lends a file's bytes to `use`, in a buffer that the next call overwrites: fresh memory costs page faults. */
export function withLocalFile<T>(location: string, use: (bytes: Uint8Array) => T): T {
  const bytes = read(location);
  const buffer = spare;
  // Taken away meanwhile, since `use` may read another file.
  spare = undefined;
  try {
    return use(bytes);
  } finally {
    if (buffer && buffer.length <= MAX_KEPT_BYTES) spare = buffer;
  }
}

function read(location: string): Uint8Array {
  let file: number | undefined;
  try {
    file = openSync(localPath(location), "r");
    spare ??= new Uint8Array(MIN_BUFFER_BYTES);
    for (let length = 0; ;) {
      const count = readSync(file, spare, length, spare.length - length, null);
      if (count === 0) return spare.subarray(0, length);
      length += count;
      if (length === spare.length) spare = grown(spare, fstatSync(file).size);
    }
  } catch (cause) {
    throw fileError(location, cause);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

function grown(buffer: Uint8Array, fileBytes: number): Uint8Array {
  if (Math.max(fileBytes, buffer.length) >= MAX_FILE_BYTES) throw new RangeError("it is 2 GB or larger");
  const larger = new Uint8Array(Math.min(Math.max(fileBytes + 1, 2 * buffer.length), MAX_FILE_BYTES));
  larger.set(buffer);
  return larger;
}
