import { readAudio } from "batchmill/audio";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { FUZZING, mutationsOf } from "./mutations.ts";
import { bytesOf, columns, expectClose } from "./sounds.ts";

/** With no ffmpeg to be found, only our own parsers run. */
const OPTIONS = { ffmpeg: "/absent/ffmpeg", maxSamples: 1e6 };

/** Undefined for an error of ours that names the file. Any other fails the test. */
const attempt = (bytes, options) =>
  readAudio({ bytes, path: "fuzzed" }, { ...OPTIONS, ...options }).catch((error) => {
    if (!/^(AUDIO_|FFMPEG_MISSING)/.test(error.code) || !/^fuzzed (?!.*(NaN|undefined))/.test(error.message))
      throw error;
  });

test.each([
  "pcm_24.wav",
  "extensible.wav",
  "rf64.wav",
  "stereo.mp3",
  "stereo.ogg",
  "stereo.opus",
  "stereo.m4a",
])("a damaged %s is read or refused", async (name) => {
  let refused = 0;
  const bytes = bytesOf(name);
  const property = fc.property(mutationsOf(bytes, Math.max(0, bytes.indexOf("elst"))), async (damaged) => {
    if (!(await attempt(damaged))) refused++;
  });
  await fc.assert(property, FUZZING);
  expect(refused).toBeGreaterThan(0);
});

test.each(["fixed.flac", "order-32.flac", "32-bit.flac", "block-kinds.flac", "piped.flac", "long.flac"])(
  "a damaged %s never gives wrong samples, whole or sliced",
  async (name) => {
    const original = bytesOf(name);
    const { samples, sampleRate } = await readAudio(original);
    const property = fc.property(
      mutationsOf(original),
      fc.nat(samples.shape[1] - 1),
      async (damaged, late) => {
        for (const start of [0, late]) {
          const found = await attempt(damaged, { offsetMs: (1000 * start) / sampleRate });
          // No checksum covers STREAMINFO.
          if (!found || original.compare(damaged, 0, 26, 0, 26) !== 0) continue;
          expectClose(found.samples, columns(samples, start, start + found.samples.shape[1]), 0);
        }
      },
    );
    await fc.assert(property, FUZZING);
  },
);
