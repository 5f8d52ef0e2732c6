import { FormatError } from "../errors.ts";

const POINTER =
  /^version https:\/\/git-lfs\.github\.com\/spec\/v1\r?\n(?:ext-.*\r?\n)*oid sha256:[0-9a-f]{64}\r?\nsize (\d+)\s*$/;
/** The limit in Git LFS's specification. */
export const MAX_POINTER_BYTES = 1024;

/** Throws `LFS_POINTER` if `bytes`, a whole file, are what Git leaves in place of data. Others cost one comparison. */
export function refuseLfsPointer(bytes: Uint8Array, name: string): void {
  if (bytes.length > MAX_POINTER_BYTES || bytes[0] !== 0x76) return;
  const size = POINTER.exec(String.fromCharCode(...bytes))?.[1];
  if (size === undefined) return;
  throw new FormatError(
    "LFS_POINTER",
    `${name} is a Git LFS pointer to ${size} bytes, not the data itself. ` +
      'Run "git lfs install" and "git lfs pull" in its repository, or download the file itself.',
  );
}
