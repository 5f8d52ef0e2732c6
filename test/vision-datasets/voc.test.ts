import { transforms as T, VOCDetection, VOCSegmentation } from "batchmill/vision";
import { describe, expect, test } from "vitest";
import { sharedPath, testWithShared } from "../support/outside.ts";
import { scratchFolder } from "../support/scratch.ts";
import { digest, expected, failureOf, fixture, indicesOf, RESAVED, samplesOf } from "./samples.ts";

const box = "<bndbox><xmin>1.5</xmin><ymin>2</ymin><xmax>6</xmax><ymax>8</ymax></bndbox>";
const dog = `<object>\n<name>dog</name><difficult/><truncated>1</truncated>${box}</object>`;
const xml = (body) => `<annotation>\n${body}\n</annotation>`;

function folderOf(files = {}, base = "VOCdevkit/VOC2012") {
  const all = {
    "ImageSets/Main/train.txt": "é 1\n",
    "ImageSets/Segmentation/train.txt": "é 1\n",
    "JPEGImages/é 1.jpg": fixture("turned.jpg"),
    "SegmentationClass/é 1.png": fixture("mask.png"),
    "Annotations/é 1.xml": xml(dog),
    ...files,
  };
  return scratchFolder(
    Object.fromEntries(Object.entries(all).map(([name, bytes]) => [`${base}/${name}`, bytes])),
  );
}

const openWith = (contents, options) =>
  VOCDetection.open(folderOf({ "Annotations/é 1.xml": contents }), options);

describe("detection", () => {
  test("one object is still a list, its fractions are kept, and the image is in the stored frame", async () => {
    const dataset = await VOCDetection.open(folderOf());
    const [image, { imageId, boxes, labels, difficult, truncated }] = await dataset.get(0);
    expect([imageId, digest(image.data)]).toEqual(["é 1", expected.images.stored]);
    expect([boxes, labels, difficult, truncated].map((field) => field.toArray())).toEqual([
      [[1.5, 2, 6, 8]],
      [12],
      [false],
      [true],
    ]);
    expect((await dataset.annotation(0)).object).toMatchObject([{ name: "dog", bndbox: { xmin: "1.5" } }]);
  });

  test("no object gives boxes of [0, 4], and a person's parts are not objects", async () => {
    const shapeOf = async (body) => (await (await openWith(xml(body))).get(0))[1].boxes.shape;
    expect(await shapeOf("")).toEqual([0, 4]);
    expect(
      await shapeOf(`<object><part><name>head</name>${box}</part><name>person</name>${box}</object>`),
    ).toEqual([1, 4]);
  });

  test("an annotator who saw the photo upright gets it upright, unless the option says otherwise", async () => {
    const contents = xml("<size><width>8</width><height>12</height></size>");
    const pixels = async (options) => digest((await (await openWith(contents, options)).get(0))[0].data);
    expect([await pixels(), await pixels({ exifOrientation: false })]).toEqual([
      expected.images.upright,
      expected.images.stored,
    ]);
  });

  test("the joint transform moves the boxes", async () => {
    const dataset = await VOCDetection.open(folderOf(), { jointTransform: T.resize([16, 24]) });
    expect((await dataset.get(0))[1].boxes.toArray()).toEqual([[3, 4, 12, 16]]);
  });

  test.each(Object.entries(RESAVED))("lists and annotations read the same with %s", async (_name, save) => {
    const root = folderOf({
      "ImageSets/Main/train.txt": save("é 1 \n\né 1"),
      "Annotations/é 1.xml": save(
        `<?xml version="1.0" encoding="UTF-8"?>\n${xml(dog.replace("dog", "犬 &amp; 猫"))}`,
      ),
    });
    const samples = await samplesOf(await VOCDetection.open(root, { classes: ["cat", "犬 & 猫"] }));
    expect(samples.map(([, { labels }]) => labels.item())).toEqual([1, 1]);
  });

  test("an annotation is read in the code page that it declares", async () => {
    const contents = Buffer.from(
      `<?xml version="1.0" encoding="ISO-8859-1"?>${xml("<folder>été</folder>")}`,
      "latin1",
    );
    expect(await (await openWith(contents)).annotation(0)).toEqual({ folder: "été", object: [] });
  });

  test.each([
    [xml(dog).slice(0, -5), /not well-formed XML \(line 4/],
    [`<!DOCTYPE a [<!ENTITY e "dog">]>${xml(dog.replace("dog", "&e;"))}`, /undefined entity/],
    ["<html/>", /not <annotation>/],
    [xml(dog.replace("dog", "Dog")), /object 1: "Dog" is not one of the classes. Did you mean "dog"/],
    [xml(dog.replace("dog", "constructor")), /is not one of the classes/],
    [xml(dog.replace("1.5", "1,5")), /<xmin> must be a number.*"1,5"/],
    [xml(dog.replace("1.5", "")), /<xmin> must be a number/],
    [xml(dog.replace(box, "")), /<bndbox> must be one box, but is missing/],
  ])("fault %# names the file and the cause", async (contents, reason) => {
    const { message } = await failureOf((await openWith(contents)).get(0));
    expect(message).toMatch(reason);
    expect(message).toContain("é 1.xml");
  });

  testWithShared("the real trees are torchvision's, and every sample loads", async () => {
    const sorted = (_key, value) =>
      value.constructor === Object
        ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
        : value;
    for (const [folder, trees] of Object.entries(expected.shared.vocTrees)) {
      const dataset = await VOCDetection.open(sharedPath("data", folder), {
        imageSet: "trainval",
        transform: () => 0,
      });
      const annotations = await Promise.all(indicesOf(dataset).map((index) => dataset.annotation(index)));
      expect(digest(annotations.map((tree) => JSON.stringify(tree, sorted)))).toBe(trees);
      expect(
        (await samplesOf(dataset)).map(([, { labels }]) =>
          labels.toArray().map((label) => dataset.classes[label]),
        ),
      ).toEqual(annotations.map(({ object }) => object.map(({ name }) => name)));
    }
  });
});

describe("segmentation", () => {
  test("a palette mask gives class ids with 255 kept, and resizes to the nearest", async () => {
    const [image, mask] = await (await VOCSegmentation.open(folderOf(), { cache: { maxBytes: 1e4 } })).get(0);
    expect([digest(image.data), digest(mask.data), mask.shape]).toEqual([
      expected.images.stored,
      expected.images.mask,
      [8, 12],
    ]);
    const [, halved] = await (await VOCSegmentation.open(folderOf(), { jointTransform: T.resize(4) })).get(0);
    expect(digest(halved.data)).toBe(expected.images.halvedMask);
  });

  test("a mask that does not fit its image is refused", async () => {
    const root = folderOf({ "JPEGImages/é 1.jpg": Buffer.from("P5 1 1 255 a") });
    const dataset = await VOCSegmentation.open(root);
    expect((await failureOf(() => dataset.get(0))).message).toMatch(
      /é 1.png: its size is \[8, 12\].*\[1, 1\]/,
    );
  });

  testWithShared("the real masks are torchvision's", async () => {
    const samples = await samplesOf(
      await VOCSegmentation.open(sharedPath("data/voc/labelme"), { imageSet: "trainval" }),
    );
    expect(samples.map(([, mask]) => digest(mask.data))).toEqual(expected.shared.vocMasks);
  });
});

test.each([
  ["2011", "TrainVal/VOCdevkit/VOC2011"],
  [2007, "VOCdevkit/VOC2007"],
  [undefined, "."],
])("the year %s is found in %s", async (year, base) => {
  expect([...(await VOCDetection.open(folderOf({}, base), { year })).ids]).toEqual(["é 1"]);
});

test("a missing or empty list, a list for one class and an unknown year are refused on opening", async () => {
  const root = folderOf({
    "ImageSets/Main/trainval.txt": "\n",
    "ImageSets/Main/dog_val.txt": "a  1\nb -1\n",
  });
  await expect(VOCDetection.open(root, { imageSet: "val" })).rejects.toThrow(
    /val.txt was not found.*download: true/,
  );
  await expect(VOCDetection.open(root, { imageSet: "test" })).rejects.toThrow(/for 2007, test/);
  await expect(VOCDetection.open(root, { imageSet: "dog_val" })).rejects.toThrow(
    /with and without one class/,
  );
  await expect(VOCDetection.open(root, { imageSet: "trainval" })).rejects.toThrow(/the list is empty/);
  await expect(VOCDetection.open(root, { year: 2013 })).rejects.toThrow(/year must be one of/);
});
