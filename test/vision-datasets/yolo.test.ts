import { join } from "node:path";
import { DataLoader } from "batchmill";
import { transforms as T, YoloDetection } from "batchmill/vision";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.ts";
import { failureOf, fixture, RESAVED } from "./samples.ts";

// 12 wide and 8 high.
const photo = fixture("photo.jpg");
const LINE = "1 0.5 0.25 0.5 0.25\n";
const BOX = [3, 1, 9, 3];
const YAML = "train: images/train\nval: images/val\nnames:\n  0: dog\n  1: cat\n";
const NAMES = "dog\ncat\n";
const pair = (images, labels) => ({ [`${images}/a.b.jpg`]: photo, [`${labels}/a.b.txt`]: LINE });
const ultralytics = { "data.yaml": YAML, ...pair("images/train", "labels/train") };
const open = (files, options) => YoloDetection.open(scratchFolder({ ...ultralytics, ...files }), options);
const withLabels = async (text, files) =>
  (await (await open({ "labels/train/a.b.txt": text, ...files })).get(0))[1];

test.each([
  ["Ultralytics", ultralytics],
  [
    "a path of another machine",
    { ...ultralytics, "data.yaml": `path: /content/pets\n${YAML.replace("images", "/content/pets/images")}` },
  ],
  [
    "Roboflow",
    {
      "data.yaml": "train: ../train/images\nval: ../valid/images\nnc: 2\nnames: ['dog', 'cat']\n",
      ...pair("valid/images", "valid/labels"),
    },
    "val",
  ],
  ["Roboflow's Darknet", { "valid/_darknet.labels": NAMES, ...pair("valid", "valid") }, "val"],
  [
    "CVAT's Ultralytics",
    {
      ...ultralytics,
      "data.yaml": "path: .\nTrain: Train.txt\nnames: {0: dog, 1: cat}\n",
      "Train.txt": "data/images/train/a.b.jpg\n",
    },
  ],
  [
    "CVAT's YOLO 1.1",
    {
      "obj.data": "classes = 2\ntrain = data/train.txt\nnames = data/obj.names\nbackup = backup/\n",
      "obj.names": NAMES,
      "train.txt": "data/obj_train_data/a.b.jpg\n",
      ...pair("obj_train_data", "obj_train_data"),
    },
  ],
  ["Label Studio", { "classes.txt": NAMES, "notes.json": "{}", ...pair("images", "labels") }],
  ["labelImg", { "classes.txt": NAMES, ...pair(".", ".") }],
  ["folders alone", { "classes.txt": NAMES, ...pair("images/val", "labels/val") }, "val"],
])("%s opens, with boxes in pixels", async (_, files, split = undefined) => {
  const dataset = await YoloDetection.open(scratchFolder(files), { split });
  const [, { boxes, labels }] = await dataset.get(0);
  expect([dataset.length, dataset.classes, boxes.toArray(), labels.toArray()]).toEqual([
    1,
    ["dog", "cat"],
    [BOX],
    [1],
  ]);
});

test("a polygon gives the box around it, a confidence is passed over, and no file means no objects", async () => {
  const { boxes } = await withLabels("0 0.25 0.125 0.75 0.25 0.5 0.375\n\n1.0 .5 0.25 5e-1 0.25 0.93");
  expect(boxes.toArray()).toEqual([BOX, BOX]);
  const [, empty] = await (await open({ "images/train/z.jpg": photo })).get(1);
  expect([empty.boxes.shape, empty.labels.shape]).toEqual([[0, 4], [0]]);
});

test("key points come in pixels, and keep their visibility", async () => {
  const { keypoints } = await withLabels(`${LINE.trim()} 0.5 0.5 2 0.25 1 1`, {
    "data.yaml": `${YAML}kpt_shape: [2, 3]\n`,
  });
  expect(keypoints.toArray()).toEqual([
    [
      [6, 4, 2],
      [3, 8, 1],
    ],
  ]);
});

test("labels refer to the upright photo, and move with it in workers", async () => {
  const dataset = await open(
    { "images/train/a.b.jpg": fixture("turned.jpg") },
    { jointTransform: T.resize([24, 16]), transform: T.toTensor() },
  );
  await using loader = new DataLoader(dataset, { numWorkers: 1 });
  const boxes = [];
  for await (const [, target] of loader) boxes.push(target.boxes.toArray());
  expect(boxes).toEqual([[[[4, 3, 12, 9]]]]);
});

test.each(Object.entries(RESAVED))("files with %s read the same", async (_, resave) => {
  const { boxes } = await withLabels(resave(LINE), { "data.yaml": resave(YAML) });
  expect(boxes.toArray()).toEqual([BOX]);
});

test("classes that look like numbers or flags keep their names", async () => {
  expect((await open({ "data.yaml": "train: images/train\nnames: [01, no]\n" })).classes).toEqual([
    "01",
    "no",
  ]);
});

test.each([
  ["2 0.5 0.5 0.1 0.1", /line 2: the class must be from 0 to 1/],
  ["cat 0.5 0.5 0.1 0.1", /"cat" is not a number/],
  ["1 0,5 0,5 0,1 0,1", /"0,5" is not a number/],
  ["1 0.5 0.5 0.1", /but there are 3/],
  ["1 6 2 6 2", /6 is not a fraction/],
])("the line %s is refused by its file and number", async (line, message) => {
  const error = await failureOf(withLabels(LINE + line));
  expect([error.code, error.message]).toEqual(["INVALID_ANNOTATION", expect.stringMatching(message)]);
  expect(error.message).toContain("a.b.txt, line 2");
});

test("a split that is missing, or has no labels at all, is refused on opening", async () => {
  await expect(open({}, { split: "test" })).rejects.toThrow(/has \["train", "val"\]/);
  await expect(open({}, { split: "val" })).rejects.toThrow(/images\/val was not found/);
  await expect(open({ "images/val/a.jpg": photo }, { split: "val" })).rejects.toThrow(/use ImageFiles/);
  await expect(open({ "data.yaml": "train: [" })).rejects.toThrow(/data.yaml: it is not YAML/);
  await expect(YoloDetection.open(join(scratchFolder({ "a/b.jpg": photo }), "a"))).rejects.toThrow(
    /YOLO's layout/,
  );
});
