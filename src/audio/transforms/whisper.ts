import { checkInteger, checkOptions } from "../../checks.ts";
import type { Tensor } from "../../tensor/tensor.ts";
import { type Audio, channelsOf, samplesIn, stretchOf } from "../audio.ts";
import { toLogScale } from "../features/decibels.ts";
import { planMelFilters } from "../features/mel-filters.ts";
import { Stft } from "../features/stft.ts";
import { floatsAt, kernel } from "../kernel.ts";
import { mixDown } from "../mix-down.ts";
import { resampled } from "../resample.ts";
import { type AudioTransform, defineOnAudio, register, resultIn } from "./define.ts";

/** What differs between Whisper's models. */
export interface WhisperLogMelOptions {
  /** Default: 80. large-v3 and turbo take 128. */
  readonly nMels?: number;
  /** The sound is padded or cropped to this, at 10 ms a frame. Default: 30,000. */
  readonly durationMs?: number;
}

const SAMPLE_RATE = 16_000;
const FRAMES = { nFft: 400, hopLength: 160 };
/** (log10 + 4) / 4, over the top 80 dB. */
const SCALE = { perDecade: 1 / 4, decades: 8, offset: 1 };

/**
 * The `input_features` of Whisper, [nMels, 3000], from the first 30 seconds of any sound, which it takes to one
 * channel at 16 kHz.
 *
 * @example const features = A.whisperLogMel()(await readAudio("talk.flac"));
 */
export function whisperLogMel(options: WhisperLogMelOptions = {}): AudioTransform<Audio, Tensor<"float32">> {
  const where = "whisperLogMel";
  checkOptions(where, options, ["nMels", "durationMs"]);
  const { nMels = 80, durationMs = 30_000 } = options;
  const length = samplesIn(checkInteger(where, "durationMs", durationMs, 20, 3_600_000), SAMPLE_RATE);
  const frames = Math.floor(length / FRAMES.hopLength);
  const stft = new Stft(where, FRAMES);
  const filtersFor = planMelFilters(where, FRAMES.nFft, { nMels, melScale: "slaney", norm: "slaney" });

  return defineOnAudio([whisperLogMel, { ...options }], where, ({ samples, sampleRate }, _context, slot) => {
    // A second more than is kept is beyond the resampler's reach.
    const needed = samplesIn(durationMs + 1000, sampleRate);
    const start = samples.shape[1] > needed ? stretchOf(samples, 0, needed) : samples;
    const speech = resampled({ samples: mixDown(start), sampleRate }, SAMPLE_RATE);
    // Frames that lie wholly in the padding are all alike, and need no transform.
    const heard = stretchOf(speech, 0, Math.min(length, speech.shape[1] + FRAMES.nFft));
    return kernel().scoped(() => {
      const { at, shape } = stft.run(heard, filtersFor(SAMPLE_RATE), frames);
      const [, , count] = shape;
      const quiet = toLogScale(at, nMels * count, SCALE);
      const result = resultIn(slot, [nMels, frames]);
      for (const [mel, row] of channelsOf(result).entries()) {
        row.fill(quiet, count).set(floatsAt(at + 4 * mel * count, count));
      }
      return result;
    });
  });
}

register(import.meta.url, { whisperLogMel });
