// Ogg's pages, by RFC 3533.
import { damaged } from "../../media/faults.ts";
import { buffered, type MediaFile, tagAt, viewOf } from "../../media/media-file.ts";
import { cutInHeader } from "../track.ts";

const HEADER_BYTES = 27;
const MAX_PAGE_BYTES = HEADER_BYTES + 255 + 255 * 255;
const CHECKSUM_AT = 22;
const LAST_PAGE = 4;
/** Opus counts at this rate, whatever went in. */
const OPUS_RATE = 48_000;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  return crc;
});

/** The page at `start`, if all of it is there. */
function pageAt(bytes: Uint8Array, start: number): Uint8Array | undefined {
  const body = start + HEADER_BYTES + bytes[start + HEADER_BYTES - 1];
  const end = bytes.subarray(start + HEADER_BYTES, body).reduce((sum, size) => sum + size, body);
  return end <= bytes.length ? bytes.subarray(start, end) : undefined;
}

function isIntact(page: Uint8Array): boolean {
  let crc = 0;
  for (let at = 0; at < page.length; at++) {
    crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ (at >= CHECKSUM_AT && at < CHECKSUM_AT + 4 ? 0 : page[at])];
  }
  return crc === viewOf(page).getInt32(CHECKSUM_AT, true);
}

/** Every whole page, checked, since the packages that decode them check nothing. */
export async function* oggPages(file: MediaFile): AsyncGenerator<Uint8Array> {
  const ahead = buffered(file, 2 ** 20);
  for (let at = 0, hasEnded = false; ;) {
    const page = pageAt(await ahead.read(at, at + MAX_PAGE_BYTES), 0);
    if (!page || (hasEnded && tagAt(page, 0) !== "OggS")) return;
    if (!isIntact(page)) throw damaged(`the page at byte ${at} fails its checksum`);
    yield page;
    hasEnded = (page[5] & LAST_PAGE) !== 0;
    at += page.length;
  }
}

export async function describeOgg(file: MediaFile): Promise<{ codec?: "vorbis" | "opus"; seconds?: number }> {
  const first = pageAt(await file.read(0, MAX_PAGE_BYTES), 0);
  if (!first) throw cutInHeader();
  const packet = first.subarray(HEADER_BYTES + first[HEADER_BYTES - 1]);
  const codec =
    tagAt(packet, 0, 8) === "OpusHead" ? "opus" : tagAt(packet, 0, 7) === "\x01vorbis" ? "vorbis" : undefined;
  if (!codec || packet.length < 16) return {};
  const [rate, skipped] =
    codec === "opus"
      ? [OPUS_RATE, viewOf(packet).getUint16(10, true)]
      : [viewOf(packet).getUint32(12, true), 0];

  const serial = tagAt(first, 14);
  const tail = await file.read(Math.max(0, file.size - 2 * MAX_PAGE_BYTES), file.size);
  for (let at = tail.length - HEADER_BYTES; at >= 0; at--) {
    const page = tail[at] === 0x4f && tagAt(tail, at, 5) === "OggS\0" && pageAt(tail, at);
    if (!page) continue;
    // Several streams, in a chain or side by side, are for ffmpeg.
    if (tagAt(page, 14) !== serial) return {};
    if (!(page[5] & LAST_PAGE) && at + page.length < tail.length) break;
    return { codec, seconds: (Number(viewOf(page).getBigInt64(6, true)) - skipped) / rate };
  }
  return { codec, seconds: Infinity };
}
