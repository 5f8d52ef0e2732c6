import { checkNumber, checkOptions, invalid } from "../../checks.ts";
import type { Rng } from "../../random/rng.ts";
import { type Audio, channelsOf, isAudio, silence } from "../audio.ts";
import { mixDown } from "../mix-down.ts";
import { resampled } from "../resample.ts";
import { type AudioTransform, defineOnAudio, register } from "./define.ts";

/** What noise is added, and how much. The signal-to-noise ratio is drawn evenly in decibels. */
export interface AddNoiseOptions {
  /** Default: 10. */
  readonly minSnrDb?: number;
  /** Default: 30. */
  readonly maxSnrDb?: number;
  /** A recording, played in a loop from a random place, as one channel at the sound's rate. Default: white noise. */
  readonly noise?: Audio;
  /** The probability of a change. Default: 1. */
  readonly p?: number;
}

/** The sum of a draw's four bytes is close to normal, and far cheaper than `rng.normal`. */
function fillWhite(target: Float32Array, rng: Rng): void {
  for (let i = 0; i < target.length; i++) {
    const bits = rng.uint32();
    target[i] = (bits & 255) + ((bits >> 8) & 255) + ((bits >> 16) & 255) + (bits >>> 24) - 510;
  }
}

function fillLooping(target: Float32Array, loop: Float32Array, start: number): void {
  for (let done = 0, from = start; done < target.length; done += loop.length - from, from = 0) {
    target.set(loop.subarray(from, from + target.length - done), done);
  }
}

function energyOf(values: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i] * values[i];
  return sum;
}

/**
 * Adds noise to each channel at a signal-to-noise ratio, as torchaudio's `add_noise` does.
 *
 * @example A.addNoise({ minSnrDb: 5, maxSnrDb: 20, p: 0.5 })
 */
export function addNoise(options: AddNoiseOptions = {}): AudioTransform {
  const where = "addNoise";
  checkOptions(where, options, ["minSnrDb", "maxSnrDb", "noise", "p"]);
  const { minSnrDb = 10, maxSnrDb = 30, noise, p = 1 } = options;
  checkNumber(where, "maxSnrDb", maxSnrDb, checkNumber(where, "minSnrDb", minSnrDb));
  checkNumber(where, "p", p, 0, 1);
  if (noise !== undefined && !(isAudio(noise) && noise.samples.data.length > 0)) {
    throw invalid(where, "noise", "a sound from readAudio", noise);
  }
  const loops = new Map<number, Float32Array>();
  function loopAt(rate: number): Float32Array | undefined {
    if (noise && !loops.has(rate))
      loops.set(rate, resampled({ ...noise, samples: mixDown(noise.samples) }, rate).data);
    return loops.get(rate);
  }

  return defineOnAudio([addNoise, { ...options }], where, (audio, { rng }) => {
    if (rng.random() >= p) return audio;
    const ratio = 10 ** (rng.uniform(minSnrDb, maxSnrDb) / 10);
    const loop = loopAt(audio.sampleRate);
    const start = loop ? rng.int(0, loop.length) : 0;
    const samples = silence(audio.samples.shape[0], audio.samples.shape[1]);
    const signals = channelsOf(audio.samples);
    for (const [at, mixed] of channelsOf(samples).entries()) {
      const signal = signals[at];
      if (loop) fillLooping(mixed, loop, start);
      else fillWhite(mixed, rng);
      const energy = energyOf(mixed);
      const scale = energy && Math.sqrt(energyOf(signal) / energy / ratio);
      for (let i = 0; i < mixed.length; i++) mixed[i] = signal[i] + scale * mixed[i];
    }
    return { ...audio, samples };
  });
}

register(import.meta.url, { addNoise });
