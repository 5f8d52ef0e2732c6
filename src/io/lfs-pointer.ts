import { FormatError } from "../errors.ts";

const POINTER =
  /^version https:\/\/git-lfs\.github\.com\/spec\/v1\r?\noid sha256:[0-9a-f]{64}\r?\nsize (\d+)\s*$/;

export const MAX_POINTER_BYTES = 145;

/** Pointers differ in length only by the digits of a size, and by their line breaks. */
export function mayBeLfsPointer(size: number): boolean {
  return size >= 125 && size <= MAX_POINTER_BYTES;
}

/** Throws `LFS_POINTER` if `bytes`, a whole file, are what Git leaves in place of data. Others cost one comparison. */
export function refuseLfsPointer(bytes: Uint8Array, name: string): void {
  if (!mayBeLfsPointer(bytes.length)) return;
  const size = POINTER.exec(String.fromCharCode(...bytes))?.[1];
  if (size === undefined) return;
  throw new FormatError(
    "LFS_POINTER",
    `${name} is a Git LFS pointer to ${size} bytes, not the data itself. ` +
      'Run "git lfs install" and "git lfs pull" in its repository, or download the file itself.',
  );
}
