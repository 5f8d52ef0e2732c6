import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import sharp from "sharp";
import { expect, test, vi } from "vitest";
import { ROOT, sharedPath, testWithShared } from "../support/outside.ts";
import { runProgram, scratchFolder } from "../support/scratch.ts";

// Training takes seconds, but many times that on a busy machine.
const LIMIT_MS = 180_000;
vi.setConfig({ testTimeout: LIMIT_MS });

async function runExample(name, ...args) {
  const script = join(ROOT, "examples", name, "main.js");
  const { code, stdout, stderr } = await runProgram(process.execPath, [script, ...args], {
    timeout: LIMIT_MS,
  });
  expect(code, stderr).toBe(0);
  return stdout.trim();
}

testWithShared(
  "the digit classifier learns, and a resume in a new process ends at the same weights",
  async () => {
    const train = (...args) => runExample("tfjs-mnist", sharedPath("data/mnist"), ...args);
    const checkpoint = ["--checkpoint", join(scratchFolder(), "checkpoint.json")];
    const [whole, stopped] = await Promise.all([train(), train(...checkpoint, "--stop-after", "200")]);
    const resumed = await train(...checkpoint);
    const weights = (output) => output.match(/Weights: (\w+)/)[1];

    expect(Number(whole.match(/2000 held-out digits: ([\d.]+)%/)[1])).toBeGreaterThanOrEqual(90);
    expect(whole).toContain("Trained on 320 batches");
    expect(resumed).toContain("Resuming in epoch 1\nTrained on 120 batches");
    expect(weights(stopped)).not.toBe(weights(whole));
    expect(weights(resumed)).toBe(weights(whole));
  },
);

test("the ONNX model tells each image's colour, over a full batch and a short one", async () => {
  const [files, expected] = [{}, []];
  for (let i = 10; i < 30; i++) {
    const background = { r: 8 * i, g: 255 - i, b: i };
    const name = join(i < 20 ? "a" : "b", `${i}.png`);
    files[name] = await sharp({ create: { width: i, height: 20, channels: 3, background } })
      .png()
      .toBuffer();
    expected.push(`${name}\trgb(${8 * i}, ${255 - i}, ${i})`);
  }
  expect((await runExample("onnx-inference", scratchFolder(files))).split("\n")).toEqual(expected);
});

testWithShared("the detection batches hold every object of the annotation file", async () => {
  const file = JSON.parse(readFileSync(sharedPath("data/coco/annotations/instances_val2017.json"), "utf8"));
  const expected = file.images.map(
    ({ id }) => file.annotations.filter((each) => each.image_id === id).length,
  );
  const found = [];
  for (const line of (await runExample("coco-detection", sharedPath("data/coco"))).split("\n")) {
    const [images, boxes, counts] = line.match(/\[.*?\]/g).map((list) => JSON.parse(list));
    expect(images).toEqual([counts.length, 3, 320, 320]);
    expect(boxes).toEqual([counts.length, Math.max(...counts), 4]);
    found.push(...counts);
  }
  expect(found.sort()).toEqual(expected.sort());
});

test("buckets keep every token, with less padding", async () => {
  const lines = Array.from({ length: 400 }, (_, i) => "x".repeat(1 + ((i * 37) % 100)));
  const folder = scratchFolder({
    "a.txt": lines.slice(0, 150).join("\n\n"),
    "b.txt": lines.slice(150).join("\n"),
  });
  const reports = (await runExample("text-buckets", folder)).split("\n");
  for (const report of reports) expect(report).toContain(`400 lines, ${lines.join("").length} tokens`);
  const [shuffled, bucketed] = reports.map((report) => Number(report.match(/(\d+)% padding/)[1]));
  expect(bucketed).toBeLessThan(shuffled / 2);
});

testWithShared("the service is asked once for each batch, and gives every digit", async () => {
  const labels = gunzipSync(readFileSync(sharedPath("data/mnist/t10k-labels-idx1-ubyte.gz"))).subarray(8);
  const counts = Array.from({ length: 10 }, (_, digit) => labels.filter((label) => label === digit).length);
  expect(await runExample("service-dataset", sharedPath("data/mnist"))).toBe(
    `10000 rows in 40 queries\nRows for each digit: ${counts.join(" ")}`,
  );
});

test("the index lists every example", () => {
  const index = readFileSync(join(ROOT, "examples/README.md"), "utf8");
  const folders = readdirSync(join(ROOT, "examples"), { withFileTypes: true }).filter((entry) =>
    entry.isDirectory(),
  );
  for (const { name } of folders) expect(index).toContain(`(${name}/main.js)`);
});
