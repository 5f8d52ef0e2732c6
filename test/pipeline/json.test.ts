import { readFileSync } from "node:fs";
import { Pipeline, padCollate, tensor } from "batchmill";
import { transforms as T } from "batchmill/vision";
import { expect, test } from "vitest";
import { collect, range, read, resumed } from "./reading.ts";

const stored = (pipeline) => JSON.parse(JSON.stringify(pipeline));
const versionOne = JSON.parse(readFileSync(new URL("fixtures/version-1.json", import.meta.url), "utf8"));

test.each(Object.keys(versionOne))(
  "the %s chain and its state, as version 1 wrote them, give the same batches",
  async (name) => {
    const { pipeline, state, batches } = versionOne[name];
    const rows = range(300).map((id) => [id, [id, 1, 2].slice(0, 1 + (id % 3))]);
    const make = () =>
      Pipeline.fromJSON(pipeline, { source: name === "indexed" ? rows : new Set(rows), source2: rows });
    const firstColumn = async (chain) => (await read(chain)).map((batch) => Object.values(batch)[0]);
    expect(await firstColumn(make())).toEqual(batches);
    expect(await firstColumn(resumed(make(), state))).toEqual(batches.slice(2));
  },
);

test("built-in transforms are rebuilt, and closures are asked for by name", async () => {
  const source = range(4).map((number) => tensor(Uint8Array.from(range(48, number)), [3, 4, 4]));
  const transform = T.compose([
    T.randomCrop(3),
    T.randomHorizontalFlip().withParams({ flip: true }),
    T.randomApply([T.pad(0)]),
    T.convertDtype("float32"),
  ]);
  const keep = (_, { rng }) => rng.random() < 0.9;
  const collate = padCollate({ value: Number.NEGATIVE_INFINITY, shape: [4] });
  const pipeline = Pipeline.from(source, { seed: 0 })
    .filter(keep)
    .map(transform)
    .repeat()
    .take(6)
    .batch(2, { collate });
  expect(await collect(Pipeline.fromJSON(stored(pipeline), { source, keep }))).toEqual(
    await collect(pipeline),
  );
  expect(() => Pipeline.fromJSON(stored(pipeline), { source })).toThrow(/uses "keep"/);
});

test("JSON may name every transform", () => {
  const refusalOf = (name) => {
    const steps = [
      { op: "from", args: [[]] },
      { op: "map", args: [{ $builtIn: name, args: [] }] },
    ];
    try {
      Pipeline.fromJSON({ version: 1, steps });
    } catch (error) {
      return error.code;
    }
  };
  expect(
    [...Object.keys(T), "readImage", "buildExport"].filter((name) => refusalOf(name) === "BAD_PIPELINE_JSON"),
  ).toEqual(["readImage", "buildExport"]);
});

test("JSON shows no data, globals or addresses", () => {
  const options = { workerGlobals: { token: "secret" }, schema: "http://user:secret@127.0.0.1/schema.json" };
  expect(JSON.stringify(Pipeline.from(["secret"], options))).not.toContain("secret");
});

test.each([
  ["{}", /expected what toJSON\(\) gave/],
  [{ version: 2, steps: [] }, /has version 2/],
  [{ version: 1, steps: [{ op: "take", args: [1] }] }, /must begin with "from"/],
  [{ version: 1, steps: [{ op: "from", args: [[]] }, { op: "take" }] }, /is not a step/],
  [
    {
      version: 1,
      steps: [
        { op: "from", args: [[]] },
        { op: "constructor", args: [] },
      ],
    },
    /no operation constructor/,
  ],
  [
    {
      version: 1,
      steps: [
        { op: "from", args: [[]] },
        { op: "zip", args: [], others: 1 },
      ],
    },
    /not a list/,
  ],
  [
    {
      version: 1,
      steps: [
        { op: "from", args: [[]] },
        { op: "take", args: [{ $bigint: "x" }] },
      ],
    },
    /\$bigint cannot be/,
  ],
  [
    { version: 1, steps: [{ op: "from", args: [[], { workerModules: ["./code.js"] }] }] },
    /in the second argument/,
  ],
])("%j is refused", (json, message) => {
  expect(() => Pipeline.fromJSON(json)).toThrow(message);
});
