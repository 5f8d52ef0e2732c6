import { damaged } from "../../media/faults.ts";
import { type MediaFile, tagAt, viewOf } from "../../media/media-file.ts";
import { cutInHeader } from "../track.ts";

export interface WavFormat {
  /** The format tag: 1 for integers, 3 for floats, and so on. */
  readonly encoding: number;
  readonly channels: number;
  readonly sampleRate: number;
  readonly sampleBytes: number;
  readonly littleEndian: boolean;
}

export interface WavHeader extends WavFormat {
  readonly dataStart: number;
  /** More than the file holds, if it is cut short. */
  readonly dataBytes: number;
}

const EXTENSIBLE = 0xfffe;
const EXTENSIBLE_BYTES = 40;
/** A writer that cannot seek back states 0 or a huge length: 2^32 − 1, 2^31 − 4096, 2^31 and others are in use. */
const MIN_PLACEHOLDER = 1e9;
const MAX_CHUNKS = 1000;
/** libsndfile's limit. */
const MAX_CHANNELS = 1024;

function parseFormat(body: Uint8Array, littleEndian: boolean): WavFormat {
  if (body.length < 16) throw damaged("its fmt chunk is too short");
  const view = viewOf(body);
  const [tag, channels, blockBytes, bits] = [0, 2, 12, 14].map((at) => view.getUint16(at, littleEndian));
  if (tag === EXTENSIBLE && body.length < EXTENSIBLE_BYTES) throw damaged("its fmt chunk is too short");
  const sampleRate = view.getUint32(4, littleEndian);
  if (channels === 0 || channels > MAX_CHANNELS) throw damaged(`its header states ${channels} channels`);
  if (sampleRate === 0) throw damaged("its header states a sample rate of 0");
  const encoding = tag === EXTENSIBLE ? view.getUint16(24, littleEndian) : tag;
  // ALSA writes 24 bits into the low end of 4 bytes, and others into the high end, under the same header.
  if (encoding === 1 && bits === 24 && blockBytes === 4 * channels) {
    throw damaged("its header states 24-bit samples in 4 bytes each, but not which 3 are used");
  }
  return { encoding, channels, sampleRate, sampleBytes: Math.ceil(bits / 8), littleEndian };
}

/** The true length of the data, where its writer did not know it or counted the header in. */
async function mendLength(file: MediaFile, start: number, stated: number, is64: boolean): Promise<number> {
  const rest = file.size - start;
  if (stated === file.size || stated === file.size - 8) return rest;
  if (stated > 0 && stated < (is64 ? 2 ** 53 : MIN_PLACEHOLDER)) return stated;
  // It may be true after all, if another chunk follows.
  const end = start + stated + (stated % 2);
  const next = await file.read(end, end + 8);
  const isChunk = next.length === 8 && /^[\w ]{4}$/.test(tagAt(next, 0));
  return end === file.size || (isChunk && end + 8 + viewOf(next).getUint32(4, true) <= file.size)
    ? stated
    : rest;
}

export async function readWavHeader(file: MediaFile): Promise<WavHeader> {
  const littleEndian = tagAt(await file.read(0, 4), 0) !== "RIFX";
  let format: WavFormat | undefined;
  let data: { dataStart: number; dataBytes: number } | undefined;
  let longLength: number | undefined;
  for (let at = 12, chunks = 0; chunks < MAX_CHUNKS; chunks++) {
    const chunk = await file.read(at, at + 8 + EXTENSIBLE_BYTES);
    if (chunk.length < 8) throw data ? damaged("it has no fmt chunk") : cutInHeader();
    const tag = tagAt(chunk, 0);
    const size = viewOf(chunk).getUint32(4, littleEndian);
    const body = chunk.subarray(8, 8 + size);
    at += 8;
    if (tag === "fmt ") format = parseFormat(body, littleEndian);
    if (tag === "ds64" && body.length >= 16) longLength = Number(viewOf(body).getBigUint64(8, true));
    if (tag === "data") {
      data = {
        dataStart: at,
        dataBytes: await mendLength(file, at, longLength ?? size, longLength !== undefined),
      };
    }
    if (format && data) return { ...format, ...data };
    at += size;
    // Some writers leave out the zero that should follow a chunk of odd length.
    if (size % 2 === 1 && !/[A-Za-z]/.test(tagAt(await file.read(at, at + 1), 0))) at++;
  }
  throw damaged(`there is no sound in its first ${MAX_CHUNKS} chunks`);
}
