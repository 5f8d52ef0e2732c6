import { checkInteger, checkNumber, checkOptions } from "../../checks.ts";
import type { MediaInput } from "../../media/open-media.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import type { Audio } from "../audio.ts";
import { mixDown } from "../mix-down.ts";
import { loadAudio } from "../read-audio.ts";
import { checkReadOptions, DECODE_OPTIONS, type DecodeAudioOptions } from "../read-options.ts";
import { MAX_SAMPLE_RATE, type ResampleOptions, resampled } from "../resample.ts";
import { type AudioTransform, define, defineOnAudio, register } from "./define.ts";

/**
 * Turns a path, an address, a file's contents or a table's cell into sound, as `readAudio` does.
 *
 * @example await A.compose([A.decode({ mono: true }), A.whisperLogMel()])("talk.flac");
 */
export function decode(
  options: Omit<DecodeAudioOptions, "ffmpeg"> = {},
): AudioTransform<MediaInput, Promise<Audio>> {
  // A pipeline's JSON may call this, and must not be able to name a program.
  checkOptions(
    "decode",
    options,
    DECODE_OPTIONS.filter((name) => name !== "ffmpeg"),
  );
  checkReadOptions("decode", options);
  const kept = { ...options };
  return define([decode, kept], (input: MediaInput, { signal }) =>
    loadAudio("decode", input, { ...kept, signal }),
  );
}

/**
 * Changes the sample rate with torchaudio's windowed sinc.
 *
 * @example A.resample(16_000)
 */
export function resample(sampleRate: number, options: ResampleOptions = {}): AudioTransform {
  const where = "resample";
  checkInteger(where, "sampleRate", sampleRate, 1, MAX_SAMPLE_RATE);
  checkOptions(where, options, ["lowpassFilterWidth", "rolloff", "kaiserBeta"]);
  checkInteger(where, "lowpassFilterWidth", options.lowpassFilterWidth ?? 1, 1, 1024);
  checkNumber(where, "rolloff", options.rolloff ?? 1, 0.01, 1);
  checkNumber(where, "kaiserBeta", options.kaiserBeta ?? 0, 0, 100);
  const filter = { ...options };
  return defineOnAudio([resample, sampleRate, filter], where, (audio) => ({
    ...audio,
    samples: resampled(audio, sampleRate, filter),
    sampleRate,
  }));
}

/**
 * Takes the mean of the channels.
 *
 * @example A.mono()(stereo).samples.shape; // [1, length]
 */
export function mono(): AudioTransform {
  return defineOnAudio([mono], "mono", (audio) => ({ ...audio, samples: mixDown(audio.samples) }));
}

/**
 * Gives just the samples, [channels, length], for a model that takes the waveform.
 *
 * @example A.compose([A.padOrCrop({ durationMs: 1000 }), A.toTensor()])
 */
export function toTensor(): AudioTransform<Audio, Tensor<"float32">> {
  return defineOnAudio([toTensor], "toTensor", ({ samples }) => samples);
}

register(import.meta.url, { decode, resample, mono, toTensor });
