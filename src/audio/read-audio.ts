import { checkOptions } from "../checks.ts";
import { Fault, naming } from "../media/faults.ts";
import { ACCESS_OPTIONS, type MediaInput, type MediaOptions, openMedia } from "../media/open-media.ts";
import { portable } from "../portable.ts";
import { type Audio, samplesIn } from "./audio.ts";
import { mixDown } from "./mix-down.ts";
import { openTrack } from "./open-track.ts";
import {
  checkReadOptions,
  checkSize,
  DECODE_OPTIONS,
  DEFAULT_MAX_SAMPLES,
  type ReadAudioOptions,
} from "./read-options.ts";
import { MAX_SAMPLE_RATE, resampled, resampledLength } from "./resample.ts";
import type { AudioFormat } from "./sniff-format.ts";
import type { Track } from "./track.ts";

/** What a sound file holds. */
export interface AudioInfo {
  readonly format: AudioFormat;
  readonly sampleRate: number;
  readonly channels: number;
  /** Samples in each channel. */
  readonly length: number;
  readonly durationMs: number;
}

async function readTrack(track: Track, options: ReadAudioOptions): Promise<Audio> {
  const { offsetMs = 0, durationMs = Infinity, maxSamples = DEFAULT_MAX_SAMPLES, mono = false } = options;
  const { channels, length, sampleRate: ownRate } = track;
  const { sampleRate = ownRate } = options;
  const seconds = (count: number) => `${(count / ownRate).toFixed(3)} s`;
  const start = samplesIn(offsetMs, ownRate);
  if (start >= length) {
    throw new Fault(
      "OUT_OF_RANGE",
      `it lasts ${seconds(length)}, and offsetMs is ${offsetMs}`,
      "Start earlier.",
    );
  }
  if (sampleRate !== ownRate && ownRate > MAX_SAMPLE_RATE) {
    throw new Fault(
      "UNSUPPORTED",
      `its rate of ${ownRate} Hz is too high to resample`,
      "Leave out sampleRate.",
    );
  }
  const count = Math.min(samplesIn(durationMs, ownRate), length - start);
  const checkCount = (count: number) => {
    checkSize(channels * count, maxSamples);
    checkSize((mono ? 1 : channels) * resampledLength(count, ownRate, sampleRate), maxSamples);
  };
  if (count < Infinity) checkCount(count);
  const samples = await track.read(start, count, mono);
  const [, found] = samples.shape;
  if (found < count && !(options.allowTruncated && found > 0)) {
    const whole = length < Infinity ? ` of ${seconds(length)}` : "";
    throw new Fault(
      "TRUNCATED",
      `its sound ends early, ${found > 0 ? "after" : "before"} ${seconds(start + found)}${whole}`,
      found > 0 ? "Repair or remove it, or pass allowTruncated: true to use what there is." : undefined,
    );
  }
  checkCount(found);
  const audio = { samples: mono ? mixDown(samples) : samples, sampleRate: ownRate };
  return { samples: resampled(audio, sampleRate), sampleRate };
}

/** `readAudio`, for options that have been checked. */
export async function loadAudio(where: string, input: MediaInput, options: ReadAudioOptions): Promise<Audio> {
  const file = await openMedia(where, input, options, !options.offsetMs && options.durationMs === undefined);
  return naming("AUDIO", file.name, async () => readTrack(await openTrack(file, options), options));
}

/**
 * Decodes a sound, or a slice of one, to the samples that soundfile gives. WAV and FLAC need nothing else installed.
 *
 * @example const { samples, sampleRate } = await readAudio("talk.flac", { sampleRate: 16_000, mono: true });
 */
export async function readAudio(input: MediaInput, options: ReadAudioOptions = {}): Promise<Audio> {
  checkOptions("readAudio", options, [...DECODE_OPTIONS, ...ACCESS_OPTIONS]);
  checkReadOptions("readAudio", options);
  return loadAudio("readAudio", input, options);
}

/**
 * A sound's rate, channels and length, from its headers where they tell.
 *
 * @example const { durationMs } = await readAudioInfo("talk.flac");
 */
export async function readAudioInfo(input: MediaInput, options: MediaOptions = {}): Promise<AudioInfo> {
  checkOptions("readAudioInfo", options, ["ffmpeg", ...ACCESS_OPTIONS]);
  checkReadOptions("readAudioInfo", options);
  const file = await openMedia("readAudioInfo", input, options);
  return naming("AUDIO", file.name, async () => {
    const { format, sampleRate, channels, length } = await openTrack(file, { ...options, durationMs: 0 });
    if (length === Infinity) throw new Fault("TRUNCATED", "the file ends early");
    return { format, sampleRate, channels, length, durationMs: (1000 * length) / sampleRate };
  });
}

portable(import.meta.url, { readAudio, readAudioInfo });
