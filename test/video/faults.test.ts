import { chmodSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DataLoader, Subset } from "batchmill";
import { readVideo, uniformClip, VideoFolder } from "batchmill/video";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { FUZZING, mutationsOf } from "../audio/mutations.ts";
import { failure, pathOf as soundAt } from "../audio/sounds.ts";
import { testNeeding } from "../support/outside.ts";
import { runScript, scratchFolder } from "../support/scratch.ts";
import { FFMPEG, ffmpeg, pathOf, testWithFfmpeg } from "./videos.ts";

const MP4 = readFileSync(pathOf("b-frames.mp4"));
const matroska = () => ffmpeg("-i", pathOf("b-frames.mp4"), "-c", "copy", "-f", "matroska", "-");

/** A stand-in for ffmpeg that notes its process id, then runs `command`. */
function noting(command) {
  const folder = scratchFolder();
  const [program, log] = ["ffmpeg", "log"].map((name) => join(folder, name));
  writeFileSync(program, `#!/bin/sh\necho $$ >> ${log}\nexec ${command}\n`);
  chmodSync(program, 0o755);
  return {
    program,
    started: () => (existsSync(log) ? readFileSync(log, "utf8").match(/\d+/g).map(Number) : []),
  };
}

/** A process whose parent has gone may linger unreaped, with no command. */
const isRunning = (pid) => existsSync(`/proc/${pid}`) && readFileSync(`/proc/${pid}/cmdline`).length > 0;

testWithFfmpeg("empty, foreign, damaged and oversized files are errors that name them", async () => {
  const cases = {
    "empty.mp4": ["", "VIDEO_EMPTY"],
    "sound.mp4": [readFileSync(soundAt("stereo.m4a")), "VIDEO_EMPTY"],
    "page.mp4": ["<html>Not found</html>", "VIDEO_DAMAGED"],
    "no-index.mp4": [MP4.subarray(0, 3000), "VIDEO_DAMAGED"],
    "spoilt.mp4": [Buffer.from(MP4).fill(0x55, 1000, 1400), "VIDEO_DAMAGED"],
    "cut.mp4": [readFileSync(pathOf("trimmed.mp4")).subarray(0, -500), "VIDEO_TRUNCATED"],
    "cut.mkv": [matroska().subarray(0, -500), "VIDEO_TRUNCATED"],
    "vast.mp4": [
      Buffer.from(MP4).fill(0xff, MP4.indexOf("stsd") + 44, MP4.indexOf("stsd") + 48),
      "VIDEO_TOO_LARGE",
    ],
    "endless.mp4": [
      Buffer.from(MP4).fill(0x7f, MP4.indexOf("stsz") + 8, MP4.indexOf("stsz") + 16),
      "VIDEO_TOO_LARGE",
    ],
  };
  const folder = scratchFolder(
    Object.fromEntries(Object.entries(cases).map(([name, [bytes]]) => [name, bytes])),
  );
  for (const [name, [, code]] of Object.entries(cases)) {
    const outcome = await readVideo(join(folder, name)).then(
      () => ({}),
      (error) => error,
    );
    expect.soft(outcome, name).toMatchObject(failure(code, join(folder, name)));
  }
});

test("frames that are not there, bad options and a missing ffmpeg are errors", async () => {
  const read = (options) => expect(readVideo(pathOf("b-frames.mp4"), options)).rejects;
  await read({ frames: [60] }).toMatchObject(failure("VIDEO_OUT_OF_RANGE", "frames 0 to 59"));
  await read({ timesMs: [2400] }).toMatchObject(failure("VIDEO_OUT_OF_RANGE", "lasts 2400 ms"));
  await read({ frames: () => [1.5] }).toMatchObject(failure("INVALID_OPTION", "frames[0]"));
  await read({ frames: [0], timesMs: [0] }).toMatchObject(failure("INVALID_OPTION", "not both"));
  await read({ maxBytes: 1000 }).toMatchObject(failure("VIDEO_TOO_LARGE", "60 frames of 48 × 32"));
  await read({ ffmpeg: "/absent/ffmpeg" }).toMatchObject(
    failure("FFMPEG_MISSING", "b-frames.mp4 needs ffmpeg"),
  );
});

testWithFfmpeg(
  "a name is never an option, a protocol or a command, and a playlist opens nothing",
  async () => {
    const names = ["-version", "concat:a.mkv|a.mkv", "cache:a.mkv", "$(touch made); 'a' %d.mkv"];
    const bytes = matroska();
    const script = `
    import { existsSync } from "node:fs";
    import { readVideoInfo } from "batchmill/video";
    for (const name of ${JSON.stringify([...names, "list.mkv"])}) {
      console.log(await readVideoInfo(name).then(({ frameCount }) => frameCount, ({ code }) => code));
    }
    console.log(existsSync("made"));`;
    const files = {
      ...Object.fromEntries([...names, "a.mkv"].map((name) => [name, bytes])),
      "list.mkv": "ffconcat version 1.0\nfile a.mkv\n",
    };
    expect((await runScript(script, files)).split("\n")).toEqual([
      "60",
      "60",
      "60",
      "60",
      "VIDEO_UNSUPPORTED",
      "false",
    ]);
  },
);

testWithFfmpeg(
  "a clip takes one process, and other containers one more when they are first opened",
  async () => {
    const { program, started } = noting(`${FFMPEG} "$@"`);
    const read = (path) => readVideo(path, { frames: [0, 30, 59], ffmpeg: program });
    await read(pathOf("variable.mp4"));
    expect(started()).toHaveLength(1);
    const path = join(scratchFolder({ "a.mkv": matroska() }), "a.mkv");
    expect(await read(path)).toEqual(await read(path));
    expect(started()).toHaveLength(4);
  },
);

/** Every kind of H.264 fixture, one of another size, and a Matroska file, which cannot share a process. */
function mixedFolder(more = {}) {
  const files = ["b-frames", "trimmed", "turned", "variable"].map((name) => [
    `a/${name}.mp4`,
    readFileSync(pathOf(`${name}.mp4`)),
  ]);
  const root = scratchFolder({ ...Object.fromEntries(files), "a/z.mkv": matroska(), ...more });
  ffmpeg("-i", pathOf("b-frames.mp4"), "-s", "80x64", "-pix_fmt", "yuv444p", join(root, "a/wide.mp4"));
  return root;
}

async function clipsOf(dataset, options = {}) {
  const collate = (samples) => samples.map(([clip]) => clip);
  return (await Array.fromAsync(new DataLoader(dataset, { batchSize: 8, collate, ...options }))).flat();
}

const eachAlone = (dataset, indices = [...dataset.targets.keys()]) =>
  Promise.all(indices.map((index) => readVideo(dataset.describe(index), { frames: uniformClip(8) })));

for (const numWorkers of [0, 1]) {
  testWithFfmpeg(
    `a batch's MP4 clips share a process and keep their pixels, with ${numWorkers} workers`,
    async () => {
      const { program, started } = noting(`${FFMPEG} "$@"`);
      const clips = await VideoFolder.open(mixedFolder(), { ffmpeg: program });
      expect(await clipsOf(new Subset(clips, [0, 1, 2, 3, 4, 5]), { numWorkers })).toEqual(
        await eachAlone(clips),
      );
      // One for five clips, and two to list and decode the last.
      expect(started()).toHaveLength(3);
    },
  );
}

testWithFfmpeg("a damaged clip in a shared process is named, and the others are read", async () => {
  const start = MP4.indexOf("mdat") + 1000;
  const damaged = Buffer.from(MP4).fill(255, start, start + 500);
  const clips = await VideoFolder.open(mixedFolder({ "a/c.mp4": damaged, "a/d.mp4": "" }));
  const errors = [];
  const onError = (error) => void errors.push(error.cause);
  expect(await clipsOf(clips, { onError })).toEqual(await eachAlone(clips, [0, 3, 4, 5, 6, 7]));
  expect(errors).toMatchObject([failure("VIDEO_DAMAGED", "c.mp4"), failure("VIDEO_EMPTY", "d.mp4")]);
});

testWithFfmpeg("a wrapper that passes on no sockets is tried with them only once", async () => {
  const { program, started } = noting(`${FFMPEG} "$@" 3<&- 4<&-`);
  const clips = await VideoFolder.open(mixedFolder(), { ffmpeg: program });
  const read = await clipsOf(new Subset(clips, [0, 1, 2, 3]), { batchSize: 2 });
  expect(read).toEqual(await eachAlone(clips, [0, 1, 2, 3]));
  expect(started()).toHaveLength(5);
});

const testOnLinux = testNeeding("/proc", existsSync("/proc/self"));

testOnLinux("an abort ends the process", async () => {
  const { program, started } = noting("sleep 20");
  const stop = new AbortController();
  const reading = readVideo(MP4, { ffmpeg: program, signal: stop.signal });
  await expect.poll(started, { timeout: 10_000 }).toHaveLength(1);
  stop.abort();
  await expect(reading).rejects.toMatchObject({ name: "AbortError" });
  await expect.poll(() => started().some(isRunning)).toBe(false);
});

const WORKERS = [{ numWorkers: 0 }, { numWorkers: 1 }, { numWorkers: 1, workerType: "process" }];

for (const options of [1, 2].flatMap((batchSize) => WORKERS.map((each) => ({ ...each, batchSize })))) {
  testOnLinux(`leaving a loop ends its processes, with ${JSON.stringify(options)}`, async () => {
    const { program, started } = noting("sleep 20");
    const root = scratchFolder({ "a/1.mp4": MP4, "a/2.mp4": MP4 });
    const clips = await VideoFolder.open(root, { ffmpeg: program });
    const stop = new AbortController();
    const loader = new DataLoader(clips, { ...options, signal: stop.signal });
    const loop = loader[Symbol.asyncIterator]()
      .next()
      .catch(() => {});
    await expect.poll(() => started().length, { timeout: 10_000 }).toBeGreaterThan(0);
    stop.abort();
    await loop;
    await expect.poll(() => started().some(isRunning), { timeout: 5000 }).toBe(false);
  });
}

test.each(["b-frames.mp4", "trimmed.mp4"])(
  "fuzzing: a damaged index in %s is used or refused",
  async (name) => {
    const original = readFileSync(pathOf(name));
    const tables = ["mvhd", "elst", "stsd", "stts", "ctts", "stsc"].map((type) =>
      mutationsOf(original, original.indexOf(type) - 4),
    );
    const codes = new Set();
    const property = fc.property(fc.oneof(...tables), async (bytes) => {
      // With no ffmpeg to be found, only our own code runs.
      const options = { frames: uniformClip(5), ffmpeg: "/absent/ffmpeg" };
      const { code, message } = await readVideo({ bytes, path: "fuzzed" }, options).catch((error) => error);
      expect(`${code} ${message}`).toMatch(/^(VIDEO_\w+|FFMPEG_MISSING) fuzzed (?!.*(NaN|undefined))/);
      codes.add(code);
    });
    await fc.assert(property, FUZZING);
    expect([...codes]).toEqual(expect.arrayContaining(["VIDEO_DAMAGED", "FFMPEG_MISSING"]));
  },
);
