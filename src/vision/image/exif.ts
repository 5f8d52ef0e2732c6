import { findField } from "./tiff/fields.ts";

const ORIENTATION_TAG = 0x0112;
const XMP_ORIENTATION = /tiff:Orientation(?:="|>)(\d)/;

/** The orientation, 1 to 8. As in Pillow, XMP counts only if EXIF has no such field. */
export function orientationOf(exif: Uint8Array | undefined, xmp?: Uint8Array): number {
  // In a JPEG, and from some writers elsewhere, "Exif\0\0" precedes the TIFF header.
  const tiff = exif?.subarray(exif[0] === "E".charCodeAt(0) ? 6 : 0);
  const field = tiff && findField(tiff, ORIENTATION_TAG);
  // A copy, since browsers decode no text from shared memory.
  const value =
    field?.at(0) ?? Number(xmp && XMP_ORIENTATION.exec(new TextDecoder().decode(xmp.slice()))?.[1]);
  return value >= 1 && value <= 8 ? value : 1;
}
