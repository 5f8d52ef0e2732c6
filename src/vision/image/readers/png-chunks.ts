import { concatBytes } from "../../../io/bytes.ts";
import { damaged } from "../decode-errors.ts";
import { viewOf } from "./samples.ts";

const SIGNATURE_BYTES = 8;
/** Length, type and checksum. */
const FRAME_BYTES = 12;
const CRC_POLYNOMIAL = 0xedb88320;
const DESCRIPTIVE = ["IHDR", "PLTE", "tRNS", "eXIf"] as const;

/** The chunks that decide the pixels, with all image data joined. */
export type PngChunks = Partial<Record<(typeof DESCRIPTIVE)[number] | "IDAT", Uint8Array>>;

export function readChunks(bytes: Uint8Array): PngChunks {
  const view = viewOf(bytes);
  const chunks: PngChunks = {};
  const parts: Uint8Array[] = [];
  for (let start = SIGNATURE_BYTES, end = 0; start + 8 <= bytes.length; start = end) {
    end = start + FRAME_BYTES + view.getUint32(start);
    const type = String.fromCharCode(bytes[start + 4], bytes[start + 5], bytes[start + 6], bytes[start + 7]);
    if (type === "IEND") break;
    // Image data has zlib's own checksum, and may be cut short.
    if (type === "IDAT") parts.push(bytes.subarray(start + 8, end - 4));
    const known = DESCRIPTIVE.find((name) => name === type);
    if (!known || end > bytes.length) continue;
    if (crc32(bytes.subarray(start + 4, end - 4)) !== view.getInt32(end - 4)) {
      throw damaged(`its ${type} chunk fails its checksum`);
    }
    chunks[known] ??= bytes.subarray(start + 8, end - 4);
  }
  if (parts.length > 0) chunks.IDAT = concatBytes(parts);
  return chunks;
}

function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (CRC_POLYNOMIAL & -(crc & 1));
  }
  return ~crc;
}
