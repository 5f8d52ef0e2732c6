import { copyIn, floatsAt, kernel } from "../kernel.ts";
import { mixRows } from "../mix-down.ts";
import { type FlacStream, type FrameHeader, MAX_FRAME_HEADER_BYTES, parseFrameHeader } from "./headers.ts";

interface Exports {
  openFlacStream(bytes: number, length: number): void;
  decodeFlacFrame(
    start: number,
    body: number,
    count: number,
    depth: number,
    coding: number,
    target: number,
    stride: number,
  ): number;
}

export interface Frame extends FrameHeader {
  readonly end: number;
  /** One channel's samples, valid until the next frame is decoded. */
  channel(index: number): Float32Array;
  /** Makes the first channel the mean of all. */
  mixDown(): void;
}

/** The frame at a place in the bytes, or why there is none. A frame has passed both its checksums. */
export type FrameAt = (start: number) => Frame | "invalid" | "cut short";

const CUT_SHORT = -2;

/** Lends `use` a decoder for the frames in `bytes`, a part of the file. */
export function withFrames<T>(bytes: Uint8Array, stream: FlacStream, use: (frameAt: FrameAt) => T): T {
  const { openFlacStream, decodeFlacFrame } = kernel().exports as Exports;
  return kernel().scoped(() => {
    const stride = 8 * stream.maxBlock + 64;
    const target = kernel().allocate(stream.channels * stride);
    openFlacStream(copyIn(bytes), bytes.length);
    return use((start) => {
      const header = parseFrameHeader(bytes, start, stream);
      if (!header) return start + MAX_FRAME_HEADER_BYTES > bytes.length ? "cut short" : "invalid";
      const { first, body, count, coding } = header;
      const end = decodeFlacFrame(start, body, count, stream.depth, coding, target, stride);
      if (end < 0) return end === CUT_SHORT ? "cut short" : "invalid";
      return {
        first,
        body,
        count,
        coding,
        end,
        channel: (index) => floatsAt(target + index * stride, count),
        mixDown: () => mixRows(target, stride, stream.channels, count),
      };
    });
  });
}

/** The size of a frame that is not compressed, which no encoder has reason to pass. */
export function largestFrame({ maxBlock, channels, depth }: FlacStream): number {
  return Math.ceil((maxBlock * channels * (depth + 1)) / 8) + 64;
}
