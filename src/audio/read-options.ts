import { checkBoolean, checkInteger, checkNumber } from "../checks.ts";
import { Fault } from "../media/faults.ts";
import { checkMediaOptions, type FfmpegOptions, type MediaOptions } from "../media/open-media.ts";
import { MAX_SAMPLE_RATE } from "./resample.ts";

/** Which part of a sound to read, and in what form. */
export interface DecodeAudioOptions extends FfmpegOptions {
  /** Resample to this rate. Default: the file's. */
  readonly sampleRate?: number;
  /** Take the mean of the channels. Default: false. */
  readonly mono?: boolean;
  /** Where to start. Default: 0. */
  readonly offsetMs?: number;
  /** How much to read, at most. Default: the rest. */
  readonly durationMs?: number;
  /** Refuse to decode more samples than this, over all channels. Default: 2^29, which is 2 GiB. */
  readonly maxSamples?: number;
  /** Give what there is of a file that is cut short. Default: false. */
  readonly allowTruncated?: boolean;
}

/** The options of `readAudio`. */
export interface ReadAudioOptions extends DecodeAudioOptions, MediaOptions {}

export const DEFAULT_MAX_SAMPLES = 2 ** 29;

export const DECODE_OPTIONS = [
  "sampleRate",
  "mono",
  "offsetMs",
  "durationMs",
  "maxSamples",
  "allowTruncated",
  "ffmpeg",
];

export function checkReadOptions(where: string, options: ReadAudioOptions): void {
  const { sampleRate = 1, mono = false, offsetMs = 0, durationMs = 0, maxSamples = 1 } = options;
  checkInteger(where, "sampleRate", sampleRate, 1, MAX_SAMPLE_RATE);
  checkBoolean(where, "mono", mono);
  checkNumber(where, "offsetMs", offsetMs, 0);
  checkNumber(where, "durationMs", durationMs, 0);
  checkInteger(where, "maxSamples", maxSamples, 1, 2 ** 32 - 1);
  checkBoolean(where, "allowTruncated", options.allowTruncated ?? false);
  checkMediaOptions(where, options);
}

export function checkSize(samples: number, maxSamples: number): void {
  if (samples <= maxSamples) return;
  throw new Fault(
    "TOO_LARGE",
    `it would take at least ${samples} samples, and maxSamples is ${maxSamples}`,
    "Read a part with offsetMs and durationMs, or raise maxSamples.",
  );
}
