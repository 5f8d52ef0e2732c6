import { expect, test } from "vitest";
import { search, usualWorkerCounts } from "../../src/cli/profile/search.ts";
import { scratchFolder } from "../support/scratch.ts";
import { batchmill, png, tinyCoco } from "./command.ts";

const QUICKLY = "--seconds 0.01 -b 2 --size 16";

test("each worker count is tried, the stages are timed, and a damaged file is named once", async () => {
  const cwd = scratchFolder({
    "d/a/1.png": await png([1, 2, 3]),
    "d/a/2.png": await png([3, 2, 1]),
    "d/a/3.png": "",
  });
  const { code, json } = await batchmill(cwd, `profile d -w 1,0 ${QUICKLY} --json`);
  expect(code).toBe(0);
  expect(json.trials).toMatchObject([
    { numWorkers: 0 },
    { numWorkers: 1 },
    { reuseBuffers: true },
    { concurrency: 8 },
  ]);
  for (const { samplesPerSecond, stageMs } of json.trials)
    expect(samplesPerSecond * stageMs.load).toBeGreaterThan(0);
  expect(Object.keys(json.imageStepMs)).toEqual(["read", "decode", "transform"]);
  const { batchSize, ...settings } = json.recommended;
  expect([batchSize, json.trials]).toEqual([2, expect.arrayContaining([expect.objectContaining(settings)])]);
  expect(json.skipped).toMatchObject([{ file: "a/3.png" }]);
});

test("annotated sets, shards and a module with its own collate are profiled", async () => {
  const cwd = scratchFolder({
    ...(await tinyCoco()),
    "ragged.mjs": `
      export const dataset = [Int32Array.of(1), Int32Array.of(1, 2)];
      export const collate = (samples) => samples.length;`,
  });
  await batchmill(cwd, "pack coco shards -w 0");
  for (const [name, workers] of [
    ["coco", 0],
    ["shards", 1],
    ["ragged.mjs", 0],
  ]) {
    const { stdout, stderr } = await batchmill(cwd, `profile ${name} -w ${workers} ${QUICKLY}`);
    expect(stdout + stderr).toContain(`Recommended: { batchSize: 2, numWorkers: ${workers}`);
  }
});

test("a dataset that gives no batch is an error, not a hang", async () => {
  const cwd = scratchFolder({ "d/a/1.png": "" });
  expect(await batchmill(cwd, "profile d -w 0 --json")).toMatchObject({
    code: 2,
    json: { error: { code: "NO_SAMPLES" } },
  });
});

test("the plainest settings within a tenth of the fastest are recommended", async () => {
  const speeds = { 0: 100, 1: 95, 2: 190, 4: 380, 6: 400 };
  const { best } = await search(usualWorkerCounts(6), async (settings) => ({
    ...settings,
    samplesPerSecond: speeds[settings.numWorkers] * (settings.reuseBuffers ? 1.5 : 1) + settings.concurrency,
  }));
  expect(best).toMatchObject({ numWorkers: 4, reuseBuffers: true, concurrency: 1 });
});
