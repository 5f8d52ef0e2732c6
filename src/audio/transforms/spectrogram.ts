import { checkChoice, checkInteger, checkNumber, checkOptions } from "../../checks.ts";
import type { Slot } from "../../tensor/slot.ts";
import { sizeOf, type Tensor } from "../../tensor/tensor.ts";
import type { Audio } from "../audio.ts";
import { cosineBands, sameBands, weigh } from "../features/bands.ts";
import { toLogScale } from "../features/decibels.ts";
import { MEL_OPTIONS, type MelOptions, planMelFilters } from "../features/mel-filters.ts";
import { type SpectrogramOptions, STFT_OPTIONS, Stft } from "../features/stft.ts";
import { copyIn, floatsAt, kernel } from "../kernel.ts";
import { type AudioTransform, defineOnAudio, defineOnFeatures, register, resultIn } from "./define.ts";

/** The frames, and the filters over their bins. */
export interface MelSpectrogramOptions extends SpectrogramOptions, MelOptions {}

/** The mel spectrogram, and how many coefficients to keep. */
export interface MfccOptions extends MelSpectrogramOptions {
  /** Default: 40. */
  readonly nMfcc?: number;
}

/** What the values are, and how far down to follow them. */
export interface AmplitudeToDbOptions {
  /** The `power` of the spectrogram: 1 for magnitudes, 2 for their squares. Default: 2. */
  readonly power?: 1 | 2;
  /** Values further than this under the largest are raised to that level. Default: no limit. */
  readonly topDb?: number;
}

/** torchaudio's MFCC keeps 80 dB. */
const MFCC_SCALE = { perDecade: 10, decades: 8 };

/** Runs `work` in the kernels' memory, and copies its result out. */
function computed(
  slot: Slot | undefined,
  work: () => { at: number; shape: readonly number[] },
): Tensor<"float32"> {
  return kernel().scoped(() => {
    const { at, shape } = work();
    const result = resultIn(slot, shape);
    result.data.set(floatsAt(at, result.data.length));
    return result;
  });
}

/**
 * The short-time power spectrum, [channels, nFft / 2 + 1, frames].
 *
 * @example A.spectrogram({ nFft: 512, hopLength: 128 })
 */
export function spectrogram(options: SpectrogramOptions = {}): AudioTransform<Audio, Tensor<"float32">> {
  const where = "spectrogram";
  checkOptions(where, options, STFT_OPTIONS);
  const stft = new Stft(where, options);
  const bands = sameBands((stft.nFft >> 1) + 1);
  return defineOnAudio([spectrogram, { ...options }], where, ({ samples }, _context, slot) =>
    computed(slot, () => stft.run(samples, bands)),
  );
}

/**
 * The spectrogram through mel filters made for the sound's own rate, [channels, nMels, frames].
 *
 * @example A.melSpectrogram({ nFft: 1024, hopLength: 256, nMels: 80 })
 */
export function melSpectrogram(
  options: MelSpectrogramOptions = {},
): AudioTransform<Audio, Tensor<"float32">> {
  const where = "melSpectrogram";
  checkOptions(where, options, [...STFT_OPTIONS, ...MEL_OPTIONS]);
  const stft = new Stft(where, options);
  const filtersFor = planMelFilters(where, stft.nFft, options);
  return defineOnAudio([melSpectrogram, { ...options }], where, ({ samples, sampleRate }, _context, slot) =>
    computed(slot, () => stft.run(samples, filtersFor(sampleRate))),
  );
}

/**
 * Mel-frequency cepstral coefficients, [channels, nMfcc, frames].
 *
 * @example A.mfcc({ nMfcc: 13, nMels: 40, hopLength: 160 })
 */
export function mfcc(options: MfccOptions = {}): AudioTransform<Audio, Tensor<"float32">> {
  const where = "mfcc";
  checkOptions(where, options, [...STFT_OPTIONS, ...MEL_OPTIONS, "nMfcc"]);
  const stft = new Stft(where, options);
  const filtersFor = planMelFilters(where, stft.nFft, options);
  const { nMfcc = 40, nMels = 128 } = options;
  const cosines = cosineBands(checkInteger(where, "nMfcc", nMfcc, 1, nMels), nMels);
  return defineOnAudio([mfcc, { ...options }], where, ({ samples, sampleRate }, _context, slot) =>
    computed(slot, () => {
      const mels = stft.run(samples, filtersFor(sampleRate));
      const [channels, , frames] = mels.shape;
      toLogScale(mels.at, sizeOf(mels.shape), MFCC_SCALE);
      const sourceOf = (channel: number, frame: number) => mels.at + 4 * (channel * nMels * frames + frame);
      return {
        at: weigh(cosines, [channels, frames], 4 * frames, sourceOf),
        shape: [channels, nMfcc, frames],
      };
    }),
  );
}

/**
 * Turns a spectrogram's values into decibels.
 *
 * @example A.compose([A.melSpectrogram(), A.amplitudeToDb({ topDb: 80 })])
 */
export function amplitudeToDb(options: AmplitudeToDbOptions = {}): AudioTransform<Tensor<"float32">> {
  const where = "amplitudeToDb";
  checkOptions(where, options, ["power", "topDb"]);
  const perDecade = 20 / checkChoice(where, "power", options.power ?? 2, [1, 2]);
  const topDb = options.topDb === undefined ? Infinity : checkNumber(where, "topDb", options.topDb, 0);
  return defineOnFeatures([amplitudeToDb, { ...options }], where, ({ data, shape }, _context, slot) =>
    computed(slot, () => {
      const at = copyIn(data);
      toLogScale(at, data.length, { perDecade, decades: topDb / perDecade });
      return { at, shape };
    }),
  );
}

register(import.meta.url, { spectrogram, melSpectrogram, mfcc, amplitudeToDb });
