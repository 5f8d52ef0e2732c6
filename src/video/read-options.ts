import { checkInteger, checkNumber, invalid } from "../checks.ts";
import { OptionError } from "../errors.ts";
import { checkMediaOptions, type FfmpegOptions, type MediaOptions } from "../media/open-media.ts";
import type { Rng } from "../random/rng.ts";
import type { ClipSampler } from "./clips.ts";

/** Which frames to read, and at what size. */
export interface ClipOptions extends FfmpegOptions {
  /** Frame numbers, from 0 and in any order, or a function that chooses them. */
  readonly frames?: readonly number[] | ClipSampler;
  /** In place of `frames`: those that are showing at these times. */
  readonly timesMs?: readonly number[];
  /** Have ffmpeg scale each frame to [height, width], which is quicker than a later resize. */
  readonly size?: readonly [height: number, width: number];
  /** Refuse a clip that would be larger than this. Default: 1 GiB. */
  readonly maxBytes?: number;
}

/** The options of `readVideo`. */
export interface ReadVideoOptions extends ClipOptions, MediaOptions {
  /** What a random clip draws from, such as a sample's `context.rng`. Default: unseeded. */
  readonly rng?: Rng;
}

export const CLIP_OPTIONS = ["frames", "timesMs", "size", "maxBytes", "ffmpeg"];
export const DEFAULT_MAX_BYTES = 2 ** 30;
const MAX_SIDE = 2 ** 14;

function checkList(where: string, name: string, list: unknown, check: typeof checkNumber): void {
  if (!Array.isArray(list) || list.length === 0)
    throw invalid(where, name, "an array of one or more numbers", list);
  for (const [at, value] of list.entries()) check(where, `${name}[${at}]`, value, 0);
}

export function checkFrames(where: string, frames: unknown): void {
  checkList(where, "frames", frames, checkInteger);
}

export function checkClipOptions(where: string, options: ClipOptions): void {
  const { frames, timesMs, size, maxBytes = 1 } = options;
  if (frames !== undefined && timesMs !== undefined)
    throw new OptionError(`${where}: give frames or timesMs, not both.`);
  if (frames !== undefined && typeof frames !== "function") checkFrames(where, frames);
  if (timesMs !== undefined) checkList(where, "timesMs", timesMs, checkNumber);
  if (size !== undefined && !(Array.isArray(size) && size.length === 2))
    throw invalid(where, "size", "[height, width]", size);
  for (const side of size ?? []) checkInteger(where, "each side of size", side, 1, MAX_SIDE);
  checkInteger(where, "maxBytes", maxBytes, 1, 2 ** 32 - 1);
  checkMediaOptions(where, options);
}
