import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { DataLoader, Pipeline, Subset } from "batchmill";
import { CsvDataset, fitTabular, tabularStep } from "batchmill/formats";
import { expect, test } from "vitest";
import { ROOT } from "../support/outside.ts";
import { runProgram } from "../support/scratch.ts";

const path = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));
const json = (name) => JSON.parse(readFileSync(path(name), "utf8"));
const sklearn = json("expected.json");
const birds = await CsvDataset.open(path("birds.csv"));
const rowsOf = (start, end) =>
  new Subset(
    birds,
    Array.from({ length: end - start }, (_, at) => start + at),
  );
const OPTIONS = { target: "species", categories: ["year"] };
const closeTo = (matrix) => matrix.map((row) => row.map((value) => expect.closeTo(value, 5)));

async function onlyBatch(loader) {
  const batches = [];
  for await (const batch of loader) batches.push(batch);
  await loader.close();
  expect(batches).toHaveLength(1);
  return batches[0];
}
const encoded = (collate, options) =>
  onlyBatch(new DataLoader(rowsOf(30, 50), { batchSize: 20, collate, ...options }));

test.each([
  ["standard", {}],
  ["minMax", { fill: "mean", scale: "min-max", encoding: "ordinal" }],
])(
  "the %s matrix is scikit-learn's, from rows in a worker and from a batch's columns",
  async (name, options) => {
    const step = await fitTabular(rowsOf(0, 40), { ...OPTIONS, ...options });
    const batch = await encoded(step, { numWorkers: 1 });
    expect(batch.features.toArray()).toEqual(closeTo(sklearn[name]));
    expect([step.classes, batch.target.dtype]).toEqual([["auk", "skua", "tern"], "int32"]);
    expect(step.classes[batch.target.data[0]]).toBe((await birds.get(30)).species);
    expect(await onlyBatch(Pipeline.from(rowsOf(30, 50)).batch(20).map(step))).toEqual(batch);
  },
);

test("a stored step of version 1 opens, and so does one stored now", async () => {
  const fresh = JSON.parse(JSON.stringify(await fitTabular(rowsOf(0, 40), OPTIONS)));
  for (const stored of [json("version-1.json"), fresh]) {
    const step = tabularStep(stored);
    expect((await encoded(step)).features.toArray()).toEqual(closeTo(sklearn.standard));
    expect(step.featureNames.slice(2, 8)).toEqual([
      "legs",
      "island=North",
      "island=South",
      "island=east",
      "island=null",
      "year=999",
    ]);
  }
  expect(() => tabularStep({ ...fresh, version: 2 })).toThrow(/Upgrade/);
  expect(() => tabularStep({ ...fresh, columns: [{ name: "a" }] })).toThrow(/not the parsed JSON/);
});

test("a number is a target as it is, rare categories can be left out, and new rows need no target", async () => {
  const rows = ["a", "a", "b", "c", "c"].map((word, at) => ({ word, flag: at > 2, y: at / 2 }));
  const step = await fitTabular(rows, { target: "y", maxCategories: 2, scale: "none" });
  expect(step(rows).target).toMatchObject({ dtype: "float32", data: Float32Array.of(0, 0.5, 1, 1.5, 2) });
  expect(
    step
      .features([
        { word: "b", flag: true },
        { word: "c", flag: null },
      ])
      .toArray(),
  ).toEqual([
    [0, 0, 1],
    [0, 1, 0],
  ]);
});

test.each([
  [[{ a: 1 }], { target: "b" }, /no column named \["b"\]/],
  [[{ a: 1, b: null }], { target: "b" }, /1 of 1 rows have no "b"/],
  [[{ a: [1] }], {}, /each value of "a"/],
  [[{ a: Infinity }], {}, /finite/],
  [Array.from({ length: 1001 }, (_, id) => ({ id: `#${id}` })), {}, /1001 categories/],
  [[], {}, /no rows/],
])("table %# is refused, by its cause", async (rows, options, message) => {
  await expect(fitTabular(rows, options)).rejects.toThrow(message);
});

test("a step refuses a column that is absent, text among numbers, and a class never seen", async () => {
  const step = await fitTabular([{ a: 1, y: "x" }], { target: "y" });
  expect(() => step([{ b: 1, y: "x" }])).toThrow(/no column "a"/);
  expect(() => step([{ a: "1", y: "x" }])).toThrow(/"a" must be a finite number/);
  expect(() => step([{ a: 1, y: "z" }])).toThrow(/not among the training rows'/);
});

test("the example learns a table with gaps", async () => {
  const args = ["examples/tabular/main.js", path("birds.csv"), "species"];
  const { code, stdout, stderr } = await runProgram(process.execPath, args, { cwd: ROOT });
  expect(code, stderr).toBe(0);
  // Guessing gets a third.
  expect(Number(/30 held-out rows: (\d+)%/.exec(stdout)[1])).toBeGreaterThan(80);
});
