// The stream's and the frames' headers, by RFC 9639.
import { damaged } from "../../media/faults.ts";
import { type MediaFile, viewOf } from "../../media/media-file.ts";
import { cutInHeader } from "../track.ts";

export interface FlacStream {
  readonly sampleRate: number;
  readonly channels: number;
  readonly depth: number;
  readonly maxBlock: number;
  /** 0 if the writer did not know it. */
  readonly length: number;
  /** Where the first frame is. */
  readonly framesStart: number;
}

export interface FrameHeader {
  /** The number of the frame's first sample. */
  readonly first: number;
  readonly count: number;
  /** 0 to 7 for that many channels less one, 8 to 10 for stereo coded as a difference. */
  readonly coding: number;
  /** Where the header ends. */
  readonly body: number;
}

export const MAX_FRAME_HEADER_BYTES = 16;
const STREAM_INFO_END = 42;
const MAX_BLOCKS = 1000;
const LAST_BLOCK = 0x80;
/** By their code. 0 stands for the stream's. */
const DEPTHS = [0, 8, 12, -1, 16, 20, 24, 32];

/** `start` is where "fLaC" is. */
export async function readFlacStream(file: MediaFile, start: number): Promise<FlacStream> {
  const head = await file.read(start, start + STREAM_INFO_END);
  if (head.length < STREAM_INFO_END) throw cutInHeader();
  const view = viewOf(head);
  const packed = view.getUint32(18);
  const stream = {
    sampleRate: packed >>> 12,
    channels: ((packed >> 9) & 7) + 1,
    depth: ((packed >> 4) & 31) + 1,
    maxBlock: view.getUint16(10),
    length: (packed & 15) * 2 ** 32 + view.getUint32(22),
  };
  if ((head[4] & ~LAST_BLOCK) !== 0 || stream.sampleRate === 0 || stream.depth < 4 || stream.maxBlock === 0) {
    throw damaged("its STREAMINFO block is not valid");
  }
  for (let at = start + 4, blocks = 0; blocks < MAX_BLOCKS; blocks++) {
    const block = await file.read(at, at + 4);
    if (block.length < 4) throw cutInHeader();
    at += 4 + (viewOf(block).getUint32(0) & 0xffffff);
    if (at > file.size) throw cutInHeader();
    if (block[0] & LAST_BLOCK) return { ...stream, framesStart: at };
  }
  throw damaged(`there is no sound after its first ${MAX_BLOCKS} blocks`);
}

function crc8(bytes: Uint8Array, start: number, end: number): number {
  let crc = 0;
  for (let at = start; at < end; at++) {
    crc ^= bytes[at];
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc & 0x80 ? 0x107 : 0);
  }
  return crc;
}

/** Undefined unless a valid header of this stream is at `start`. */
export function parseFrameHeader(
  bytes: Uint8Array,
  start: number,
  stream: FlacStream,
): FrameHeader | undefined {
  if (bytes[start] !== 0xff || (bytes[start + 1] & 0xfe) !== 0xf8) return undefined;
  const sizeCode = bytes[start + 2] >> 4;
  const rateCode = bytes[start + 2] & 15;
  const coding = bytes[start + 3] >> 4;
  const depth = DEPTHS[(bytes[start + 3] >> 1) & 7] || stream.depth;
  const channels = coding < 8 ? coding + 1 : 2;
  if (sizeCode === 0 || coding > 10 || channels !== stream.channels || depth !== stream.depth)
    return undefined;

  // Coded as in UTF-8.
  let at = start + 4;
  const ones = Math.clz32(~(bytes[at] << 24));
  let number = bytes[at++] & (0x7f >> ones);
  for (let i = 1; i < ones; i++) number = number * 64 + (bytes[at++] & 63);

  let count = sizeCode === 1 ? 192 : sizeCode < 6 ? 144 << sizeCode : 1 << sizeCode;
  if (sizeCode === 6) count = bytes[at++] + 1;
  if (sizeCode === 7) count = bytes[at++] * 256 + bytes[at++] + 1;
  if (rateCode >= 12) at += rateCode === 12 ? 1 : 2;
  if (count > stream.maxBlock || crc8(bytes, start, at) !== bytes[at]) return undefined;
  const countsSamples = bytes[start + 1] & 1;
  return { first: countsSamples ? number : number * stream.maxBlock, count, coding, body: at + 1 };
}
