import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { TarDataset } from "batchmill/formats";
import { readImage } from "batchmill/vision";
import { expect, test } from "vitest";
import { findProgram, sharedPath, testNeeding, testWithShared } from "../support/outside.ts";
import { runProgram, scratchFolder } from "../support/scratch.ts";
import { batchmill, CLI, flat, pixelsIn, png, tinyCoco } from "./command.ts";

async function rowsIn(...path: string[]) {
  const shards = await TarDataset.open(join(...path));
  return Promise.all(Array.from({ length: shards.length }, (_, index) => shards.get(index)));
}

async function twoSplits() {
  const files = { "d/val/dog/v.1.png": await png([99, 0, 0]) };
  for (let i = 0; i < 9; i++) files[`d/train/${i < 5 ? "cat" : "dog"}/${i}.png`] = await png([i, 0, 0]);
  return files;
}

test("every file is packed once, unchanged and shuffled, in the same bytes for any number of workers", async () => {
  const files = await twoSplits();
  const cwd = scratchFolder(files);
  const { json } = await batchmill(cwd, "pack d a --max-samples 4 -w 0 --json");
  await batchmill(cwd, "pack d b --max-samples 4 -w 2");
  expect(json.splits).toMatchObject([
    {
      name: "train",
      samples: 9,
      shards: 3,
      fields: ["cls", "png", "source.txt"],
      folder: join(cwd, "a/train"),
    },
    { name: "val", samples: 1, shards: 1 },
  ]);
  const rows = [...(await rowsIn(cwd, "a/train")), ...(await rowsIn(cwd, "a/val"))];
  const names = rows.map((row) => `d/${row["source.txt"]}`);
  expect(names.toSorted()).toEqual(Object.keys(files).sort());
  expect(names).not.toEqual(names.toSorted());
  for (const [at, name] of names.entries()) {
    expect([Buffer.from(rows[at].png), rows[at].cls]).toEqual([files[name], name.includes("cat") ? 0 : 1]);
  }
  for (const name of readdirSync(join(cwd, "a/train")))
    expect(readFileSync(join(cwd, "b/train", name))).toEqual(readFileSync(join(cwd, "a/train", name)));
  const checked = (await batchmill(cwd, "check a -w 0 --json")).json;
  expect(checked.splits[0].classes).toMatchObject([
    { name: "cat", count: 5 },
    { name: "dog", count: 4 },
  ]);
});

testNeeding("tar", findProgram("tar"))("tar finds plain WebDataset members", async () => {
  const cwd = scratchFolder(await twoSplits());
  await batchmill(cwd, "pack d out --split val --format jpeg -w 0");
  const { stdout } = await runProgram("tar", ["tf", "out/shard-000000.tar"], { cwd });
  expect(stdout.trim().split("\n").sort()).toEqual([
    "000000000.cls",
    "000000000.jpg",
    "000000000.source.txt",
  ]);
});

test("--resize shrinks the shorter side and enlarges nothing", async () => {
  const cwd = scratchFolder({
    "d/a/1.png": await png([9, 8, 7], 40, 60),
    "d/a/2.png": await png([1, 2, 3], 10, 90),
  });
  await batchmill(cwd, "pack d out --resize 20 --no-shuffle -w 0");
  const images = await Promise.all((await rowsIn(cwd, "out")).map((row) => pixelsIn(row.png)));
  expect(images).toMatchObject([
    { height: 20, width: 30 },
    { height: 10, width: 90 },
  ]);
  expect(images[0].count([9, 8, 7])).toBe(600);
});

test("boxes and masks are resized with their image", async () => {
  const cwd = scratchFolder(await tinyCoco());
  await batchmill(cwd, "pack coco out --resize 20x20 --masks -w 0");
  const [{ boxes, labels, masks, jpg }] = await rowsIn(cwd, "out");
  expect([boxes.toArray(), labels.toArray(), masks.shape]).toEqual([[[5, 5, 15, 15]], [7], [1, 20, 20]]);
  expect(masks.data.reduce((sum, value) => sum + value)).toBe(100);
  expect(await pixelsIn(jpg)).toMatchObject({ height: 20, width: 20 });
});

test("an annotated photo with an EXIF turn reads back in the frame of its boxes", async () => {
  const turned = await flat([0, 0, 0], 40, 80).withMetadata({ orientation: 6 }).jpeg().toBuffer();
  const cwd = scratchFolder(await tinyCoco({}, turned));
  await batchmill(cwd, "pack coco out -w 0");
  expect(await readImage((await rowsIn(cwd, "out"))[0].jpg)).toMatchObject({ height: 40, width: 80 });
});

test("a damaged file leaves nothing written, unless it may be skipped; a folder in use is never touched", async () => {
  const cwd = scratchFolder({ ...(await twoSplits()), "d/val/dog/bad.png": "x" });
  const failed = await batchmill(cwd, "pack d out -w 0");
  expect(failed).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/val\/dog\/bad.png.*--skip-damaged/),
  });
  expect(readdirSync(cwd)).toEqual(["d"]);
  const { json } = await batchmill(cwd, "pack d out -w 0 --skip-damaged --json");
  expect(json).toMatchObject({
    splits: [{ samples: 9 }, { samples: 1 }],
    skipped: [{ file: "val/dog/bad.png" }],
  });
  expect((await batchmill(cwd, "pack d out --split val --json")).json.error.code).toBe("ALREADY_EXISTS");
  expect(readdirSync(join(cwd, "out"))).toEqual(["train", "val"]);
  expect((await batchmill(cwd, "pack d d/shards --json")).json.error.code).toBe("INVALID_OPTION");
});

test("a module's rows without images come back equal, and cannot be resized", async () => {
  const cwd = scratchFolder({
    "data.mjs": `export default [{ text: "a", ids: Int32Array.of(1, 2) }, ["b", 3]];`,
  });
  await batchmill(cwd, "pack data.mjs out --no-shuffle -w 1");
  expect(await rowsIn(cwd, "out")).toEqual([{ text: "a", ids: Int32Array.of(1, 2) }, ["b", 3]]);
  const refused = await batchmill(cwd, "pack data.mjs small --resize 8 --skip-damaged -w 1 --json");
  expect(refused.json.error.code).toBe("INVALID_OPTION");
});

test("an interrupt removes the unfinished folder", async () => {
  const cwd = scratchFolder({
    "data.mjs": `export default { length: 1e6, async get(i) {
      if (i === 5) console.log("under way");
      return new Promise((resolve) => setTimeout(resolve, 5, i));
    } };`,
  });
  const child = spawn(process.execPath, [CLI, "pack", "data.mjs", "out", "--no-shuffle", "-w", "0"], {
    cwd,
    timeout: 50_000,
  });
  await once(child.stdout, "data");
  expect(readdirSync(cwd).join()).toContain("partial");
  child.kill("SIGINT");
  expect((await once(child, "exit"))[0]).toBe(130);
  expect(readdirSync(cwd)).toEqual(["data.mjs"]);
});

testWithShared("a gzipped shard is read as a stream, and repacked with an index", async () => {
  const cwd = scratchFolder();
  await batchmill(cwd, "pack -w 1", sharedPath("data/containers/webdataset/webdataset/sample.tgz"), "out");
  const rows = await rowsIn(cwd, "out");
  expect(rows.map((row) => Number(row["source.txt"])).sort((a, b) => a - b)).toEqual(
    Array.from({ length: 90 }, (_, i) => 10 + i),
  );
});
