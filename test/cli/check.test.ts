import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findProgram, sharedPath, testNeeding, testWithShared } from "../support/outside.ts";
import { runProgram, scratchFolder, scratchProject } from "../support/scratch.ts";
import { batchmill, CLI, flat, HOSTILE, png, RAW_CONTROLS, tinyCoco } from "./command.ts";

const near = (values: number[]) => values.map((value) => expect.closeTo(value, 5));

test("the JSON of a sound dataset weighs every pixel equally, and keeps its shape", async () => {
  // A quarter of the pixels have the first colour, so a channel that differs by d has the deviation d·√3/4.
  const cwd = scratchFolder({
    "d/a/1.png": await png([255, 0, 51], 4, 4),
    "d/b/1.png": await png([0, 102, 51], 4, 12),
  });
  const { code, json } = await batchmill(cwd, "check d --json -w 0");
  expect(code).toBe(0);
  expect(json).toEqual({
    version: 1,
    command: "check",
    dataset: { path: join(cwd, "d"), kind: "folders" },
    ok: true,
    errors: 0,
    warnings: 0,
    splits: [
      {
        name: "all",
        samples: 2,
        damaged: 0,
        smallest: [4, 4],
        largest: [4, 12],
        mean: near([0.25, 0.3, 0.2]),
        std: near([Math.sqrt(3) / 4, (0.4 * Math.sqrt(3)) / 4, 0]),
        counting: "samples",
        classes: [
          { label: 0, name: "a", count: 1 },
          { label: 1, name: "b", count: 1 },
        ],
      },
    ],
    damaged: [],
    wrongExtensions: [],
    duplicates: [],
    emptyClasses: [],
    ignored: [],
  });
});

test("every planted fault is found, with and without workers", async () => {
  const cwd = scratchFolder({
    "d/train/cat/leaked.png": await png([1, 0, 0]),
    "d/val/cat/other-format.webp": await flat([1, 0, 0]).webp({ lossless: true }).toBuffer(),
    "d/train/cat/both.png": await png([2, 0, 0]),
    "d/train/dog/both.png": await png([2, 0, 0]),
    "d/train/dog/other-shape.png": await png([2, 0, 0], 4, 16),
    "d/train/dog/cut.jpg": (await flat([9, 99, 9], 200, 200).jpeg().toBuffer()).subarray(0, -40),
    "d/train/dog/empty.png": "",
    "d/train/dog/misnamed.jpg": await png([3, 0, 0]),
    "d/train/dog/notes.txt": "",
    "d/train/dog/._litter.jpg": "",
    "d/test/unlabelled.png": await png([4, 0, 0]),
  });
  const { code, json } = await batchmill(cwd, "check d --json -w 2");
  expect(code).toBe(1);
  expect(json).toMatchObject({
    dataset: { kind: "splits" },
    ok: false,
    errors: 5,
    warnings: 1,
    splits: [{ name: "train", samples: 7, damaged: 2 }, { name: "val" }],
    damaged: [
      { split: "train", file: "train/dog/cut.jpg", code: "IMAGE_TRUNCATED" },
      { split: "train", file: "train/dog/empty.png", code: "IMAGE_DAMAGED" },
    ],
    wrongExtensions: [{ file: "train/dog/misnamed.jpg", format: "png" }],
    duplicates: [
      { acrossSplits: false, acrossClasses: true, samples: [{ class: "cat" }, { class: "dog" }] },
      {
        acrossSplits: true,
        acrossClasses: false,
        samples: [{ file: "train/cat/leaked.png" }, { file: "val/cat/other-format.webp" }],
      },
    ],
    emptyClasses: [{ split: "val", class: "dog" }],
    ignored: ["test/", "train/dog/notes.txt"],
  });
  const { stdout } = await batchmill(cwd, "check d -w 0");
  expect(stdout).toContain("train/dog/empty.png: the file is empty.");
  expect(stdout).toContain(`T.normalize([${json.splits[0].mean.map((m) => m.toFixed(4)).join(", ")}]`);
  expect(stdout).toContain("8 samples checked: 5 errors, 1 warning");
});

test("warnings fail only under --strict", async () => {
  const cwd = scratchFolder({ "d/a/1.png": await png([1, 2, 3]), "d/a/2.png": await png([1, 2, 3]) });
  expect((await batchmill(cwd, "check d -w 0")).code).toBe(0);
  expect((await batchmill(cwd, "check d -w 0 --strict")).code).toBe(1);
});

test("hostile names are spelled out on the terminal, and exact in JSON", async () => {
  const cwd = scratchFolder({
    [`d/${HOSTILE}/${HOSTILE}.jpg`]: "x",
    [`d/${HOSTILE}/a.png`]: await png([0, 0, 0]),
  });
  const text = await batchmill(cwd, "check d -w 0");
  const { stdout, json } = await batchmill(cwd, "check d -w 0 --json");
  const refusal = await batchmill(cwd, "pack d out -w 0");
  for (const output of [text.stdout, refusal.stderr])
    expect(output).toContain("\\u001b[2J\\u009b\\u000a\\u202e.jpg");
  expect(text.stdout + stdout + refusal.stderr).not.toMatch(RAW_CONTROLS);
  expect(json.damaged[0].file).toBe(`${HOSTILE}/${HOSTILE}.jpg`);
});

test("COCO without segmentations is read from --annotations", async () => {
  const cwd = scratchFolder(await tinyCoco({ segmentation: undefined }));
  const { json } = await batchmill(
    cwd,
    "check coco/train --annotations coco/annotations/instances_train.json --json -w 0",
  );
  expect(json).toMatchObject({
    ok: true,
    splits: [{ counting: "objects", classes: [{ label: 7, name: "kite", count: 1 }] }],
  });
});

test("a set in VOC's layout gets its classes from its annotations, and a faulty one is named", async () => {
  const box = "<bndbox><xmin>1</xmin><ymin>1</ymin><xmax>4</xmax><ymax>4</ymax></bndbox>";
  const cwd = scratchFolder({
    "ImageSets/Main/train.txt": "a\nb\n",
    "ImageSets/Main/trainval.txt": "a\nb\n",
    "JPEGImages/a.png": await png([1, 1, 1]),
    "JPEGImages/b.png": await png([2, 2, 2]),
    "Annotations/a.xml": `<annotation><object><name>raccoon</name>${box}</object></annotation>`,
    "Annotations/b.xml": "<annotation>",
  });
  expect((await batchmill(cwd, "check . --json -w 0")).json).toMatchObject({
    splits: [{ name: "train", classes: [{ label: 1, name: "raccoon", count: 1 }] }],
    damaged: [{ code: "INVALID_ANNOTATION", message: expect.stringContaining("Annotations/b.xml") }],
  });
});

test("CIFAR and Fashion-MNIST are recognised", async () => {
  const planes = [255, 51, 0].map((level) => Buffer.alloc(1024, level));
  const cwd = scratchFolder({
    "c/cifar-10-batches-bin/test_batch.bin": Buffer.concat([Buffer.of(3), ...planes]),
    "c/cifar-10-batches-bin/batches.meta.txt": [..."abcdefghij"].join("\n"),
    "FashionMNIST/raw/train-images-idx3-ubyte": Buffer.from(
      "00000803000000010000000100000002" + "00ff",
      "hex",
    ),
    "FashionMNIST/raw/train-labels-idx1-ubyte": Buffer.from("0000080100000001" + "08", "hex"),
  });
  const cifar = (await batchmill(cwd, "check c --json -w 0")).json;
  expect(cifar).toMatchObject({
    dataset: { kind: "cifar10" },
    splits: [{ name: "test", mean: [1, 0.2, 0] }],
  });
  const [clothes] = (await batchmill(cwd, "check FashionMNIST --json -w 0")).json.splits;
  expect(clothes).toMatchObject({ name: "train", mean: [0.5], std: [0.5] });
  expect(clothes.classes[8]).toEqual({ label: 8, name: "Bag", count: 1 });
});

test("--kind overrules what the names suggest", async () => {
  const cwd = scratchFolder({
    "d/train/x/1.png": await png([1, 1, 1]),
    "d/car/x/1.png": await png([2, 2, 2]),
  });
  const { json } = await batchmill(cwd, "check d --kind folders --json -w 0");
  expect(json.splits[0].classes.map(({ name }) => name)).toEqual(["car", "train"]);
});

test("a module's dataset is built in each worker, and neither its logs nor its timers disturb the command", async () => {
  const cwd = scratchProject({
    "data.mjs": `
      import { tensor } from "batchmill";
      console.log("loading");
      export const classes = ["even", "odd"];
      export default async function open() {
        const timer = setInterval(() => {}, 1000);
        const values = [[-1, 1], [3, 5], [NaN, 0]];
        return { length: 3, timer, get: (i) => [tensor(Float32Array.from(values[i]), [1, 1, 2]), i % 2] };
      }`,
  });
  const { json, stderr } = await batchmill(cwd, "check data.mjs --json -w 1");
  expect(json).toMatchObject({
    splits: [{ mean: [2], std: near([Math.sqrt(5)]), classes: [{ name: "even" }, { name: "odd" }] }],
    damaged: [{ file: "sample 2", code: "NOT_FINITE" }],
  });
  expect(stderr).toContain("loading");
});

test.each([
  ["check nowhere", "NOT_FOUND"],
  ["check notes", "NOT_A_DATASET"],
  ["check d --split val", "INVALID_OPTION"],
  ["check d --workers many", "INVALID_OPTION"],
  ["check number.mjs", "NOT_A_DATASET"],
])("%s ends with status 2 and %s", async (line, code) => {
  const cwd = scratchFolder({ "d/a/1.png": "", "notes/a.md": "", "number.mjs": "export default 3" });
  const result = await batchmill(cwd, `${line} --json`);
  expect(result).toMatchObject({ code: 2, json: { version: 1, error: { code } } });
  expect(result.stderr).toContain(result.json.error.message);
});

test("each command has help", async () => {
  for (const name of ["check", "preview", "profile", "pack"]) {
    expect(await batchmill(".", `${name} --help`)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(`batchmill ${name} photos`),
    });
  }
});

// util-linux's `script` lends a terminal; that of macOS takes other arguments.
testNeeding("script", process.platform === "linux" && findProgram("script"))(
  "progress shows on a terminal only",
  async () => {
    const cwd = scratchFolder({ "d/a/1.png": await png([1, 2, 3]) });
    const { stdout } = await runProgram("script", ["-qec", `"${CLI}" check d -w 0`, "/dev/null"], { cwd });
    expect(stdout).toMatch(/Checking all .* 0\/1/);
    expect((await batchmill(cwd, "check d -w 0")).stderr).toBe("");
  },
);

const expected = JSON.parse(readFileSync(new URL("fixtures/statistics.json", import.meta.url), "utf8"));
for (const [name, flags] of Object.entries({
  photos: "-w 1",
  coco: "-w 0",
  voc: "-w 0 --split val",
  mnist: "-w 0",
})) {
  testWithShared(`the statistics of ${name} are those of Pillow and NumPy`, async () => {
    const { code, json } = await batchmill(sharedPath("data"), `check ${name} --json ${flags}`);
    const [{ mean, std, classes }] = json.splits;
    const counts = Object.fromEntries(classes.filter(({ count }) => count).map((c) => [c.name, c.count]));
    const reference = expected[name];
    expect({ mean, std, counts }).toEqual({
      ...reference,
      mean: near(reference.mean),
      std: near(reference.std),
    });
    expect(code).toBe(0);
  });
}
