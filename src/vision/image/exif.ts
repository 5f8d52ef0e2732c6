// EXIF data is a TIFF structure, so this serves TIFF files as well.
const ORIENTATION_TAG = 0x0112;
const XMP_ORIENTATION = /tiff:Orientation(?:="|>)(\d)/;
const CLASSIC_TIFF = 42;
const FIELD_BYTES = 12;
const LONG = 4;

export interface TiffField {
  readonly value: number;
  /** Where the value's lowest byte is. */
  readonly lowByteAt: number;
}

/** The first value of a small integer field in the first directory. Damage hides fields, and never throws. */
export function findField(tiff: Uint8Array, tag: number): TiffField | undefined {
  if (tiff.length < 8) return undefined;
  const view = new DataView(tiff.buffer, tiff.byteOffset, tiff.length);
  const little = tiff[0] === "I".charCodeAt(0);
  const directory = view.getUint32(4, little);
  if (view.getUint16(2, little) !== CLASSIC_TIFF || directory + 2 > tiff.length) return undefined;
  const end = Math.min(directory + 2 + view.getUint16(directory, little) * FIELD_BYTES, tiff.length);
  for (let at = directory + 2; at + FIELD_BYTES <= end; at += FIELD_BYTES) {
    if (view.getUint16(at, little) !== tag) continue;
    const long = view.getUint16(at + 2, little) === LONG;
    const value = long ? view.getUint32(at + 8, little) : view.getUint16(at + 8, little);
    return { value, lowByteAt: at + 8 + (little ? 0 : long ? 3 : 1) };
  }
  return undefined;
}

/** The orientation, 1 to 8. As in Pillow, XMP counts only if EXIF has no such field. */
export function orientationOf(exif: Uint8Array | undefined, xmp?: Uint8Array): number {
  // In a JPEG, and from some writers elsewhere, "Exif\0\0" precedes the TIFF header.
  const tiff = exif?.subarray(exif[0] === "E".charCodeAt(0) ? 6 : 0);
  const field = tiff && findField(tiff, ORIENTATION_TAG);
  const value = field?.value ?? Number(xmp && XMP_ORIENTATION.exec(new TextDecoder().decode(xmp))?.[1]);
  return value >= 1 && value <= 8 ? value : 1;
}
