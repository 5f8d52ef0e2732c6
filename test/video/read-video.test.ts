import { readFileSync } from "node:fs";
import { join } from "node:path";
import { sampleContext } from "batchmill";
import { readNpy } from "batchmill/formats";
import { randomClip, readVideo, readVideoInfo, uniformClip } from "batchmill/video";
import { expect, test } from "vitest";
import { expectClose } from "../audio/sounds.ts";
import { scratchFolder } from "../support/scratch.ts";
import { ffmpeg, pathOf, referenceOf, testWithFfmpeg } from "./videos.ts";

const PYAV_TIMES = JSON.parse(readFileSync(pathOf("times.json"), "utf8"));

/** Around key frames, out of order, twice over, and at both ends. */
async function expectExactFrames(path, input = path) {
  const { frameCount, bytesOf } = referenceOf(path);
  const last = frameCount - 1;
  for (const frames of [[last, 1, 2, 2, 0], [18, 19, 20, 39].map((frame) => Math.min(frame, last))]) {
    expect(bytesOf(frames).equals((await readVideo(input, { frames })).data), `${frames}`).toBe(true);
  }
  expect((await readVideoInfo(input)).frameCount).toBe(frameCount);
}

for (const [name, times] of Object.entries(PYAV_TIMES)) {
  test(`${name} has PyAV's frame times and size, with no ffmpeg`, async () => {
    const { timesMs, height, width } = await readVideoInfo(pathOf(name), { ffmpeg: "/absent/ffmpeg" });
    expect([...timesMs]).toEqual(times);
    expect([3, height, width]).toEqual((await readNpy(pathOf(`${name}.22.npy`))).shape);
  });

  testWithFfmpeg(`${name} gives the frames of a full decoding, and PyAV's by time`, async () => {
    await expectExactFrames(pathOf(name));
    const clip = await readVideo(pathOf(name), { timesMs: [times[22], times[23] - 0.01] });
    // Builds of FFmpeg round the conversion to RGB differently.
    for (const at of [0, 1]) expectClose(clip.get(at), await readNpy(pathOf(`${name}.22.npy`)), 3);
  });
}

test("the length and the rate", async () => {
  const info = await readVideoInfo(readFileSync(pathOf("b-frames.mp4")));
  expect(info).toMatchObject({ frameCount: 60, durationMs: 2400, frameRate: 25 });
});

for (const [name, source, options] of [
  ["open-gop.mp4", "b-frames", "-c:v libx264 -x264-params open-gop=1:keyint=20:b-adapt=0:scenecut=0"],
  ["gradual-refresh.mp4", "b-frames", "-c:v libx264 -x264-params intra-refresh=1:keyint=15"],
  ["fragments.mp4", "b-frames", "-c copy -movflags frag_keyframe+empty_moov"],
  ["negative-delays.mp4", "b-frames", "-c copy -movflags negative_cts_offsets"],
  [
    "hevc.mp4",
    "b-frames",
    "-c:v libx265 -x265-params keyint=20:b-adapt=0:rc-lookahead=5:ctu=16:cutree=0:log-level=none",
  ],
  ["turned-fragments.mov", "turned", "-c copy -movflags frag_keyframe"],
  ["variable.mkv", "variable", "-c copy"],
  ["vp9.webm", "b-frames", "-g 20 -deadline realtime"],
  ["xvid.avi", "b-frames", "-c:v mpeg4 -bf 2"],
  ["stream.ts", "b-frames", "-c copy"],
]) {
  testWithFfmpeg(`${name} gives the frames of a full decoding`, async () => {
    const path = join(scratchFolder(), name);
    ffmpeg("-i", pathOf(`${source}.mp4`), ...options.split(" "), path);
    await expectExactFrames(path, name === "fragments.mp4" ? readFileSync(path) : path);
    expect((await readVideoInfo(path)).width).toBe(source === "turned" ? 32 : 48);
  });
}

testWithFfmpeg("every frame by default, and any size", async () => {
  const clip = await readVideo(new Blob([readFileSync(pathOf("b-frames.mp4"))]), { size: [10, 20] });
  const { bytesOf } = referenceOf(pathOf("b-frames.mp4"), 200, "20:10:");
  expect(clip.shape).toEqual([60, 3, 10, 20]);
  expect(bytesOf([...Array(60).keys()]).equals(clip.data)).toBe(true);
});

test("uniform clips are NumPy's linspace rounded down, and random ones start anywhere that fits", () => {
  expect(uniformClip(8)({ frameCount: 300 })).toEqual([0, 42, 85, 128, 170, 213, 256, 299]);
  expect(uniformClip(4)({ frameCount: 2 })).toEqual([0, 0, 0, 1]);
  expect(uniformClip(1)({ frameCount: 9 })).toEqual([0]);
  const draw = (frameCount, seed) =>
    randomClip(3, { stride: 2 })({ frameCount }, sampleContext({ seed }).rng).join();
  expect(new Set(Array.from({ length: 30 }, (_, seed) => draw(7, seed)))).toEqual(
    new Set(["0,2,4", "1,3,5", "2,4,6"]),
  );
  expect(draw(2, 0)).toBe("0,1,1");
});
