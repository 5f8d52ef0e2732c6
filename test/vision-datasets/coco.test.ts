import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { CocoCaptions, CocoDetection, transforms as T } from "batchmill/vision";
import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { splitJson } from "../../src/vision/datasets/coco/split-json.ts";
import { sharedPath, testWithShared } from "../support/outside.ts";
import { scratchFolder } from "../support/scratch.ts";
import { digest, expected, FIXTURES, failureOf, fixture, indicesOf, RESAVED, samplesOf } from "./samples.ts";

const image = (id, fields) => ({ id, file_name: "é.jpg", height: 8, width: 12, ...fields });
const object = {
  id: 5,
  image_id: 10,
  category_id: 90,
  bbox: [1, 2, 3.5, 4],
  segmentation: [[0, 0, 2, 0, 2, 1, 0, 1]],
};
const file = {
  annotations: [
    object,
    { ...object, id: 4, category_id: 3, iscrowd: 1, area: 2 },
    { ...object, image_id: 77 },
  ],
  info: { images: [{ note: 'a "}]' }] },
  images: [image(10), image(9)],
  categories: [
    { id: 90, name: "brush" },
    { id: 3, name: "car" },
  ],
};

function open(contents, options = {}, type = CocoDetection) {
  const root = scratchFolder({
    "é.jpg": fixture("photo.jpg"),
    "sub/turned.jpg": fixture("turned.jpg"),
    "a.json":
      typeof contents === "string" || contents instanceof Buffer ? contents : JSON.stringify(contents),
  });
  return type.open(root, { annotationFile: join(root, "a.json"), ...options });
}

const plain = (target) =>
  Object.fromEntries(Object.entries(target).map(([name, value]) => [name, value.toArray?.() ?? value]));
const openShared = (type, name, options) =>
  type.open(sharedPath("data/coco/val2017"), {
    annotationFile: sharedPath(`data/coco/annotations/${name}_val2017.json`),
    ...options,
  });

describe("detection", () => {
  test("images go by id, objects stay in the file's order, and sparse category ids are kept", async () => {
    const dataset = await open(file);
    expect(plain(dataset.get(1)[1])).toEqual({
      imageId: 10,
      boxes: Array(2).fill([1, 2, 4.5, 6]),
      labels: [90, 3],
      area: [14, 2],
      isCrowd: [false, true],
    });
    expect(dataset).toMatchObject({
      length: 2,
      classes: ["car", "brush"],
      classToIndex: { car: 3, brush: 90 },
    });
    expect([dataset.imageInfo(1), dataset.annotations(1)]).toEqual([image(10), file.annotations.slice(0, 2)]);
  });

  test("contiguousLabels makes labels index classes", async () => {
    const dataset = await open(file, { contiguousLabels: true });
    expect([dataset.get(1)[1].labels.toArray(), dataset.classToIndex]).toEqual([
      [1, 0],
      { car: 0, brush: 1 },
    ]);
  });

  test("an image with no objects has the same keys, with a first axis of 0", async () => {
    const [[, empty], [, full]] = await samplesOf(
      await open(file, { masks: true, polygons: true, jointTransform: T.resize(4) }),
    );
    expect(Object.keys(empty)).toEqual(Object.keys(full));
    expect([empty.boxes.shape, empty.masks.shape, empty.polygons.shape]).toEqual([
      [0, 4],
      [0, 4, 6],
      [0, 3],
    ]);
    expect(full.polygons.toArray()).toEqual([
      [0, 0, 4],
      [1, 4, 8],
    ]);
    expect(full.vertices.toArray().flat()).toEqual([...object.segmentation[0], ...object.segmentation[0]]);
  });

  test("the joint transform moves boxes and masks, before the other two run", async () => {
    const dataset = await open(file, {
      masks: true,
      jointTransform: T.randomHorizontalFlip({ p: 1 }),
      transform: T.toTensor(),
      targetTransform: ({ boxes, masks }) => [boxes.get(0).toArray(), masks.get(0).get(0).toArray().join("")],
    });
    const [tensor, target] = dataset.get(1);
    expect([tensor.shape, target]).toEqual([
      [3, 8, 12],
      [[7.5, 2, 11, 6], "000000000011"],
    ]);
    const forgetful = await open(file, { jointTransform: ({ image }) => image });
    expect(() => forgetful.get(0)).toThrow(/the result of jointTransform must be \{ image/);
  });

  test("a photo with an EXIF orientation comes in the frame that its boxes use", async () => {
    const file_name = "sub\\turned.jpg";
    const images = [
      image(1, { file_name }),
      image(2, { file_name, height: 12, width: 8 }),
      { id: 3, file_name },
    ];
    const dataset = await open({ images }, { cache: { maxBytes: 1e4 } });
    const { stored, upright } = expected.images;
    for (const _epoch of [0, 1]) {
      expect((await samplesOf(dataset)).map(([{ data }]) => digest(data))).toEqual([stored, upright, stored]);
    }
  });

  test("polygons and both kinds of run lengths give the masks of pycocotools", async () => {
    const dataset = await CocoDetection.open(FIXTURES, {
      annotationFile: `${FIXTURES}masks.json`,
      masks: true,
    });
    expect(digest(dataset.get(0)[1].masks.data)).toBe(expected.cocoMasks);
  });

  testWithShared("the real annotations give torchvision's order and the masks of pycocotools", async () => {
    const dataset = await openShared(CocoDetection, "instances", {
      masks: true,
      transform: () => 0,
      targetTransform: (target) => ({ ...target, masks: digest(target.masks.data) }),
    });
    const targets = (await samplesOf(dataset)).map(([, target]) => target);
    const objects = targets.map(({ imageId, labels }, index) => [
      imageId,
      dataset.annotations(index).map(({ id }, at) => [id, labels.data[at]]),
    ]);
    expect(digest(objects)).toBe(expected.shared.cocoObjects);
    expect(digest(targets.map(({ masks }) => masks))).toBe(expected.shared.cocoMasks);
  });

  test.each([
    [{ bbox: [1, 2, 3] }, /bbox must be four numbers/],
    [{ category_id: "car" }, /category_id must be/],
    [{ segmentation: [[0, 0, 1e12, 5, 3, 3]] }, /segmentation must be/],
    [{ segmentation: { size: [8, 12], counts: [90, 9] } }, /cover the image's size/],
    [{ segmentation: { size: [12, 8], counts: [96] } }, /cover the image's size/],
  ])("an object with %j fails its own sample, by name", async (fields, reason) => {
    const dataset = await open({ ...file, annotations: [{ ...object, ...fields }] }, { masks: true });
    const { message } = await failureOf(() => dataset.get(1));
    expect(message).toMatch(reason);
    expect(message).toContain("a.json, image 10, annotation 5");
    expect(dataset.get(0)[1].imageId).toBe(9);
  });

  test("masks for an image of another size are refused", async () => {
    const dataset = await open({ images: [image(1, { height: 80 })] }, { masks: true });
    expect(() => dataset.get(0)).toThrow(/masks are for the size \[80, 12\].*é.jpg is \[8, 12\]/);
  });
});

describe("captions", () => {
  const captioned = {
    images: [image("b"), image("a")],
    annotations: ["一", "two"].map((caption) => ({ image_id: "b", caption })),
  };

  test("each image has its list, through any of the three transforms", async () => {
    const fused = await open(captioned, { transform: ({ width }) => width }, CocoCaptions);
    expect(await samplesOf(fused)).toEqual([
      [12, []],
      [12, ["一", "two"]],
    ]);
    const jointTransform = ({ image, captions }) => ({ image: image.height, captions: captions[1] });
    const joint = await open(
      captioned,
      { jointTransform, targetTransform: (text) => text.length },
      CocoCaptions,
    );
    expect(joint.get(1)).toEqual([8, 3]);
  });

  testWithShared("the real captions are torchvision's", async () => {
    const samples = await samplesOf(
      await openShared(CocoCaptions, "captions", { transform: T.centerCrop(1) }),
    );
    expect(digest(samples.map(([, captions]) => captions))).toBe(expected.shared.cocoCaptions);
  });
});

describe("the file", () => {
  const text = JSON.stringify(file, null, 2);
  const contentsOf = (dataset) =>
    indicesOf(dataset).map((index) => [dataset.imageInfo(index), dataset.annotations(index)]);
  const contents = [
    [image(9), []],
    [image(10), file.annotations.slice(0, 2)],
  ];

  test.each(Object.entries({ ...RESAVED, gzip: gzipSync }))("reads the same with %s", async (_name, save) => {
    expect(contentsOf(await open(save(text)))).toEqual(contents);
  });

  test("a code page must be named", async () => {
    const bytes = Buffer.from(text, "latin1");
    await expect(open(bytes)).rejects.toMatchObject({ code: "BAD_ENCODING" });
    expect(contentsOf(await open(bytes, { encoding: "windows-1252" }))).toEqual(contents);
  });

  test.each([
    [text.slice(0, text.indexOf('"iscrowd"')), /cut short at annotations\[1\]/],
    [text.replace("3.5", "nan"), /annotations\[0\]/],
    [text.replace("},", "}"), /outside its entries/],
    [text + text, /outside its entries/],
    ["", /not a JSON annotation file/],
    [[object], /holds a list/],
    [{ annotations: [] }, /one list of objects named "images"/],
    [{ images: [image(1), 7] }, /one list of objects named "images"/],
    [{ images: [image(1), image(1)] }, /two images have the id 1/],
    [{ images: [image(2 ** 60)] }, /images\[0\]: id must be/],
    [{ images: [{ id: 1 }] }, /images\[0\]: file_name must be a string/],
  ])("fault %# is refused on opening, with its place", async (contents, reason) => {
    const error = await failureOf(open(contents));
    expect([error.code, error.message]).toEqual(["INVALID_ANNOTATION", expect.stringMatching(reason)]);
  });

  test("splitting gives what JSON.parse gives, wherever the chunks end", async () => {
    const tricky = fc.string({ unit: fc.constantFrom(...'"\\{}[]:, a') });
    const entries = fc.array(
      fc.dictionary(tricky, fc.oneof(tricky, fc.jsonValue({ maxDepth: 2 })), { maxKeys: 3 }),
      { maxLength: 4 },
    );
    const document = fc.record({ note: tricky, a: entries, info: fc.record({ a: entries }), b: entries });
    const property = fc.property(
      document,
      fc.integer({ min: 1, max: 40 }),
      fc.nat(2),
      async (value, size, indent) => {
        const json = JSON.stringify(value, null, indent);
        async function* chunks() {
          for (let at = 0; at < json.length; at += size) yield json.slice(at, at + size);
        }
        const lists = { a: [], b: [] };
        const outline = await splitJson(chunks(), "x", (list, item) => lists[list].push(item));
        expect({ ...outline, ...lists }).toEqual(JSON.parse(json));
      },
    );
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });
});
