import type { MediaFile } from "../media/media-file.ts";

/** What a video file holds. */
export interface VideoInfo {
  readonly frameCount: number;
  /** From the start of the first frame to the end of the last. */
  readonly durationMs: number;
  /** Frames a second, on average. */
  readonly frameRate: number;
  /** Of the upright picture, in pixels. */
  readonly height: number;
  readonly width: number;
  /** When each frame is shown, counted from the first. */
  readonly timesMs: Float64Array;
}

/** How ffmpeg is given a video, so that it decodes little more than the wanted frames. */
export interface Feed {
  /** The arguments that name the inputs; with `input`, those that precede its name. */
  readonly args: readonly string[];
  /** For each input in turn, the filters that let only its wanted frames through. */
  readonly filters: readonly string[];
  /** What is piped to ffmpeg, in place of the file. */
  readonly input?: Uint8Array;
  /** A slower way to the same frames, should this one fail. */
  readonly fallback?: Feed;
}

/** A video whose frames have been listed. It keeps no hold on its file, so it can be cached. */
export interface Video {
  readonly info: VideoInfo;
  /** `frames` rise, with no repeats. */
  feed(file: MediaFile, frames: readonly number[]): Feed | Promise<Feed>;
}

/** From the frames' rising times and the last one's end, in ticks. */
export function infoOf(
  times: Float64Array,
  end: number,
  ticksPerSecond: number,
  [height, width]: readonly number[],
): VideoInfo {
  const toMs = (time: number) => (1000 * (time - times[0])) / ticksPerSecond;
  const frameRate = (times.length * ticksPerSecond) / (end - times[0]);
  return {
    frameCount: times.length,
    durationMs: toMs(end),
    frameRate,
    height,
    width,
    timesMs: times.map(toMs),
  };
}

/** The place of the last value that is at most `limit`, or −1. */
export function lastAtMost(rising: ArrayLike<number>, limit: number): number {
  let [low, high] = [-1, rising.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (rising[middle] <= limit) low = middle;
    else high = middle;
  }
  return low;
}
