import { damaged } from "../decode-errors.ts";
import { viewOf } from "../readers/samples.ts";

const SIGNATURE_BYTES = 8;
/** Length, type and checksum. */
const FRAME_BYTES = 12;
const CRC_POLYNOMIAL = 0xedb88320;
const DESCRIPTIVE = ["IHDR", "PLTE", "tRNS", "eXIf"] as const;
const TEXTS = ["tEXt", "zTXt", "iTXt"];

/** The chunks that decide the pixels. */
export interface PngChunks extends Partial<Record<(typeof DESCRIPTIVE)[number], Uint8Array>> {
  /** The parts of the compressed image data. */
  readonly data: Uint8Array[];
  readonly texts: { readonly type: string; readonly body: Uint8Array }[];
}

export function readChunks(bytes: Uint8Array): PngChunks {
  const view = viewOf(bytes);
  const chunks: PngChunks = { data: [], texts: [] };
  for (let start = SIGNATURE_BYTES, end = 0; start + 8 <= bytes.length; start = end) {
    end = start + FRAME_BYTES + view.getUint32(start);
    const type = String.fromCharCode(bytes[start + 4], bytes[start + 5], bytes[start + 6], bytes[start + 7]);
    if (type === "IEND") break;
    const body = bytes.subarray(start + 8, end - 4);
    // Image data has zlib's own checksum, and may be cut short.
    if (type === "IDAT") chunks.data.push(body);
    else if (TEXTS.includes(type)) chunks.texts.push({ type, body });
    const known = DESCRIPTIVE.find((name) => name === type);
    if (!known || end > bytes.length) continue;
    if (crc32(bytes.subarray(start + 4, end - 4)) !== view.getInt32(end - 4)) {
      throw damaged(`its ${type} chunk fails its checksum`);
    }
    chunks[known] ??= body;
  }
  return chunks;
}

function crc32(bytes: Uint8Array): number {
  let crc = -1;
  for (let i = 0; i < bytes.length; i++) {
    crc ^= bytes[i];
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (CRC_POLYNOMIAL & -(crc & 1));
  }
  return ~crc;
}
