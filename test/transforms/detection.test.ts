import { defaultCollate, sampleContext, tensor } from "batchmill";
import { Image, transforms as T } from "batchmill/vision";
import { expect, test } from "vitest";
import { picture, summary } from "./pictures.ts";

const floats = (values) => tensor(values, undefined, "float32");
const near = (rows) => rows.map((row) => row.map((value) => expect.closeTo(value, 3)));
const image = picture("image", [30, 40, 3]);
const boxes = floats([
  [1, 2, 10, 12],
  [5, 5, 5, 9],
  [20, 10, 40, 30],
]);

test("sanitizeBoundingBoxes drops rows from the usual fields, or from those that it is told", () => {
  const sample = {
    image,
    boxes,
    labels: ["a", "b", "c"],
    isCrowd: tensor([true, true, false]),
    ids: Int32Array.of(7, 8, 9),
  };
  const usual = T.sanitizeBoundingBoxes()(sample);
  expect([usual.labels, usual.isCrowd.toArray(), [...usual.ids]]).toEqual([
    ["a", "c"],
    [true, false],
    [7, 8, 9],
  ]);
  const told = T.sanitizeBoundingBoxes({ fields: ["ids"] })(sample);
  expect([told.labels, told.ids]).toEqual([["a", "b", "c"], Int32Array.of(7, 9)]);
});

test("a mask of classes keeps its rows, even if there are as many boxes", () => {
  const masks = picture("uint8", [3, 40]);
  const result = T.sanitizeBoundingBoxes()({ image: picture("image", [3, 40, 1]), boxes, masks });
  expect([result.boxes.shape, result.masks.shape]).toEqual([
    [0, 4],
    [3, 40],
  ]);
});

test("a picture without objects passes through SSD's steps", () => {
  const empty = {
    image,
    boxes: tensor(new Float32Array(0), [0, 4]),
    masks: picture("uint8", [0, 30, 40]),
    labels: [],
  };
  const steps = T.compose([
    T.randomZoomOut({ p: 1 }),
    T.randomIoUCrop(),
    T.resize([8, 9]),
    T.sanitizeBoundingBoxes(),
  ]);
  const result = steps(empty);
  expect([result.boxes.shape, result.masks.shape, result.labels]).toEqual([[0, 4], [0, 8, 9], []]);
});

test("randomIoUCrop gives up on an overlap that no crop has", () => {
  const crop = T.randomIoUCrop({ samplerOptions: [0.9] });
  expect(crop.drawParams({ image, boxes: floats([[1, 1, 2, 2]]) })).toEqual({ region: null });
});

test("a key point's visibility stays, and key points in another form pass through", () => {
  const move = T.compose([T.pad(2), T.resize([68, 88])]);
  expect(move({ image, keypoints: floats([[[1, 3, 2]]]) }).keypoints.toArray()).toEqual([[[6, 10, 2]]]);
  expect(move({ image, keypoints: [1, 3, 2] }).keypoints).toEqual([1, 3, 2]);
});

// Worked by hand from Ultralytics' rule: round the scaled sides, then split the rest, with the odd pixel last.
test.each([
  [[1080, 810], 640, {}, { scale: 640 / 1080, top: 0, left: 80 }, [640, 640]],
  [[375, 500], 640, {}, { scale: 1.28, top: 80, left: 0 }, [640, 640]],
  [[427, 640], 640, {}, { scale: 1, top: 106, left: 0 }, [640, 640]],
  [[720, 1280], 640, { stride: 32 }, { scale: 0.5, top: 12, left: 0 }, [384, 640]],
  [[100, 50], [320, 640], { scaleUp: false }, { scale: 1, top: 110, left: 295 }, [320, 640]],
  [[100, 50], [320, 640], { center: false }, { scale: 3.2, top: 0, left: 0 }, [320, 640]],
])("letterbox places a picture of %j in %j with %j", ([height, width], size, options, place, resultSize) => {
  const fit = T.letterbox(size, options);
  const result = fit({ image: new Image({ height, width, channels: 3 }) });
  expect(result.letterbox).toEqual({ ...place, height, width });
  expect(fit.placementOf([height, width])).toEqual(result.letterbox);
  expect([result.image.height, result.image.width]).toEqual(resultSize);
});

test("letterbox is a resize and a grey border, on bytes and on floats", () => {
  const byHand = (fill) => T.compose([T.resize([15, 20]), T.pad([0, 2, 0, 3], { fill })]);
  expect(summary(T.letterbox(20)(image))).toEqual(summary(byHand(114)(image)));
  const values = T.toTensor()(image);
  expect(summary(T.letterbox(20)(values))).toEqual(summary(byHand(114 / 255)(values)));
});

test("unletterbox undoes letterbox, for one picture and for a batch, and keeps further columns", () => {
  const samples = [image, picture("image", [77, 41, 3])].map((image) => T.letterbox(50)({ image, boxes }));
  expect(T.unletterbox(samples[1].boxes, samples[1].letterbox).toArray()).toEqual(near(boxes.toArray()));

  const batch = defaultCollate(samples.map(T.convertBoundingBoxFormat("cxcywh")));
  const scored = floats(batch.boxes.toArray().map((rows) => rows.map((row) => [...row, 0.5])));
  const output = { data: scored.data, dims: scored.shape };
  const centres = near([
    [5.5, 7, 9, 10, 0.5],
    [5, 7, 0, 4, 0.5],
    [30, 20, 20, 20, 0.5],
  ]);
  expect(T.unletterbox(output, batch.letterbox, { format: "cxcywh" }).toArray()).toEqual([centres, centres]);
});

test("unletterbox cuts a box that reaches into the border", () => {
  const placement = T.letterbox(80).placementOf(image);
  expect(T.unletterbox(floats([[-4, 2, 20, 79]]), placement).toArray()).toEqual([[0, 0, 10, 30]]);
});

test("SSD's recipe keeps each box on its object, with its label", () => {
  const recipe = T.compose([
    T.randomPhotometricDistort(),
    T.randomZoomOut({ fill: [123, 117, 104] }),
    T.randomIoUCrop(),
    T.randomHorizontalFlip(),
    T.resize([90, 90], { interpolation: "nearest-exact" }),
    T.sanitizeBoundingBoxes({ minSize: 2 }),
    T.toTensor(),
  ]);
  const corners = [
    [2, 3, 14, 15],
    [20, 8, 38, 28],
    [5, 20, 15, 29],
  ];
  const inside = ([left, top, right, bottom], x, y) =>
    Number(x >= left && x < right && y >= top && y < bottom);
  const masks = corners.flatMap((box, label) =>
    Array.from({ length: 1200 }, (_, at) => (label + 1) * inside(box, at % 40, Math.floor(at / 40))),
  );
  const sample = {
    image,
    boxes: floats(corners),
    labels: [1, 2, 3],
    masks: tensor(Uint8Array.from(masks), [3, 30, 40]),
  };
  const counts = new Set();
  for (let seed = 0; seed < 30; seed++) {
    const result = recipe(sample, sampleContext({ seed }));
    counts.add(result.labels.length);
    for (const [object, box] of result.boxes.toArray().entries()) {
      const places = [...result.masks.get(object).data.entries()].filter(
        ([, value]) => value === result.labels[object],
      );
      const [xs, ys] = [places.map(([at]) => at % 90), places.map(([at]) => Math.floor(at / 90))];
      const bounds = [Math.min(...xs), Math.min(...ys), Math.max(...xs) + 1, Math.max(...ys) + 1];
      for (const side of [0, 1, 2, 3]) expect(Math.abs(bounds[side] - box[side])).toBeLessThanOrEqual(0.501);
    }
  }
  expect([...counts].sort()).toEqual([1, 2, 3]);
});

test.each([
  [() => T.sanitizeBoundingBoxes()(image), "has no boxes. In a dataset, pass it as jointTransform."],
  [() => T.randomIoUCrop().drawParams([30, 40]), "has no boxes"],
  [
    () => T.sanitizeBoundingBoxes()({ image, boxes, labels: [1] }),
    "labels must have a row for each of the 3 boxes",
  ],
  [() => T.sanitizeBoundingBoxes({ fields: ["ids"] })({ image, boxes }), "ids must have a row"],
  [() => T.convertBoundingBoxFormat("yolo"), 'format must be one of "xyxy"'],
  [() => T.pad(1)({ image, boxes, boxFormat: "yolo" }), 'boxFormat must be one of "xyxy"'],
  [() => T.randomZoomOut({ sideRange: [0.5, 2] }), "sideRange[0] must be a finite number of at least 1"],
  [() => T.randomResize(9, 9), "maxSize must be an integer of at least 10"],
  [() => T.randomShortestSize([]), "at least one length"],
  [() => T.augMix()({ image, boxes }), "cannot follow"],
  [() => T.unletterbox(floats([[1, 2, 3]]), T.letterbox(9).placementOf(image)), "[..., 4 or more]"],
  [() => T.unletterbox(boxes, undefined), "placement.scale must be"],
])("bad input is refused (%#)", (act, message) => {
  expect(act).toThrow(
    expect.objectContaining({ code: "INVALID_OPTION", message: expect.stringContaining(message) }),
  );
});
