const ORIENTATION_TAG = 0x0112;
const LITTLE_ENDIAN = 0x4949;
const LONG_TYPE = 4;
const FIELD_BYTES = 12;

/** The orientation, 1 to 8, in the TIFF structure of an EXIF segment. Damaged metadata counts as upright. */
export function orientationOf(tiff: Uint8Array): number {
  if (tiff.length < 8) return 1;
  const view = new DataView(tiff.buffer, tiff.byteOffset, tiff.length);
  const little = view.getUint16(0) === LITTLE_ENDIAN;
  const directory = view.getUint32(4, little);
  if (directory + 2 > tiff.length) return 1;
  const end = Math.min(tiff.length, directory + 2 + view.getUint16(directory, little) * FIELD_BYTES);
  for (let field = directory + 2; field + FIELD_BYTES <= end; field += FIELD_BYTES) {
    if (view.getUint16(field, little) !== ORIENTATION_TAG) continue;
    const isLong = view.getUint16(field + 2, little) === LONG_TYPE;
    const value = isLong ? view.getUint32(field + 8, little) : view.getUint16(field + 8, little);
    return value >= 1 && value <= 8 ? value : 1;
  }
  return 1;
}
