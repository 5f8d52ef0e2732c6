import { checkInteger, checkOptions } from "../checks.ts";
import { portable, withRecipe } from "../portable.ts";
import type { Rng } from "../random/rng.ts";
import type { VideoInfo } from "./video.ts";

/** Chooses the numbers of a clip's frames. */
export type ClipSampler = (info: VideoInfo, rng: Rng) => readonly number[];

/** How a random clip's frames are spaced. */
export interface RandomClipOptions {
  /** From one frame to the next. Default: 1. */
  readonly stride?: number;
}

const MAX_COUNT = 2 ** 20;

/**
 * `count` frames spread evenly from the first to the last, rounded down. A short video repeats some.
 *
 * @example await readVideo("jump.mp4", { frames: uniformClip(8) });
 */
export function uniformClip(count: number): ClipSampler {
  checkInteger("uniformClip", "count", count, 1, MAX_COUNT);
  const sampler: ClipSampler = ({ frameCount }) =>
    Array.from({ length: count }, (_, at) => Math.floor((at * (frameCount - 1)) / Math.max(1, count - 1)));
  return withRecipe(sampler, uniformClip, count);
}

/**
 * `count` frames in a row, `stride` apart, from a random start. A short video repeats its last frame.
 *
 * @example await VideoFolder.open("actions", { frames: randomClip(16, { stride: 4 }) });
 */
export function randomClip(count: number, options: RandomClipOptions = {}): ClipSampler {
  checkInteger("randomClip", "count", count, 1, MAX_COUNT);
  checkOptions("randomClip", options, ["stride"]);
  const stride = checkInteger("randomClip", "stride", options.stride ?? 1, 1, MAX_COUNT);
  const sampler: ClipSampler = ({ frameCount }, rng) => {
    const start = rng.int(0, Math.max(1, frameCount - (count - 1) * stride));
    return Array.from({ length: count }, (_, at) => Math.min(start + at * stride, frameCount - 1));
  };
  return withRecipe(sampler, randomClip, count, { stride });
}

portable(import.meta.url, { uniformClip, randomClip });
