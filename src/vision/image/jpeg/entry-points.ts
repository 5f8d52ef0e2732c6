import type { SharedStore } from "../../../datasets/shared-store.ts";
import { copyIn, kernel } from "../kernel.ts";
import { jpegKernels } from "./exports.ts";

/** Where a file's entry points are kept: a record of its fingerprint, then the entries of kernels/jpeg/scan.ts. */
export interface EntryPoints {
  readonly store: SharedStore;
  readonly index: number;
}

const FINGERPRINT_BYTES = 16;
const ENTRY_BYTES = 10;
/** Closer entry points cost memory and save next to nothing. */
const MIN_SPACING = 8;
/** An entry counts bits in 32 of them. */
const MAX_FILE_BYTES = 2 ** 29;

/** What became of the search for a file's entry points. */
export type Lookup = "found" | "unavailable" | { save(): void };

/**
 * Hands the kernel the entry points of the file at `file`, if the store has them and the file is unchanged.
 * If the store has none, the kernel notes them; save those only after the whole scan proved sound.
 */
export function useEntryPoints(
  { store, index }: EntryPoints,
  file: number,
  length: number,
  mcus: number,
): Lookup {
  // Each file keeps to its share of the budget, so a large dataset gets sparser entry points for all its files.
  const affordable = Math.floor((store.bytesPerIndex - FINGERPRINT_BYTES) / ENTRY_BYTES);
  const spacing = Math.max(MIN_SPACING, Math.ceil(mcus / affordable));
  if (affordable < 2 || spacing >= mcus || length >= MAX_FILE_BYTES) return "unavailable";

  const memory = kernel();
  const { jpegFingerprint, jpegUseEntryPoints } = jpegKernels();
  const size = FINGERPRINT_BYTES + Math.ceil(mcus / spacing) * ENTRY_BYTES;
  const fresh = memory.allocate(size);
  jpegFingerprint(file, length, fresh);
  const record = store.get(index);
  if (!record) {
    jpegUseEntryPoints(fresh + FINGERPRINT_BYTES, spacing, false);
    return {
      save: () => store.put(index, size, (target) => target.set(memory.bytes.subarray(fresh, fresh + size))),
    };
  }
  for (let i = 0; i < FINGERPRINT_BYTES; i++) if (record[i] !== memory.bytes[fresh + i]) return "unavailable";
  jpegUseEntryPoints(copyIn(record) + FINGERPRINT_BYTES, spacing, true);
  return "found";
}
