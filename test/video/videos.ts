import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { findProgram, ROOT, testNeeding } from "../support/outside.ts";

export const FFMPEG = findProgram("ffmpeg");
export const testWithFfmpeg = testNeeding("ffmpeg", FFMPEG);

/** Written by fixtures/make.py. Each video is 48 × 32, and b-frames.mp4 has 60 frames, with a key frame every 20. */
export const pathOf = (name) => join(ROOT, "test/video/fixtures", name);

export const ffmpeg = (...args) => execFileSync(FFMPEG, ["-v", "error", ...args], { maxBuffer: 2 ** 26 });

/** Some frames of a plain decoding from the first frame to the last, as planes. */
export function referenceOf(path, area = 48 * 32, filters = "") {
  const output = [
    "-vf",
    `scale=${filters}flags=bilinear`,
    "-fps_mode",
    "passthrough",
    "-enc_time_base",
    "1:1000",
    "-pix_fmt",
    "rgb24",
  ];
  const all = ffmpeg("-i", path, ...output, "-f", "rawvideo", "-");
  const planesOf = (frame) =>
    Buffer.alloc(3 * area).map((_, at) => all[3 * (frame * area + (at % area)) + Math.floor(at / area)]);
  return { frameCount: all.length / (3 * area), bytesOf: (frames) => Buffer.concat(frames.map(planesOf)) };
}
