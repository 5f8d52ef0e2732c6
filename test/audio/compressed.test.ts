import { cpSync } from "node:fs";
import { join } from "node:path";
import { readAudio, readAudioInfo } from "batchmill/audio";
import { describe, expect, test } from "vitest";
import { findProgram, ROOT, testNeeding } from "../support/outside.ts";
import { runProgram, scratchFolder } from "../support/scratch.ts";
import { bytesOf, columns, expectClose, FILES, failure, pathOf, SOUNDFILE, valuesOf } from "./sounds.ts";

const ffmpeg = findProgram("ffmpeg");
const testWithFfmpeg = testNeeding("ffmpeg", ffmpeg);
const WITH_PACKAGES = { "stereo.mp3": 2e-6, "mono.mp3": 2e-6, "stereo.ogg": 1e-6, "stereo.opus": 1e-4 };

describe.each([
  ["the optional packages", test, {}, WITH_PACKAGES],
  ["ffmpeg", testWithFfmpeg, { ffmpeg }, { ...WITH_PACKAGES, "stereo.aiff": 0, "adpcm.wav": 0.01 }],
])("through %s", (_name, test, options, tolerances) => {
  for (const [name, tolerance] of Object.entries(tolerances)) {
    test(`${name} has soundfile's length, and its samples within ${tolerance}`, async () => {
      const { samples, sampleRate } = await readAudio(pathOf(name), options);
      expect({ sampleRate, shape: samples.shape }).toEqual(SOUNDFILE[name]);
      expectClose(columns(samples, 0, undefined, 5), await valuesOf(name), tolerance);
    });
  }

  for (const name of ["stereo.mp3", "stereo.opus"]) {
    test(`${name} can be sliced, measured and limited, also as bytes`, async () => {
      const { samples, sampleRate } = await readAudio(pathOf(name), options);
      const slice = await readAudio(bytesOf(name), { ...options, offsetMs: 100, durationMs: 1000 });
      expectClose(slice.samples, columns(samples, sampleRate / 10), 0);
      expect(await readAudioInfo(pathOf(name), options)).toMatchObject({ channels: 2, durationMs: 250 });
      const limited = readAudio(pathOf(name), { ...options, maxSamples: 5000 });
      await expect(limited).rejects.toMatchObject(failure("AUDIO_TOO_LARGE", name));
    });
  }

  test("tags after an MP3 file's sound are passed over", async () => {
    const tagged = Buffer.concat([
      bytesOf("mono.mp3"),
      Buffer.from("APETAGEX".padEnd(300) + "TAG".padEnd(128)),
    ]);
    expect((await readAudio(tagged, options)).samples.shape).toEqual(SOUNDFILE["mono.mp3"].shape);
  });

  test("a file that is cut short or has a bad page is an error", async () => {
    const spoilt = bytesOf("stereo.opus").fill(7, 900, 910);
    const files = [spoilt, ...["mono.mp3", "stereo.ogg"].map((name) => bytesOf(name).subarray(0, -700))];
    for (const bytes of files) {
      const reading = readAudio({ bytes, path: "cut" }, options);
      await expect(reading).rejects.toMatchObject(
        failure(expect.stringMatching(/AUDIO_(DAMAGED|TRUNCATED)/), "cut"),
      );
    }
  });
});

testWithFfmpeg("M4A has no padding at either end", async () => {
  const source = (await readAudio(pathOf("stereo.wav"))).samples;
  for (const input of [pathOf("stereo.m4a"), bytesOf("stereo.m4a")]) {
    const { shape, data } = (await readAudio(input)).samples;
    expect(shape).toEqual(source.shape);
    // One sample early or late, it would be 0.13.
    expect(
      Math.hypot(...data.map((value, at) => value - source.data[at])) / Math.sqrt(data.length),
    ).toBeLessThan(0.03);
  }
});

for (const [name, codec] of [
  ["late.mp3", "-compression_level 9"],
  ["late.opus", "-compression_level 0"],
  ["late.m4a", "-aac_pns 0 -aac_coder fast"],
]) {
  testWithFfmpeg(`a slice that is sought in ${name} starts at the right sample`, async () => {
    const path = join(scratchFolder(), name);
    await runProgram(ffmpeg, [
      "-stream_loop",
      "90",
      "-i",
      pathOf("stereo.wav"),
      "-ac",
      "1",
      ...codec.split(" "),
      path,
    ]);
    const { samples, sampleRate } = await readAudio(path);
    const slice = await readAudio(path, { offsetMs: 21_500 });
    expectClose(slice.samples, columns(samples, 21.5 * sampleRate), 1e-3);
  });
}

testWithFfmpeg("a length that no header states is counted", async () => {
  expect(await readAudioInfo(pathOf("stereo.aiff"))).toMatchObject({ format: "aiff", length: 800 });
});

test("with no package and no ffmpeg, WAV and FLAC are read, and the others say what to install", async () => {
  const script = `
    import { readAudio } from "batchmill/audio";
    for (const name of ["stereo.wav", "fixed.flac", "stereo.mp3", "stereo.ogg", "stereo.opus", "stereo.m4a"]) {
      const read = readAudio(${JSON.stringify(FILES)} + "/" + name);
      console.log(await read.then(() => "read", ({ code, message }) => code + " " + message));
    }`;
  const cwd = scratchFolder({ "main.mjs": script });
  for (const part of ["package.json", "dist/node"]) {
    cpSync(join(ROOT, part), join(cwd, "node_modules/batchmill", part), { recursive: true });
  }
  const { stdout, stderr } = await runProgram(process.execPath, ["main.mjs"], { cwd, env: { PATH: cwd } });
  const needs = (pattern) =>
    expect.stringMatching(new RegExp(`^FFMPEG_MISSING .*stereo.*Install ffmpeg.*${pattern}`));
  const packages = ["mpg123-decoder", "@wasm-audio-decoders/ogg-vorbis", "ogg-opus-decoder"];
  expect(stdout.trim().split("\n"), stderr).toEqual([
    ...["read", "read"],
    ...packages.map((name) => needs(`npm install ${name}`)),
    needs("FFMPEG_PATH\\.$"),
  ]);
});
