import { readFileSync } from "node:fs";
import { DataLoader, sampleContext } from "batchmill";
import { randomClip, readVideo, VideoFolder } from "batchmill/video";
import { transforms as T } from "batchmill/vision";
import { expect } from "vitest";
import { scratchFolder } from "../support/scratch.ts";
import { pathOf, testWithFfmpeg } from "./videos.ts";

const videoFolder = () =>
  scratchFolder({
    "run/a.mp4": readFileSync(pathOf("b-frames.mp4")),
    "jump/b.MOV": readFileSync(pathOf("turned.mp4")),
    "jump/poster.jpg": "",
  });

testWithFfmpeg("a sample is eight frames from first to last, and the folder's label", async () => {
  const clips = await VideoFolder.open(videoFolder());
  const frames = [0, 8, 16, 25, 33, 42, 50, 59];
  expect([clips.length, clips.classes]).toEqual([2, ["jump", "run"]]);
  expect(await clips.get(1)).toEqual([await readVideo(pathOf("b-frames.mp4"), { frames }), 1]);
});

testWithFfmpeg(
  "a worker draws the clip, then one crop and flip for all its frames, from the sample's generator",
  async () => {
    const frames = randomClip(3, { stride: 4 });
    const transform = T.compose([T.randomResizedCrop(16), T.randomHorizontalFlip()]);
    const loader = new DataLoader(await VideoFolder.open(videoFolder(), { frames, transform }), {
      batchSize: 2,
      seed: 5,
      numWorkers: 1,
    });
    const { value } = await loader[Symbol.asyncIterator]().next();
    await loader.close();
    expect(value[0].shape).toEqual([2, 3, 3, 16, 16]);

    const contextOf = () => sampleContext({ seed: 5, indexInEpoch: 1 });
    const clip = await readVideo(pathOf("b-frames.mp4"), { frames, rng: contextOf().rng });
    for (const at of [0, 1, 2]) {
      const context = contextOf();
      frames({ frameCount: 60 }, context.rng);
      expect(value[0].get(1).get(at)).toEqual(transform(clip.get(at), context));
    }
  },
);
