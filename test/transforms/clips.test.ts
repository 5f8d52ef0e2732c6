import { sampleContext, stack } from "batchmill";
import { transforms as T } from "batchmill/vision";
import { expect, test } from "vitest";
import { picture, summary } from "./pictures.ts";

const toFloats = [T.convertDtype("float32"), T.normalize([0.4, 0.5, 0.6], [0.2, 0.3, 0.4])];

test.each(
  Object.entries({
    training: [T.randomResizedCrop(24), T.randomHorizontalFlip(), ...toFloats],
    evaluation: [T.resize(20, { antialias: false }), T.centerCrop(17), ...toFloats],
    padding: [T.randomCrop(40, { padding: 9, fill: [1, 2, 3] }), T.pad(2, { paddingMode: "reflect" })],
    nearest: [T.randomVerticalFlip(), T.resize([9, 70], { interpolation: "nearest-exact" })],
    augmentation: [T.colorJitter({ contrast: 0.5, hue: 0.2 }), T.randAugment(), T.randomErasing()],
  }),
)("every frame of a clip gets the same draw: %s", (_name, steps) => {
  const clip = picture("uint8", [4, 3, 37, 53]);
  const transform = T.compose(steps);
  for (let seed = 0; seed < 4; seed++) {
    const frames = [0, 1, 2, 3].map((frame) => transform(clip.get(frame), sampleContext({ seed })));
    expect(summary(transform(clip, sampleContext({ seed })))).toEqual(summary(stack(frames)));
  }
  expect(summary(clip)).toEqual(summary(picture("uint8", [4, 3, 37, 53])));
});

test("a clip without frames keeps its axes", () => {
  const transform = T.compose([T.resize(8), T.centerCrop(6), T.pad(1), ...toFloats]);
  expect(transform(picture("uint8", [0, 3, 10, 12])).shape).toEqual([0, 3, 8, 8]);
});
