const ORIENTATION_TAG = 0x0112;
const ENTRY_BYTES = 12;
const LONG = 4;

/** The orientation, 1 to 8, in an EXIF block that starts with its TIFF header. A damaged block means upright. */
export function readOrientation(exif: Uint8Array): number {
  if (exif.length < 8) return 1;
  const view = new DataView(exif.buffer, exif.byteOffset, exif.length);
  const little = exif[0] === 0x49;
  const directory = view.getUint32(4, little);
  if (directory + 2 > exif.length) return 1;
  const end = Math.min(directory + 2 + view.getUint16(directory, little) * ENTRY_BYTES, exif.length);
  for (let at = directory + 2; at + ENTRY_BYTES <= end; at += ENTRY_BYTES) {
    if (view.getUint16(at, little) !== ORIENTATION_TAG) continue;
    const value =
      view.getUint16(at + 2, little) === LONG
        ? view.getUint32(at + 8, little)
        : view.getUint16(at + 8, little);
    return value >= 1 && value <= 8 ? value : 1;
  }
  return 1;
}
