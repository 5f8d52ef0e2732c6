import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sharedPath, testWithShared } from "../support/outside.ts";
import { scratchFolder, scratchProject } from "../support/scratch.ts";
import { batchmill, HOSTILE, pixelsIn, png, tinyCoco } from "./command.ts";

/** Where the first picture begins. */
const [TOP, LEFT] = [54, 20];

test("each sample is drawn whole, a damaged one is named, and a hostile name draws nothing", async () => {
  const cwd = scratchFolder({
    [`d/${HOSTILE}/${HOSTILE}.png`]: await png([0, 200, 0]),
    // Short enough to reach the sheet in full.
    "d/<a>&/<b>.png": await png([0, 0, 200]),
    "d/<a>&/bad.png": "",
  });
  const { code, json } = await batchmill(cwd, "preview d --size 640 --json");
  expect(code).toBe(0);
  expect(json.samples.map(({ classes }) => classes[0]).sort()).toEqual([HOSTILE, "<a>&"]);
  expect(json.skipped).toMatchObject([{ file: "<a>&/bad.png" }]);
  const { count } = await pixelsIn(join(cwd, "preview.png"));
  expect([count([0, 200, 0]), count([0, 0, 200]), count([255, 0, 0])]).toEqual([640 ** 2, 640 ** 2, 0]);
});

test("boxes and masks lie where the annotation puts them", async () => {
  const cwd = scratchFolder(await tinyCoco());
  await batchmill(cwd, "preview coco --size 160 --augment none");
  const { at } = await pixelsIn(join(cwd, "preview.png"));
  // The image is doubled, and centred in its square.
  const red = (y: number, x: number) => at(TOP + 40 + 2 * y, LEFT + 2 * x)[0];
  const [outside, inside, edge] = [red(20, 62), red(20, 58), red(20, 60)];
  expect([outside, red(32, 40), red(20, 18)]).toEqual([0, 0, 0]);
  expect(inside).toBeGreaterThan(50);
  expect(edge).toBeGreaterThan(inside + 50);
});

test("a file is replaced only with --force", async () => {
  const cwd = scratchFolder({ "d/a/1.png": await png([1, 2, 3]), "preview.png": "mine" });
  expect(await batchmill(cwd, "preview d --json")).toMatchObject({
    code: 2,
    json: { error: { code: "ALREADY_EXISTS" } },
  });
  expect(readFileSync(join(cwd, "preview.png"), "utf8")).toBe("mine");
  await batchmill(cwd, "preview d --force --augment strong");
  expect(readFileSync(join(cwd, "preview.png"), "latin1")).toMatch(/^\x89PNG/);
});

test("a module's normalised tensors are made visible, and samples without images are refused", async () => {
  const cwd = scratchProject({
    "data.mjs": `
      import { tensor } from "batchmill";
      export function* dataset() { yield { image: tensor(Float32Array.of(-2, 2, 2), [3, 1, 1]), label: "cyan" }; }
      export const words = ["a", "b"];`,
  });
  const refused = await batchmill(cwd, "preview data.mjs --export words --json");
  expect([refused.json.error.code, existsSync(join(cwd, "preview.png"))]).toEqual(["NO_IMAGES", false]);
  expect((await batchmill(cwd, "preview data.mjs --json")).json.samples).toMatchObject([
    { classes: ["cyan"] },
  ]);
  expect((await pixelsIn(join(cwd, "preview.png"))).at(TOP, LEFT)).toEqual([0, 255, 255]);
});

testWithShared("the seed decides the sheet", async () => {
  const cwd = scratchFolder();
  const sheets = [];
  for (const seed of [1, 1, 2]) {
    await batchmill(cwd, `preview -n 3 -f -o s.jpg --seed ${seed}`, sharedPath("data/photos"));
    sheets.push(readFileSync(join(cwd, "s.jpg")));
  }
  expect([sheets[0].equals(sheets[1]), sheets[0].equals(sheets[2])]).toEqual([true, false]);
});
