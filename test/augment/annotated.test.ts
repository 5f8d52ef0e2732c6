import { sampleContext, Tensor } from "batchmill";
import { Image, transforms as T } from "batchmill/vision";
import { expect, test } from "vitest";
import { casesOf, expectResult, largestDifference, picture, transformOf } from "./pictures.ts";

const boxesOf = (rows) => new Tensor(Float32Array.from(rows.flat()), [rows.length, 4], "float32");

test.each(["image", "uint8"])("boxes and masks beside an %s move as in torchvision", (kind) => {
  for (const entry of casesOf("annotated")) {
    const [, seed, , height, width] = entry.source;
    const make = () => ({
      image: picture(kind, seed, 3, height, width),
      boxes: boxesOf(entry.boxes),
      masks: picture(...entry.source),
      id: 7,
    });
    const input = make();
    const label = JSON.stringify([entry.source, entry.args, entry.params]);
    const result = transformOf(entry)(input);
    expect(largestDifference(result.boxes.data, entry.movedBoxes), label).toBeLessThan(1e-4);
    expectResult(result.masks, entry.movedMasks, label);
    expect(result.id).toBe(7);
    expect(input).toEqual(make());
  }
});

/** [left, top, right, bottom] of the pixels that are not 0. */
function boundsOf(data, width) {
  const lit = [...data.keys()].filter((i) => data[i] > 0);
  const xs = lit.map((i) => i % width);
  const ys = lit.map((i) => Math.floor(i / width));
  return [Math.min(...xs), Math.min(...ys), Math.max(...xs) + 1, Math.max(...ys) + 1];
}

test.each([
  ["a rotation that expands about another centre", T.randomRotation(20, { expand: true, center: [20, 25] })],
  ["randAugment", T.randAugment({ numOps: 1, magnitude: 12 })],
])("after %s, box and mask are still on the object", (_name, transform) => {
  const [height, width] = [64, 80];
  const isObject = (i) => i % width >= 30 && i % width < 50 && i >= 24 * width && i < 40 * width;
  const data = Uint8Array.from({ length: height * width }, (_, i) => (isObject(i) ? 100 : 0));
  const input = {
    image: new Image({ width, height, channels: 1, data }),
    boxes: boxesOf([[30, 24, 50, 40]]),
    masks: new Tensor(data, [height, width], "uint8"),
  };
  let moved = 0;
  for (let seed = 0; seed < 40; seed++) {
    const { image, boxes, masks } = transform(input, sampleContext({ seed }));
    const onObject = image.data.map((level) => Number(level > 30));
    expect(masks.shape).toEqual([image.height, image.width]);
    expect(largestDifference(boxes.data, boundsOf(onObject, image.width))).toBeLessThan(1.3);
    expect(largestDifference(boxes.data, boundsOf(masks.data, image.width))).toBeLessThan(1.3);
    if (largestDifference(boxes.data, input.boxes.data) > 2) moved++;
  }
  expect(moved).toBeGreaterThan(5);
});

test("a picture with no objects keeps its empty boxes and masks", () => {
  const masks = new Tensor(new Uint8Array(0), [0, 10, 20], "uint8");
  const input = { image: picture("image", 1, 3, 10, 20), boxes: boxesOf([]), masks };
  const result = T.randomRotation([90, 90], { expand: true })(input);
  expect([result.boxes.shape, result.masks.shape]).toEqual([
    [0, 4],
    [0, 20, 10],
  ]);
});

test("colour and erasing pass boxes and masks through", () => {
  const input = {
    image: picture("image", 1, 3, 10, 20),
    boxes: boxesOf([[1, 2, 3, 4]]),
    masks: picture("uint8", 1, 2, 10, 20),
  };
  for (const transform of [T.colorJitter({ hue: [0.2, 0.3] }), T.grayscale(), T.randomErasing({ p: 1 })]) {
    const { image, boxes, masks } = transform(input, sampleContext({ seed: 0 }));
    expect(image).not.toEqual(input.image);
    expect([boxes, masks]).toEqual([input.boxes, input.masks]);
  }
});
