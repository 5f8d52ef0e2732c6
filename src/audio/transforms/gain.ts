import { checkNumber, checkOptions } from "../../checks.ts";
import type { Audio } from "../audio.ts";
import { type AudioTransform, defineOnAudio, register } from "./define.ts";

/** The range that a gain is drawn from, evenly in decibels. */
export interface RandomGainOptions {
  /** Default: −6. */
  readonly minDb?: number;
  /** Default: 6. */
  readonly maxDb?: number;
  /** The probability of a change. Default: 1. */
  readonly p?: number;
}

function amplified(audio: Audio, db: number): Audio {
  const ratio = Math.fround(10 ** (db / 20));
  const samples = audio.samples.clone();
  const { data } = samples;
  for (let i = 0; i < data.length; i++) data[i] *= ratio;
  return { ...audio, samples };
}

/**
 * Makes a sound louder or softer. Nothing is clipped.
 *
 * @example A.gain(-6) // About half the amplitude.
 */
export function gain(db: number): AudioTransform {
  checkNumber("gain", "db", db);
  return defineOnAudio([gain, db], "gain", (audio) => amplified(audio, db));
}

/**
 * Applies a gain that is drawn for each sample.
 *
 * @example A.randomGain({ minDb: -12, maxDb: 3 })
 */
export function randomGain(options: RandomGainOptions = {}): AudioTransform {
  const where = "randomGain";
  checkOptions(where, options, ["minDb", "maxDb", "p"]);
  const { minDb = -6, maxDb = 6, p = 1 } = options;
  checkNumber(where, "maxDb", maxDb, checkNumber(where, "minDb", minDb));
  checkNumber(where, "p", p, 0, 1);
  return defineOnAudio([randomGain, { ...options }], where, (audio, { rng }) =>
    rng.random() < p ? amplified(audio, rng.uniform(minDb, maxDb)) : audio,
  );
}

register(import.meta.url, { gain, randomGain });
