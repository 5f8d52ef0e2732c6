import { orientationOf } from "../exif.ts";
import type { FileNotes } from "../file-index.ts";
import type { ResolvedImageOptions } from "../read-options.ts";
import type { ImageSource, StoredSource } from "../source.ts";
import { withAlpha } from "./alpha.ts";
import { readChunks } from "./chunks.ts";
import { openLossless } from "./lossless.ts";
import { openLossy } from "./lossy.ts";

// Flags in the first byte of the extended header.
const IS_ANIMATED = 0x02;
const HAS_ALPHA = 0x10;

/** A still picture, unless its headers are odd. */
export function openWebp(
  bytes: Uint8Array,
  { mode }: ResolvedImageOptions,
  notes?: FileNotes,
): StoredSource | undefined {
  const chunks = readChunks(bytes);
  const flags = chunks?.get("VP8X")?.[0];
  if (!chunks || (flags ?? 0) & IS_ANIMATED) return undefined;
  const [lossless, lossy, alpha] = ["VP8L", "VP8 ", "ALPH"].map((name) => chunks.get(name));
  const wantsAlpha = mode !== "rgb" && mode !== "gray";
  let source: ImageSource | undefined;
  if (lossless) source = openLossless(lossless, notes);
  // Where alpha is left unread, the file must not be noted as sound.
  else if (lossy) source = openLossy(lossy, alpha ? undefined : notes);
  if (source && alpha && wantsAlpha && !lossless) source = withAlpha(source, alpha);
  if (!source || (wantsAlpha && flags !== undefined && source.channels !== (flags & HAS_ALPHA ? 4 : 3)))
    return undefined;
  return { ...source, orientation: orientationOf(chunks.get("EXIF"), chunks.get("XMP ")) };
}
