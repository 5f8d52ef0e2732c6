// COCO and VOC as labelling tools export them.
import { join } from "node:path";
import { CocoDetection, VOCDetection, VOCSegmentation } from "batchmill/vision";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.ts";
import { fixture } from "./samples.ts";

const photo = fixture("photo.jpg");

describe("COCO", () => {
  const text = (
    image = '"file_name": "a.jpg", "width": 12, "height": 8',
    object = '"category_id": 3, "bbox": [1, 2, 3, 4]',
    id = "3",
  ) =>
    `{"info": {"mean": NaN}, "images": [{"id": 1, ${image}}], "categories": [{"id": ${id}, "name": "car"}],
      "annotations": [{"image_id": "1", "segmentation": [["0", "0", "2", "0", "2", "1", "0", "1"]],\n ${object}}]}`;
  const open = (json, path = "a.jpg") => {
    const root = scratchFolder({ [path]: photo, "result.json": json });
    return CocoDetection.open(root, {
      annotationFile: join(root, "result.json"),
      masks: true,
      contiguousLabels: true,
    });
  };

  test.each([
    [
      "numbers as text",
      text(
        '"file_name": "a.jpg", "width": "12", "height": "8"',
        '"category_id": "3", "bbox": ["1", "2.0", "3", "4"], "area": "12", "iscrowd": "0"',
        '"3"',
      ),
    ],
    [
      "NaN and Infinity",
      text(undefined, '"category_id": 3, "bbox": [1, 2, 3, 4], "area": NaN, "score": -Infinity'),
    ],
    ["a size of null", text('"file_name": "a.jpg", "width": null, "height": null')],
    ["images in a subfolder", text(), "images/a.jpg"],
    ["the server's paths", text('"file_name": "../../label-studio/media/upload/3/a.jpg"'), "images/a.jpg"],
  ])("with %s", async (_, json, path = undefined) => {
    const [, { boxes, labels, area, masks }] = await (await open(json, path)).get(0);
    expect([boxes, labels, area].map((field) => field.toArray())).toEqual([[[1, 2, 4, 6]], [0], [12]]);
    expect([masks.shape, masks.data.reduce((sum, value) => sum + value)]).toEqual([[1, 8, 12], 2]);
  });

  test("NaN is kept where it is unused, and refused in a box", async () => {
    const dataset = await open(text(undefined, '"category_id": 3, "bbox": [1, NaN, 3, 4], "score": NaN'));
    expect(dataset.annotations(0)[0].score).toBeNaN();
    await expect(async () => dataset.get(0)).rejects.toThrow(/bbox must be four numbers/);
  });

  test("images are not taken by their last part where two would be the same file", async () => {
    const images = ["x", "y"].map((folder, id) => ({ id, file_name: `${folder}/a.jpg` }));
    const dataset = await open(JSON.stringify({ images }));
    await expect(async () => dataset.get(0)).rejects.toThrow(/x\/a.jpg does not exist/);
  });
});

describe("VOC", () => {
  const xml = (name) =>
    `<annotation><object><name>${name}</name><bndbox><xmin>1</xmin><ymin>2</ymin><xmax>6</xmax><ymax>8</ymax></bndbox></object></annotation>`;
  const LABEL_MAP =
    "# label:color_rgb:parts:actions\nbackground:0,0,0::\nsign:stop:9,9,9::\nkoi:200,10,30::\n";
  const cvat = (list = "default") => ({
    "labelmap.txt": LABEL_MAP,
    "JPEGImages/a.jpg": photo,
    "Annotations/a.xml": xml("koi"),
    [`ImageSets/Main/${list}.txt`]: "a\n",
    [`ImageSets/Main/koi_${list}.txt`]: "a -1\n",
    [`ImageSets/Segmentation/${list}.txt`]: "a\n",
  });
  const png = (channels, ...firstPixels) => {
    const data = Buffer.alloc(12 * 8 * channels);
    data.set(firstPixels.flat());
    return sharp(data, { raw: { width: 12, height: 8, channels } })
      .toColourspace(channels === 1 ? "b-w" : "srgb")
      .png()
      .toBuffer();
  };
  const roboflow = {
    "train/a.jpg": photo,
    "train/a.xml": xml("carp"),
    "valid/b.jpg": photo,
    "valid/b.xml": xml("koi"),
  };

  test.each([
    ["CVAT's one list", cvat(), undefined, ["background", "sign:stop", "koi"]],
    ["CVAT's named subsets", cvat("Validation"), "val", ["background", "sign:stop", "koi"]],
    ["Roboflow", roboflow, "val", ["__background__", "carp", "koi"]],
    [
      "Label Studio",
      { "images/a.jpg": photo, "Annotations/a.xml": xml("koi") },
      undefined,
      ["__background__", "koi"],
    ],
  ])("boxes from %s", async (_, files, imageSet, classes) => {
    const dataset = await VOCDetection.open(scratchFolder(files), { imageSet });
    const [, { boxes, labels }] = await dataset.get(0);
    expect([dataset.length, dataset.classes, boxes.toArray(), labels.toArray()]).toEqual([
      1,
      classes,
      [[1, 2, 6, 8]],
      [classes.indexOf("koi")],
    ]);
  });

  test("a label map of VOC's own names keeps VOC's labels", async () => {
    const files = {
      ...cvat(),
      "labelmap.txt": "background:0,0,0::\ncat:1,1,1::\n",
      "Annotations/a.xml": xml("cat"),
    };
    expect((await (await VOCDetection.open(scratchFolder(files))).get(0))[1].labels.toArray()).toEqual([8]);
  });

  test("a validation list is never taken for the training list, and the error names it", async () => {
    await expect(VOCDetection.open(scratchFolder(cvat("Validation")))).rejects.toThrow(
      /are \["Validation"\]/,
    );
  });

  test("a mask in colour becomes labels through the label map, the given classes or the given colours", async () => {
    const root = scratchFolder({
      ...cvat(),
      "SegmentationClass/a.png": await png(3, [200, 10, 30], [9, 9, 9], [224, 224, 192]),
    });
    const labels = async (options) => [
      ...(await (await VOCSegmentation.open(root, options)).get(0))[1].data.subarray(0, 4),
    ];
    expect(await labels()).toEqual([2, 1, 255, 0]);
    expect(await labels({ classes: ["background", "koi", "sign:stop"] })).toEqual([1, 2, 255, 0]);
    expect(
      await labels({
        colors: [
          [9, 9, 9],
          [0, 0, 0],
          [200, 10, 30],
        ],
      }),
    ).toEqual([2, 0, 255, 1]);
    await expect(labels({ classes: ["background", "koi"] })).rejects.toThrow(
      /x 1, y 0 has the colour \[9, 9, 9\]/,
    );
    await expect(
      labels({
        colors: [
          [9, 9, 9],
          [9, 9, 9],
          [200, 10, 30],
        ],
      }),
    ).rejects.toThrow(/\[9, 9, 9\], which is not that of one class/);
  });

  test("Roboflow's masks lie beside their images, and _classes.csv names their values", async () => {
    const root = scratchFolder({
      "train/a.jpg": photo,
      "train/a_mask.png": await png(1, [1]),
      "train/_classes.csv": "Pixel Value, Class\n0, background\n1, koi",
    });
    const dataset = await VOCSegmentation.open(root);
    const [, mask] = await dataset.get(0);
    expect([dataset.length, dataset.classes, mask.data[0], mask.data[1]]).toEqual([
      1,
      ["background", "koi"],
      1,
      0,
    ]);
  });
});
