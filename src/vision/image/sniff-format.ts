export type ImageFormat = "jpeg" | "png" | "gif" | "webp" | "tiff" | "bmp" | "pnm" | "avif" | "heic";

/** Matched against the first bytes, read as Latin-1. */
const SIGNATURES: readonly (readonly [ImageFormat, RegExp])[] = [
  ["png", /^\x89PNG\r\n/],
  ["gif", /^GIF8[79]a/],
  ["webp", /^RIFF.{4}WEBP/s],
  ["tiff", /^(II[*+]\0|MM\0[*+])/],
  ["bmp", /^BM.{13}\0\0\0/s],
  ["pnm", /^P[1-6][\s#]/],
  ["avif", /^.{4}ftyp(.{4})*?avi[fs]/s],
  ["heic", /^.{4}ftyp(hei[cxms]|hev[cx]|m[is]f1)/s],
];
const SIGNATURE_BYTES = 32;

/** The format that a file's first bytes declare, whatever its name says. */
export function sniffFormat(bytes: Uint8Array): ImageFormat | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xd8 && bytes[2] === 0xff) return "jpeg";
  const head = String.fromCharCode(...bytes.subarray(0, SIGNATURE_BYTES));
  return SIGNATURES.find(([, signature]) => signature.test(head))?.[0];
}
