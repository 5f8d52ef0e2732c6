// What a first decode leaves for later ones. A record says that the file is sound, so they may stop at the end of
// their crop. It is the file's fingerprint, and then whatever its decoder noted.
import type { SharedStore } from "../../datasets/shared-store.ts";
import { COMMON_FILES } from "./caches.ts";
import { commonIndex } from "./common-index.node.ts";
import { fileIn, kernel } from "./kernel.ts";

/** A file's place in an index. */
export interface IndexPlace {
  readonly store: SharedStore;
  readonly index: number;
}

export interface FileNotes {
  /** Present if this very file has been decoded without damage. */
  readonly found: Uint8Array | undefined;
  /** How many bytes `save` may be given. */
  readonly budget: number;
  /** Records that all of the file was read, and is sound. */
  save(notes?: Uint8Array): void;
}

const FINGERPRINT_BYTES = 16;
/** Smaller files decode too quickly to deserve a place in the common index. */
const MIN_COMMON_BYTES = 2 ** 14;
const PLACES_TRIED = 4;

function fingerprintOf(bytes: Uint8Array): Uint8Array {
  const memory = kernel();
  const { fingerprint } = memory.exports as {
    fingerprint(file: number, length: number, target: number): void;
  };
  return memory.scoped(() => {
    const target = memory.allocate(FINGERPRINT_BYTES);
    fingerprint(fileIn(bytes), bytes.length, target);
    return memory.bytes.slice(target, target + FINGERPRINT_BYTES);
  });
}

/** Undefined if another file has the place, as when this one has changed. */
function notesAt({ store, index }: IndexPlace, fingerprint: Uint8Array): FileNotes | undefined {
  const record = store.get(index);
  for (let i = 0; record && i < FINGERPRINT_BYTES; i++) if (record[i] !== fingerprint[i]) return undefined;
  return {
    found: record?.subarray(FINGERPRINT_BYTES),
    // Each file keeps to its share, so a large dataset gets sparser notes for all its files.
    budget: store.bytesPerIndex - FINGERPRINT_BYTES,
    save(notes) {
      store.put(index, FINGERPRINT_BYTES + (notes?.length ?? 0), (target) => {
        target.set(fingerprint);
        if (notes) target.set(notes, FINGERPRINT_BYTES);
      });
    },
  };
}

/** The notes on one of a dataset's files. */
export function findNotes(bytes: Uint8Array, place: IndexPlace): FileNotes | undefined {
  return notesAt(place, fingerprintOf(bytes));
}

/** The notes on a file that belongs to no dataset of ours, which is known by its contents alone. */
export function findCommonNotes(bytes: Uint8Array): FileNotes | undefined {
  if (bytes.length < MIN_COMMON_BYTES) return undefined;
  const store = commonIndex();
  const fingerprint = fingerprintOf(bytes);
  const first = fingerprint[0] | (fingerprint[1] << 8);
  for (let i = 0; i < PLACES_TRIED; i++) {
    const notes = notesAt({ store, index: (first + i) % COMMON_FILES }, fingerprint);
    if (notes) return notes;
  }
  return undefined;
}
