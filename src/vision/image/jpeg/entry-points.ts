import type { FileNotes } from "../file-index.ts";
import { copyIn, kernel } from "../kernel.ts";
import { jpegKernels } from "./exports.ts";

/** As in kernels/jpeg/scan.ts. */
const ENTRY_BYTES = 10;
/** Closer entry points cost memory and save next to nothing. */
const MIN_SPACING = 4;
/** An entry counts bits in 32 of them. */
const MAX_FILE_BYTES = 2 ** 29;

/**
 * Hands the kernel the file's entry points, if it has any. Otherwise has the kernel note them, and gives the
 * function to call once the whole scan has proved sound.
 */
export function useEntryPoints(notes: FileNotes, fileBytes: number, mcus: number): (() => void) | undefined {
  const { jpegUseEntryPoints } = jpegKernels();
  const affordable = Math.floor(notes.budget / ENTRY_BYTES);
  const spacing = Math.max(MIN_SPACING, Math.ceil(mcus / affordable));
  if (notes.found) {
    jpegUseEntryPoints(copyIn(notes.found), spacing, true);
    return undefined;
  }
  if (affordable < 2 || spacing >= mcus || fileBytes >= MAX_FILE_BYTES) return undefined;
  const size = Math.ceil(mcus / spacing) * ENTRY_BYTES;
  const entries = kernel().allocate(size);
  jpegUseEntryPoints(entries, spacing, false);
  return () => notes.save(kernel().bytes.subarray(entries, entries + size));
}
