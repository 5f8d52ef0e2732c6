import { readFileSync } from "node:fs";
import { join } from "node:path";
import { DataLoader, Pipeline, sampleContext } from "batchmill";
import { transforms as A, AudioFolder, readAudio } from "batchmill/audio";
import { expect, test } from "vitest";
import { ROOT } from "../support/outside.ts";
import { runProgram, runScript, scratchFolder } from "../support/scratch.ts";
import { bytesOf, failure, pathOf } from "./sounds.ts";

const soundFolder = (more = {}) =>
  scratchFolder({
    "yes/b.flac": bytesOf("long.flac"),
    "yes/a.WAV": bytesOf("stereo.wav"),
    "yes/notes.txt": "",
    "no/deep/c.mp3": bytesOf("mono.mp3"),
    "no/d.wav": bytesOf("ulaw.wav"),
    ...more,
  });

const augment = async () =>
  A.compose([
    A.mono(),
    A.resample(16_000),
    A.gain(1),
    A.randomCrop({ durationMs: 200 }),
    A.randomGain(),
    A.addNoise({ noise: await readAudio(pathOf("8-bit.flac")) }),
    A.mfcc(),
    A.frequencyMasking(9),
    A.timeMasking(9),
  ]);

async function collect(loader) {
  const items = [];
  for await (const item of loader) items.push(item);
  await loader.close();
  return items;
}

const batchesOf = (source, options) => collect(new DataLoader(source, { batchSize: 2, seed: 3, ...options }));

test("AudioFolder gives each sound with its folder's label", async () => {
  const root = soundFolder();
  const sounds = await AudioFolder.open(root, { sampleRate: 8000, durationMs: 100 });
  const names = ["no/d.wav", "no/deep/c.mp3", "yes/a.WAV", "yes/b.flac"];
  expect(names.map((_, at) => sounds.describe(at))).toEqual(names.map((name) => join(root, name)));
  expect(sounds.classes).toEqual(["no", "yes"]);
  expect(await sounds.get(3)).toEqual([
    await readAudio(pathOf("long.flac"), { sampleRate: 8000, durationMs: 100 }),
    1,
  ]);
});

test("threads and processes give the batches of the main thread, and each sample its own draws", async () => {
  const sounds = await AudioFolder.open(soundFolder(), { transform: await augment() });
  const expected = await batchesOf(sounds);
  for (const workerType of ["thread", "process"]) {
    expect(await batchesOf(sounds, { numWorkers: 2, workerType })).toEqual(expected);
  }
  const [alone] = await sounds.get(3, sampleContext({ seed: 3, indexInEpoch: 3 }));
  expect(expected[1][0].get(1)).toEqual(alone);
  expect(await batchesOf(sounds, { seed: 4 })).not.toEqual(expected);
});

test("Whisper's features fill a reused batch completely", async () => {
  const sounds = await AudioFolder.open(soundFolder(), { transform: A.whisperLogMel({ durationMs: 2000 }) });
  let index = 0;
  for await (const [features] of new DataLoader(sounds, {
    batchSize: 1,
    reuseBuffers: true,
    sampler: [3, 3, 3, 0],
  })) {
    expect(features.get(0)).toEqual((await sounds.get(index++ < 3 ? 3 : 0))[0]);
  }
  expect(index).toBe(4);
});

test("a damaged file stops the loader with its name, or is skipped", async () => {
  const sounds = await AudioFolder.open(soundFolder({ "no/bad.flac": "" }), { transform: await augment() });
  await expect(batchesOf(sounds, { numWorkers: 1 })).rejects.toMatchObject({
    cause: failure("AUDIO_EMPTY", "bad.flac"),
  });
  const batches = await batchesOf(sounds, { onError: "skip" });
  expect(batches.flatMap(([, labels]) => labels.toArray())).toEqual([0, 0, 1, 1]);
});

test("a pipeline of sound transforms is rebuilt from its JSON", async () => {
  const paths = [pathOf("stereo.wav"), pathOf("long.flac")];
  const steps = A.compose([
    A.decode({ mono: true }),
    A.randomCrop({ length: 999 }),
    A.spectrogram(),
    A.amplitudeToDb(),
  ]);
  const pipeline = Pipeline.from(paths, { seed: 1 }).map(steps);
  const rebuilt = Pipeline.fromJSON(JSON.parse(JSON.stringify(pipeline)), { source: paths });
  expect(await collect(rebuilt)).toEqual(await collect(pipeline));
});

test("no entry point loads another's sound or video code", async () => {
  const hooks = `
    import { writeSync } from "node:fs";
    export const load = (url, context, next) => (writeSync(1, url + "\\n"), next(url, context));`;
  async function foldersLoadedBy(entry) {
    const script = `
      import { register } from "node:module";
      register("./hooks.mjs", import.meta.url);
      await import("${entry}");`;
    const urls = (await runScript(script, { "hooks.mjs": hooks }))
      .split("\n")
      .filter((url) => url.startsWith("file:"));
    expect(urls.filter((url) => !url.includes("/dist/node/"))).toEqual([]);
    const code = urls.map((url) => readFileSync(new URL(url), "utf8")).join("");
    return [...new Set(code.match(/(?<=^\s*\/\/ src\/)(audio|video|media|vision)(?=\/)/gm))].sort();
  }
  expect(await foldersLoadedBy("batchmill")).toEqual([]);
  expect(await foldersLoadedBy("batchmill/audio")).toEqual(["audio", "media"]);
  expect(await foldersLoadedBy("batchmill/video")).toEqual(["media", "video"]);
});

test("the example makes a batch of a folder of mixed formats", async () => {
  const example = join(ROOT, "examples/sound-features/main.js");
  const { stdout, stderr } = await runProgram(process.execPath, [example, soundFolder()]);
  const [, shape, names] = /^(\[.*\]) (.*)\n$/.exec(stdout) ?? [];
  expect([shape, names?.split(" ").sort()], stderr).toEqual(["[4, 1, 40, 101]", ["no", "no", "yes", "yes"]]);
});
