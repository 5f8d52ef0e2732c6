import { checkInteger, checkNumber, checkOptions } from "../../checks.ts";
import { OptionError } from "../../errors.ts";
import type { Rng } from "../../random/rng.ts";
import { samplesIn, stretchOf } from "../audio.ts";
import { DEFAULT_MAX_SAMPLES } from "../read-options.ts";
import { type AudioTransform, defineOnAudio, register } from "./define.ts";

/** The size of the result, as `length` or as `durationMs`. */
export interface AudioCropOptions {
  /** In samples. */
  readonly length?: number;
  readonly durationMs?: number;
  /** What a shorter sound is padded with, at its end. Default: 0. */
  readonly fill?: number;
}

/**
 * Keeps the start of a sound, and pads one that is too short.
 *
 * @example A.padOrCrop({ durationMs: 1000 })
 */
export function padOrCrop(options: AudioCropOptions): AudioTransform {
  return cropping(padOrCrop, "padOrCrop", options, () => 0);
}

/**
 * Keeps a stretch from anywhere in a sound, and pads one that is too short.
 *
 * @example A.randomCrop({ length: 16_000 })
 */
export function randomCrop(options: AudioCropOptions): AudioTransform {
  return cropping(randomCrop, "randomCrop", options, (spare, rng) => rng.int(0, spare + 1));
}

function cropping(
  make: typeof padOrCrop,
  where: string,
  options: AudioCropOptions,
  startOf: (spare: number, rng: Rng) => number,
): AudioTransform {
  checkOptions(where, options, ["length", "durationMs", "fill"]);
  const { length, durationMs, fill = 0 } = options;
  if ((length === undefined) === (durationMs === undefined)) {
    throw new OptionError(`${where}: give either length, in samples, or durationMs.`);
  }
  checkInteger(where, "length", length ?? 1, 1, DEFAULT_MAX_SAMPLES);
  checkNumber(where, "durationMs", durationMs ?? 1, 0);
  checkNumber(where, "fill", fill);
  return defineOnAudio([make, { ...options }], where, (audio, { rng }) => {
    const size = length ?? samplesIn(durationMs as number, audio.sampleRate);
    const start = startOf(Math.max(0, audio.samples.shape[1] - size), rng);
    return { ...audio, samples: stretchOf(audio.samples, start, size, fill) };
  });
}

register(import.meta.url, { padOrCrop, randomCrop });
