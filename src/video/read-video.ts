import { checkOptions } from "../checks.ts";
import { sampleContext } from "../datasets/context.ts";
import { Fault, named, naming } from "../media/faults.ts";
import {
  ACCESS_OPTIONS,
  checkMediaOptions,
  type MediaInput,
  type MediaOptions,
  openMedia,
} from "../media/open-media.ts";
import { portable } from "../portable.ts";
import type { Tensor } from "../tensor/tensor.ts";
import { type Decoding, decodeAlone, planDecoding } from "./decode-frames.node.ts";
import { openVideo } from "./open-video.ts";
import { CLIP_OPTIONS, checkClipOptions, checkFrames, type ReadVideoOptions } from "./read-options.ts";
import { lastAtMost, type VideoInfo } from "./video.ts";

/** So that a time worked out as `1000 * frame / frameRate` does not fall just short of its frame. */
const ROUNDING_MS = 1e-6;

function chooseFrames(
  where: string,
  info: VideoInfo,
  { frames, timesMs, rng }: ReadVideoOptions,
): readonly number[] {
  const { frameCount, durationMs } = info;
  const beyond = (reason: string) =>
    new Fault("OUT_OF_RANGE", reason, "readVideoInfo tells a video's length.");
  if (timesMs) {
    const late = timesMs.find((time) => time >= durationMs);
    if (late !== undefined) throw beyond(`it lasts ${durationMs} ms, and has no frame at ${late} ms`);
    return timesMs.map((time) => lastAtMost(info.timesMs, time + ROUNDING_MS));
  }
  if (!frames) return [...info.timesMs.keys()];
  const chosen = typeof frames === "function" ? frames(info, rng ?? sampleContext().rng) : frames;
  checkFrames(where, chosen);
  const late = chosen.find((frame) => frame >= frameCount);
  if (late !== undefined) throw beyond(`it has frames 0 to ${frameCount - 1}, and no frame ${late}`);
  return chosen;
}

/** `readVideo`, for options that have been checked. `decode` gets the function that opens the file. */
export function loadVideo(
  where: string,
  input: MediaInput,
  options: ReadVideoOptions,
  decode = async (plan: () => Promise<Decoding>) => decodeAlone(await plan()),
): Promise<Tensor<"uint8">> {
  let name = "";
  const clip = decode(async () => {
    const file = await openMedia(where, input, options);
    name = file.name;
    const video = await openVideo(file, options);
    return planDecoding(file, video, chooseFrames(where, video.info, options), options);
  });
  return clip.catch((error) => Promise.reject(named("VIDEO", name, error)));
}

/**
 * Decodes some frames of a video, or by default all, with ffmpeg: upright RGB, as [frames, 3, height, width].
 *
 * @example const clip = await readVideo("jump.mp4", { frames: [0, 8, 16] });
 */
export async function readVideo(input: MediaInput, options: ReadVideoOptions = {}): Promise<Tensor<"uint8">> {
  checkOptions("readVideo", options, [...CLIP_OPTIONS, "rng", ...ACCESS_OPTIONS]);
  checkClipOptions("readVideo", options);
  return loadVideo("readVideo", input, options);
}

/**
 * A video's length, rate and size, and the time of each frame. Nothing is decoded.
 *
 * @example const { frameCount, frameRate } = await readVideoInfo("jump.mp4");
 */
export async function readVideoInfo(input: MediaInput, options: MediaOptions = {}): Promise<VideoInfo> {
  checkOptions("readVideoInfo", options, ["ffmpeg", ...ACCESS_OPTIONS]);
  checkMediaOptions("readVideoInfo", options);
  const file = await openMedia("readVideoInfo", input, options);
  const { info } = await naming("VIDEO", file.name, () => openVideo(file, options));
  return { ...info, timesMs: info.timesMs.slice() };
}

portable(import.meta.url, { readVideo, readVideoInfo });
