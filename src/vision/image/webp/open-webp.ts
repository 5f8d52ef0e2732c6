import { orientationOf } from "../exif.ts";
import type { FileNotes } from "../file-index.ts";
import type { ResolvedImageOptions } from "../read-options.ts";
import type { StoredSource } from "../source.ts";
import { readChunks } from "./chunks.ts";
import { openLossy } from "./lossy.ts";

// Flags in the first byte of the extended header.
const IS_ANIMATED = 0x02;
const HAS_ALPHA = 0x10;

/** A still, lossy file, unless it has alpha that is wanted. */
export function openWebp(
  bytes: Uint8Array,
  { mode }: ResolvedImageOptions,
  notes?: FileNotes,
): StoredSource | undefined {
  const chunks = readChunks(bytes);
  const frame = chunks?.get("VP8 ");
  if (!chunks || !frame) return undefined;
  const flags = chunks.get("VP8X")?.[0] ?? 0;
  const hasAlpha = chunks.has("ALPH") || flags & HAS_ALPHA;
  if (flags & IS_ANIMATED || (hasAlpha && mode !== "rgb" && mode !== "gray")) return undefined;
  const source = openLossy(frame, notes);
  return source && { ...source, orientation: orientationOf(chunks.get("EXIF"), chunks.get("XMP ")) };
}
