import { sampleContext, tensor } from "batchmill";
import { transforms as A, readAudio } from "batchmill/audio";
import { expect, test } from "vitest";
import { columns, expectClose, failure, pathOf, valuesOf } from "./sounds.ts";

const whole = await readAudio(pathOf("stereo.wav"));
const wave = { samples: columns(whole.samples, 0, 1500), sampleRate: 16_000 };
const left = whole.samples.get(0).data;
const soundOf = (values, sampleRate = 16_000) => ({
  samples: tensor(Float32Array.from(values), [1, -1]),
  sampleRate,
});
const repeated = (values, times) =>
  Array.from({ length: values.length * times }, (_, i) => values[i % values.length]);
const SLANEY = {
  nFft: 1024,
  hopLength: 256,
  fMin: 50,
  fMax: 7000,
  nMels: 40,
  norm: "slaney",
  melScale: "slaney",
};

test.each([
  ["44100-16000", 44_100, A.resample(16_000), 1e-6],
  ["48000-16000", 48_000, A.resample(16_000), 1e-6],
  ["8000-16000", 8000, A.resample(16_000), 1e-6],
  ["22050-16001", 22_050, A.resample(16_001), 1e-6],
  [
    "kaiser",
    44_100,
    A.resample(16_000, { lowpassFilterWidth: 64, rolloff: 0.9475, kaiserBeta: 14.77 }),
    1e-6,
  ],
  // torchaudio rounds the filter's phases, unless it works in float64.
  ["float32", 44_100, A.resample(16_000), 2e-5],
])("resampling %s is torchaudio's", async (name, sampleRate, transform, tolerance) => {
  expectClose(transform({ ...wave, sampleRate }).samples, await valuesOf(`resample-${name}`), tolerance);
});

test("resampling a long sound leaves no seams", async () => {
  const rows = [0, 1].flatMap((channel) => repeated(whole.samples.get(channel).data, 20));
  const { samples } = A.resample(16_000)({ samples: tensor(rows, [2, -1], "float32"), sampleRate: 44_100 });
  expectClose(columns(samples, 0, undefined, 37), await valuesOf("resample-long"), 1e-6);
});

test.each([
  ["spectrogram", A.spectrogram(), 1e-6],
  [
    "spectrogram-512",
    A.spectrogram({ nFft: 512, winLength: 300, hopLength: 500, power: 1, normalized: true, center: false }),
    1e-6,
  ],
  [
    "spectrogram-odd",
    A.spectrogram({ nFft: 63, window: "hamming", padMode: "constant", hopLength: 170 }),
    1e-6,
  ],
  ["spectrogram-462", A.spectrogram({ nFft: 462, hopLength: 333 }), 1e-6],
  ["mel", A.melSpectrogram(), 1e-5],
  ["mel-slaney", A.melSpectrogram(SLANEY), 1e-5],
  ["db", A.compose([A.melSpectrogram(SLANEY), A.amplitudeToDb({ topDb: 30 })]), 1e-5],
  ["db-magnitude", A.compose([A.melSpectrogram(SLANEY), A.amplitudeToDb({ power: 1 })]), 1e-5],
  ["mfcc", A.mfcc(), 1e-5],
  ["mfcc-13", A.mfcc({ nMfcc: 13, nMels: 40, hopLength: 160 }), 1e-5],
  ["gain", A.compose([A.gain(-4.5), A.toTensor()]), 0],
])("%s is torchaudio's, within a share of its largest value", async (name, transform, share) => {
  const expected = await valuesOf(name);
  expectClose(transform(wave), expected, share * Math.max(...expected.data.map(Math.abs)));
});

test("Whisper's log-mel is Transformers', for short, long and 44.1 kHz stereo sounds", async () => {
  const short = A.whisperLogMel()(soundOf(left));
  const expected = await valuesOf("whisper");
  expect(short.shape).toEqual([80, 3000]);
  expectClose(columns(short, 0, 32), expected, 1e-4);
  expectClose(columns(short, 2999), columns(expected, 31), 1e-4);
  expectClose(
    columns(A.whisperLogMel()(soundOf(repeated(left, 130))), 2992),
    await valuesOf("whisper-long"),
    1e-4,
  );
  const wide = A.whisperLogMel({ nMels: 128 })({ ...whole, sampleRate: 44_100 });
  expectClose(columns(wide, 0, 16), await valuesOf("whisper-128"), 1e-3);
  expect([...new Set(A.whisperLogMel()(soundOf([0])).data)]).toEqual([expect.closeTo(-1.5, 5)]);
});

test("masks are torchaudio's, given its draws", async () => {
  const draws = [...(await valuesOf("mask-draws")).data];
  const masks = A.compose([A.frequencyMasking(12), A.timeMasking(25, { maxShare: 0.5, fill: -1 })]);
  const ones = tensor(new Float32Array(1200).fill(1), [2, 20, 30]);
  expect(masks(ones, { rng: { random: () => draws.shift() } })).toEqual(await valuesOf("masked"));
  expect(new Set(ones.data)).toEqual(new Set([1]));
});

test("a recording is mixed in as torchaudio's add_noise does", async () => {
  const transform = A.addNoise({ minSnrDb: 7, maxSnrDb: 7, noise: soundOf(left.subarray(3500)) });
  const rng = { random: () => 0, uniform: (low) => low, int: (low) => low };
  expectClose(transform(wave, { rng }).samples, await valuesOf("noise"), 1e-6);
});

test("white noise has the ratio asked for, no offset and no memory", () => {
  const { data } = A.addNoise({ minSnrDb: 12, maxSnrDb: 12 })(
    soundOf(left),
    sampleContext({ seed: 1 }),
  ).samples;
  const noise = data.map((value, at) => value - left[at]);
  const dot = (a, b) => b.reduce((sum, value, at) => sum + value * a[at], 0);
  expect(10 * Math.log10(dot(left, left) / dot(noise, noise))).toBeCloseTo(12, 3);
  expect(Math.abs(dot(noise, noise.subarray(1)) / dot(noise, noise))).toBeLessThan(0.05);
});

test("mono, padding and crops", () => {
  const pair = {
    samples: tensor(
      [
        [1, 2, 3],
        [3, 4, 7],
      ],
      undefined,
      "float32",
    ),
    sampleRate: 1000,
  };
  const after = (transform, seed) => transform(pair, sampleContext({ seed })).samples.toArray();
  expect(after(A.mono())).toEqual([[2, 3, 5]]);
  expect(after(A.padOrCrop({ length: 2 }))).toEqual([
    [1, 2],
    [3, 4],
  ]);
  expect(after(A.randomCrop({ durationMs: 4, fill: 9 }))).toEqual([
    [1, 2, 3, 9],
    [3, 4, 7, 9],
  ]);
  const crops = Array.from({ length: 20 }, (_, seed) => after(A.randomCrop({ length: 2 }), seed).join());
  expect(new Set(crops)).toEqual(new Set(["1,2,3,4", "2,3,4,7"]));
});

test("a random gain keeps to its range and its probability", () => {
  const transform = A.randomGain({ minDb: 6, maxDb: 20, p: 0.5 });
  const ratios = Array.from({ length: 200 }, (_, seed) =>
    transform(soundOf([1]), sampleContext({ seed })).samples.item(),
  );
  const changed = ratios.filter((ratio) => ratio !== 1);
  expect(Math.abs(changed.length - 100)).toBeLessThan(25);
  expect([Math.min(...changed), Math.max(...changed)].map(Math.round)).toEqual([2, 10]);
});

test("compose waits for decode and for async steps, and works with Array.map", async () => {
  const chain = A.compose([A.decode({ mono: true }), async (audio) => audio, A.toTensor()]);
  const [samples] = await Promise.all([pathOf("stereo.wav")].map(chain));
  expect(samples).toEqual(A.mono()(whole).samples);
});

test("mistakes are errors that say what to do", () => {
  const refuses = (act, code, text) => expect(act).toThrow(expect.objectContaining(failure(code, text)));
  refuses(() => A.melSpectrogram({ n_mels: 3 }), "INVALID_OPTION", "Did you mean nMels?");
  refuses(() => A.mfcc({ nMels: 20 }), "INVALID_OPTION", "nMfcc");
  refuses(() => A.padOrCrop({}), "INVALID_OPTION", "either length");
  refuses(() => A.melSpectrogram({ fMin: 9000 })(wave), "INVALID_OPTION", "under 8000 Hz");
  refuses(() => A.spectrogram()("a.wav"), "INVALID_OPTION", "decode()");
  refuses(() => A.timeMasking(5)(wave), "INVALID_OPTION", "melSpectrogram()");
  refuses(() => A.spectrogram()(soundOf(left.subarray(0, 200))), "AUDIO_TOO_SHORT", "padOrCrop");
});
