import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { TarDataset } from "batchmill/formats";
import { pack } from "tar-stream";
import { describe, expect, test } from "vitest";
import { LAYOUTS, rowsOf } from "../hub/layouts.ts";
import { serveHub } from "../io/hub-mock.ts";
import { scratchFolder } from "../support/scratch.ts";
import { batchmill, pixelsIn, png, tinyCoco } from "./command.ts";

/** A folder `d` of these files, in which each null is a picture of its own, 8 by 8. */
async function dataset(files) {
  const entries = Object.entries(files).map(async ([name, text], at) => [
    `d/${name}`,
    text ?? (await png([at, 0, 0])),
  ]);
  return scratchFolder(Object.fromEntries(await Promise.all(entries)));
}

const check = async (files, flags = "") =>
  (await batchmill(await dataset(files), `check d --json -w 0${flags}`)).json;
const packed = async (...path) => rowsOf(await TarDataset.open(join(...path)));
const fixture = (path) => readFileSync(join(LAYOUTS, path));

const voc = (size = 8, xmax = 4) =>
  `<annotation><size><width>${size}</width><height>8</height></size><object><name>cat</name>` +
  `<bndbox><xmin>2</xmin><ymin>1</ymin><xmax>${xmax}</xmax><ymax>4</ymax></bndbox></object></annotation>`;
const coco = (name, annotations = [{}], image = {}) =>
  JSON.stringify({
    images: [{ id: 1, file_name: name, ...image }],
    categories: [{ id: 1, name: "cat" }],
    annotations: annotations.map((changes) => ({
      image_id: 1,
      category_id: 1,
      bbox: [1, 1, 2, 2],
      ...changes,
    })),
  });
const YOLO = {
  "data.yaml": "train: images/train\nval: images/val\nnames: [dog, cat]\n",
  "images/train/a.png": null,
  "labels/train/a.txt": "1 0.5 0.5 0.5 0.25\n",
  "images/val/b.png": null,
  "labels/val/b.txt": "",
};

describe("recognition", () => {
  test.each([
    ["images", { all: [] }, { "a.png": null, "b.png": null, "LICENSE.txt": "Free." }],
    ["images", { train: [], test: [] }, { "images/train/a.png": null, "images/test/b.png": null }],
    ["images", { train: [], val: [] }, { "train/images/a.png": null, "val/images/b.png": null }],
    ["images", { Train_Imgs: [], "test data": [] }, { "Train_Imgs/a.png": null, "test data/b.png": null }],
    ["splits", { train: ["cat"] }, { "pets/train/cat/a.png": null }],
    ["folders", { all: ["car", "train"] }, { "car/a.png": null, "train/b.png": null }],
    [
      "folders",
      { all: ["a", "b"] },
      { "a/1.png": null, "b/2.png": null, "labels.csv": "file,class\na/1.png,a\nb/2.png,b\n" },
    ],
    [
      "hub",
      { train: ["cat"] },
      { "train/a.png": null, "train/metadata.csv": "file_name,label\na.png,cat\n" },
    ],
    ["yolo", { train: ["cat"], val: [] }, YOLO],
    ["voc", { train: ["cat"] }, { "train/a.png": null, "train/a.xml": voc() }],
    [
      "voc",
      { default: ["cat"] },
      { "JPEGImages/a.png": null, "Annotations/a.xml": voc(), "ImageSets/Main/default.txt": "a" },
    ],
    ["coco", { all: ["cat"] }, { "images/a.png": null, "result.json": coco("images/a.png") }],
    ["coco", { val: ["cat"] }, { "val/data/a.png": null, "val/labels.json": coco("a.png") }],
    [
      "table",
      { train: ["x"], test: ["y"] },
      { "train.csv": "label\nx\n", "test.csv": "label\ny\n", "figure.png": null },
    ],
  ])("%s with %j", async (kind, classes, files) => {
    const json = await check(files);
    expect(json.dataset?.kind ?? json.error).toBe(kind);
    const used = (split) => split.classes.filter(({ count }) => count > 0).map(({ name }) => name);
    expect(Object.fromEntries(json.splits.map((split) => [split.name, used(split)]))).toEqual(classes);
  });

  test.each([
    ["x/a.json", { "x/a.png": null, "x/a.json": '{"shapes":[]}', "y/b.png": null, "y/b.json": "{}" }],
    ["depth/a.png", { "images/a.png": null, "depth/a.png": null }],
    ["train.csv", { "train/7.png": null, "test/8.png": null, "train.csv": "id,breed\n7,pug\n" }],
    ["labels.csv", { "part1/a.png": null, "part2/b.png": null, "labels.csv": "a.png,cat\nb.png,dog\n" }],
    ["imagelabels.mat", { "jpg.png": null, "imagelabels.mat": "" }],
  ])("labels in %s are refused, unless --kind says to pass over them", async (file, files) => {
    const { error } = await check(files);
    expect(error).toMatchObject({ code: "UNKNOWN_LABELS", message: expect.stringContaining(file) });
    expect(await check(files, ` ${/--kind \w+/.exec(error.message)[0]}`)).toHaveProperty("splits");
  });

  test("a dataset of the Hub is checked by name", async () => {
    await serveHub({ "owner/pets": { files: join(LAYOUTS, "pushed") } });
    const { json } = await batchmill(scratchFolder(), "check owner/pets --json -w 1");
    expect(json).toMatchObject({
      dataset: { kind: "hub" },
      splits: [{ samples: 5, smallest: [4, 6] }, { samples: 1 }],
    });
    expect(json.splits[0].classes.map(({ name, count }) => [name, count])).toEqual([
      ["cat", 2],
      ["dog", 2],
      ["no", 1],
    ]);
  });
});

describe("check", () => {
  const codes = ({ flaws }) => flaws.map(({ code, weight }) => `${weight} ${code}`).sort();

  test("finds what is wrong with COCO's annotations", async () => {
    const faults = [
      { bbox: [4, 4, 6, 2] },
      { bbox: [4, 4, -2, 2] },
      { bbox: [1, 1, 0, 2] },
      { category_id: 9 },
      { image_id: 5 },
    ];
    const json = await check({
      "a.png": null,
      "b.png": null,
      "x.json": coco("a.png", [{ bbox: [0, 0, 8.5, 8] }, ...faults], { width: 16, height: 8 }),
    });
    expect(codes(json)).toEqual([
      ...["BOX_NEGATIVE", "BOX_OUTSIDE", "SIZE_MISMATCH", "UNKNOWN_CLASS", "UNKNOWN_IMAGE"].map(
        (code) => `error ${code}`,
      ),
      "warning BOX_EMPTY",
    ]);
    expect(json).toMatchObject({ ok: false, errors: 5, ignored: ["b.png"] });
  });

  test("finds what is wrong with VOC's and YOLO's", async () => {
    expect(codes(await check({ "a.png": null, "a.xml": voc(9, 1) }))).toEqual([
      "error BOX_NEGATIVE",
      "error SIZE_MISMATCH",
    ]);
    const cwd = await dataset({
      ...YOLO,
      "data.yaml": `${YOLO["data.yaml"]}test: images/test\n`,
      "labels/train/a.txt": "1 0.9 0.5 0.8 0.2\n",
      "labels/train/gone.txt": "0 0.5 0.5 0.2 0.2\n",
      "labels/val/b.txt": "2 0.5 0.5 0.2 0.2\n",
    });
    const { json } = await batchmill(cwd, "check d --json -w 0");
    expect(codes(json)).toEqual(["error BOX_OUTSIDE", "warning SPLIT_NOT_READ", "warning UNUSED_LABELS"]);
    expect(json.damaged).toMatchObject([{ file: "images/val/b.png", code: "INVALID_ANNOTATION" }]);
    expect((await batchmill(cwd, "check d -w 0")).stdout).toMatch(
      /1 box outside its image\n +images\/train\/a.png: box 1/,
    );
  });

  test("reads every file that metadata names, and lists those that it does not", async () => {
    const rows = [
      { file_name: "a.png", mask_file_name: "cut.png" },
      { file_name: "gone.png" },
      {
        file_name: "b.png",
        objects: {
          bbox: [
            [4, 4, 7, 7],
            [4, 4, 2, 2],
            [4, 4, 2, 20],
          ],
        },
      },
    ];
    const metadata = rows.map((row) => JSON.stringify(row)).join("\n");
    const json = await check({
      "a.png": null,
      "b.png": null,
      "c.png": null,
      "cut.png": "x",
      "metadata.jsonl": metadata,
    });
    expect(json.damaged.map(({ message }) => /\w+\.png/.exec(message)[0])).toEqual(["cut.png", "gone.png"]);
    expect(json).toMatchObject({
      flaws: [{ file: "b.png", message: expect.stringContaining("box 3") }],
      ignored: ["c.png"],
    });
  });

  test("counts a table's missing cells, and names its faulty rows", async () => {
    const json = await check({ "rows.jsonl": '{"a":1,"b":"x"}\n{"a":null}\n{oops\n' });
    expect(json.splits[0].columns).toEqual([
      { name: "a", type: "int64", missing: 1 },
      { name: "b", type: "string", missing: 1 },
    ]);
    expect(json.damaged).toMatchObject([{ file: "rows.jsonl, line 3" }]);
  });

  test("measures a TIFF that is no picture, which pack keeps as it is", async () => {
    const bands = readFileSync(new URL("fixtures/four-bands.tif", import.meta.url));
    const cwd = await dataset({ "field/a.tif": bands });
    const { json } = await batchmill(cwd, "check d --json -w 1");
    expect(json).toMatchObject({
      ok: true,
      splits: [{ mean: [3000, 6000, 9000, 12000] }],
      flaws: [{ code: "NOT_A_PICTURE" }],
    });
    await batchmill(cwd, "pack d out -w 0");
    expect(Buffer.from((await packed(cwd, "out"))[0].tif)).toEqual(bands);
    expect((await batchmill(cwd, "preview d")).code).toBe(0);
  });

  test.each([
    ["SPLIT_SAMPLE", ["a.txt", "b.txt", "a.cls", "b.cls"], 2],
    ["MERGED_SAMPLES", ["15.01.txt", "15.02.txt"], 2],
    ["MISSING_MEMBER", ["a.txt", "a.cls", "b.txt"], 0],
  ])("finds %s in a shard of %j, and pack ends with %i", async (code, names, status) => {
    const tar = pack();
    for (const name of names) tar.entry({ name }, "1");
    tar.finalize();
    const cwd = await dataset({ "0.tar": await buffer(tar) });
    expect((await batchmill(cwd, "check d --json -w 0")).json.flaws[0]).toMatchObject({
      file: "0.tar",
      code,
    });
    expect((await batchmill(cwd, "pack d out -w 0")).code).toBe(status);
  });

  test("decodes sound", async () => {
    const wav = fixture("audio-classes/yes/1.wav");
    const json = await check({
      "train/1.wav": wav,
      "train/cut.flac": fixture("audio-classes/no/2.flac").subarray(0, -20),
      "train/silent.wav": Buffer.from(wav).fill(0, 44),
      "test/copy.wav": wav,
    });
    expect(json).toMatchObject({
      dataset: { kind: "audio" },
      splits: [
        { classes: [], sound: { seconds: 0.04, longest: 0.02, sampleRates: [8000], channels: [1] } },
        {},
      ],
      damaged: [{ file: "train/cut.flac" }],
      duplicates: [{ acrossSplits: true }],
      flaws: [{ file: "train/silent.wav", code: "SILENT" }],
    });
  });
});

describe("pack", () => {
  test("keeps YOLO's boxes and key points through a resize", async () => {
    const settings = "train: images/train\nnames: [dog, cat]\nkpt_shape: [1, 2]\n";
    const cwd = await dataset({
      ...YOLO,
      "data.yaml": settings,
      "labels/train/a.txt": "1 0.5 0.5 0.5 0.25 0.25 0.75\n",
    });
    await batchmill(cwd, "pack d out --resize 4 -w 0");
    const [{ boxes, labels, keypoints }] = await packed(cwd, "out");
    expect([boxes, labels, keypoints].map((each) => each.toArray())).toEqual([
      [[1, 1.5, 3, 2.5]],
      [1],
      [[[1, 3]]],
    ]);
  });

  test("says what the shards will not hold", async () => {
    const cwd = scratchFolder(await tinyCoco({ keypoints: [1, 1, 2] }));
    const { json } = await batchmill(cwd, "pack coco out --json -w 0");
    expect(json.leftOut).toEqual([
      "segmentations, which --masks would store",
      "the field keypoints of the annotations",
    ]);
    const polygons = await dataset({ ...YOLO, "labels/train/a.txt": "1 0 0 1 0 1 1\n" });
    expect((await batchmill(polygons, "pack d out -w 0")).stdout).toMatch(/Left out\n +polygons/);
  });

  test("stores every file and column of a row, and refuses a resize that would part them", async () => {
    const cwd = scratchFolder();
    await batchmill(cwd, "pack -w 0", join(LAYOUTS, "image-jsonl"), "out");
    const [{ png: input, other, objects }] = await packed(cwd, "out");
    expect([input, ...other].map((bytes) => Buffer.from(bytes))).toEqual(
      ["in/1", "in/2", "out/1"].map((name) => fixture(`image-jsonl/${name}.png`)),
    );
    expect(objects).toEqual({ bbox: [[1.5, 2, 3, 4]] });
    const refused = await batchmill(cwd, "pack -w 0 --resize 2", join(LAYOUTS, "image-jsonl"), "small");
    expect([refused.stderr, existsSync(join(cwd, "small"))]).toEqual([
      expect.stringContaining('"other"'),
      false,
    ]);
  });

  test("stores sounds as they are, which are then checked as shards", async () => {
    const cwd = scratchFolder();
    await batchmill(cwd, "pack -w 0 --no-shuffle", join(LAYOUTS, "audio-classes"), "out");
    const [{ flac, cls, "source.txt": source }] = await packed(cwd, "out");
    expect([Buffer.from(flac), cls, source]).toEqual([fixture("audio-classes/no/2.flac"), 0, "no/2.flac"]);
    const { json } = await batchmill(cwd, "check out --json -w 0");
    expect(json).toMatchObject({
      errors: 0,
      warnings: 0,
      splits: [{ sound: { seconds: 0.06 }, classes: [{ name: "no" }, { name: "yes" }] }],
    });
  });
});

test("preview draws a higher tone higher, over its waveform", async () => {
  const wav = Buffer.from(fixture("audio-classes/yes/1.wav"));
  const brightestRow = async (step) => {
    for (let at = 0; at < 160; at++) wav.writeInt16LE(16000 * Math.sin(at * step), 44 + 2 * at);
    const cwd = await dataset({ "a.wav": wav });
    await batchmill(cwd, "preview d --size 128");
    const { at, count } = await pixelsIn(join(cwd, "preview.png"));
    expect(count([64, 220, 255])).toBeGreaterThan(500);
    const greens = Array.from({ length: 96 }, (_, y) => at(54 + 32 + y, 20 + 64)[1]);
    return greens.indexOf(Math.max(...greens));
  };
  expect((await brightestRow(0.3)) - (await brightestRow(2.5))).toBeGreaterThan(40);
});

test.each(["pushed", "audio-parquet", "csv-names"])("profile loads the rows of %s", async (name) => {
  const { json } = await batchmill(LAYOUTS, `profile ${name} -w 0 --seconds 0.01 --size 4 --json`);
  expect(json.trials[0].samplesPerSecond).toBeGreaterThan(0);
  expect(json.transform).toEqual(
    name === "csv-names" ? null : expect.stringMatching(name === "pushed" ? /Crop/ : /decode/),
  );
});
