// The fields in a TIFF's first directory. EXIF data is a TIFF structure as well.
import { viewOf } from "../readers/samples.ts";

const CLASSIC = 42;
const BIG = 43;
/** The bytes in a value, by its type. */
const VALUE_BYTES = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];

export interface Field {
  /** A view on its values. */
  readonly bytes: Uint8Array;
  readonly count: number;
  /** One of its values, as an unsigned integer. */
  at(index: number): number;
}

export const isLittleEndian = (tiff: Uint8Array) => tiff[0] === "I".charCodeAt(0);

/** Damage hides fields, and never throws. */
export function findField(tiff: Uint8Array, tag: number): Field | undefined {
  const view = viewOf(tiff);
  const little = isLittleEndian(tiff);
  const read = (at: number, size: number): number => {
    if (!(at + size <= tiff.length)) return Number.NaN;
    if (size === 8) return Number(view.getBigUint64(at, little));
    return size === 4 ? view.getUint32(at, little) : size === 2 ? view.getUint16(at, little) : tiff[at];
  };
  const version = read(2, 2);
  if (version !== CLASSIC && version !== BIG) return undefined;
  const word = version === BIG ? 8 : 4;
  const directory = read(word, word);
  const countBytes = version === BIG ? 8 : 2;
  // An entry is a tag, a type, a count, and the values if they fit a word, or else their place.
  const entryBytes = 4 + 2 * word;
  const end = Math.min(directory + countBytes + read(directory, countBytes) * entryBytes, tiff.length);
  for (let at = directory + countBytes; at + entryBytes <= end; at += entryBytes) {
    if (read(at, 2) !== tag) continue;
    const size = VALUE_BYTES[read(at + 2, 2)];
    const count = read(at + 4, word);
    const start = size * count > word ? read(at + 4 + word, word) : at + 4 + word;
    if (!(size * count > 0 && start + size * count <= tiff.length)) return undefined;
    return {
      bytes: tiff.subarray(start, start + size * count),
      count,
      at: (i) => read(start + i * size, size),
    };
  }
  return undefined;
}
