import { join } from "node:path";
import { inspect } from "node:util";
import { DataLoader, Pipeline, padCollate } from "batchmill";
import { transforms as A } from "batchmill/audio";
import { describeDataset, loadDataset } from "batchmill/hub";
import { transforms as T } from "batchmill/vision";
import { describe, expect, test } from "vitest";
import { png, tinyCoco } from "../cli/command.ts";
import { serveHub } from "../io/hub-mock.ts";
import { scratchFolder } from "../support/scratch.ts";
import { collect, LAYOUTS, rowsOf } from "./layouts.ts";

const layout = (name: string) => join(LAYOUTS, name);
const numbered = (count: number, from = 0) =>
  Array.from({ length: count }, (_, n) => `{"n":${from + n}}\n`).join("");
const numbersOf = async (source) => (await rowsOf(source)).map(({ n }) => n);
const card = (yaml: string) => `---\n${yaml}\n---\n`;

describe("batches", () => {
  test.each([false, true])(
    "have the files' types, and labels are int32 (streaming: %s)",
    async (streaming) => {
      const columns = ["label", "id", "score", "vector", "text", "tags"];
      const rows = await loadDataset(layout("rich-parquet"), { columns, streaming });
      const [{ batch }] = await collect(
        new DataLoader(rows, { batchSize: 3, collate: padCollate({ fill: -100 }) }),
      );
      expect(Object.keys(batch)).toEqual(columns);
      expect(columns.map((name) => batch[name].dtype)).toEqual([
        "int32",
        "int64",
        "float32",
        "float32",
        undefined,
        "int32",
      ]);
      expect([batch.label.toArray(), batch.vector.shape, batch.text]).toEqual([
        [-1, 0, 1],
        [3, 3],
        ["é0", null, "é2"],
      ]);
      expect(batch.tags.toArray()).toEqual([
        [-100, -100],
        [1, -100],
        [1, 0],
      ]);
      expect(rows.classes).toEqual(["neg", "pos"]);
    },
  );

  test.each(["rich-parquet", "saved-splits"])(
    "of %s are the same in bulk, streamed and on lanes",
    async (name) => {
      const columns = ["score", "label"];
      const expected = { score: [0, 0.1, 0.2].map(Math.fround), label: [-1, 0, 1] };
      const indexed = await loadDataset(layout(name), { columns });
      const stream = await loadDataset(layout(name), { columns, streaming: true });
      for (const loader of [
        new DataLoader(indexed, { batchSize: 3, numWorkers: 1 }),
        Pipeline.from(stream, { numWorkers: 1 }).batch(3),
        Pipeline.from(stream, { lanes: 1, numWorkers: 1 }).batch(3),
      ]) {
        const [{ score, label }] = await collect(loader);
        expect([label.dtype, { score: score.toArray(), label: label.toArray() }]).toEqual([
          "int32",
          expected,
        ]);
      }
    },
  );

  test("of JSON have NaN for a missing number, and one tensor for lists of numbers", async () => {
    const folder = scratchFolder({ "a.jsonl": '{"n":1,"v":[1,2],"w":["a"]}\n{"v":[3,4.5],"w":[]}\n' });
    const [{ n, v, w }] = await collect(new DataLoader(await loadDataset(folder), { batchSize: 2 }));
    expect([n.toArray(), v.toArray(), w]).toEqual([
      [1, Number.NaN],
      [
        [1, 2],
        [3, 4.5],
      ],
      [["a"], []],
    ]);
  });

  test.each([false, true])("of CSV have pandas' names and types (streaming: %s)", async (streaming) => {
    const rows = await loadDataset(layout("csv-names"), { columns: ["x", "Unnamed: 0", "text"], streaming });
    const [{ x, "Unnamed: 0": index, text }] = await collect(new DataLoader(rows, { batchSize: 4 }));
    expect([x.toArray(), index.toArray(), text]).toEqual([
      [0.5, Number.NaN, 1000, 2],
      [0n, 1n, 2n, 3n],
      ["a, b", " padded ", null, null],
    ]);
  });

  test("of JSON and CSV take the types that the card declares", async () => {
    const [json] = await collect(
      new DataLoader(await loadDataset(layout("declared-jsonl"), { columns: ["id", "v"] }), { batchSize: 2 }),
    );
    const [csv] = await collect(new DataLoader(await loadDataset(layout("declared-csv")), { batchSize: 2 }));
    expect([json.id, json.v, csv.label, csv.stars].map(({ dtype }) => dtype)).toEqual([
      "int64",
      "float32",
      "int32",
      "float32",
    ]);
  });
});

describe("media", () => {
  const toPixels = () => T.compose([T.decode(), T.randomCrop(2), T.imageToTensor()]);

  test("decoding a row's image takes no bytes from later reads, or from a function that saw them", async () => {
    const photos = await loadDataset(layout("pushed"));
    const { image: file } = await photos.get(1);
    const kept = [];
    const keep = (bytes) => kept[kept.push(bytes) - 1];
    for (const dataset of [
      photos.withTransforms({ image: toPixels() }),
      photos.withTransforms({ image: T.compose([keep, toPixels()]) }),
      photos.withTransforms({ image: keep }).withTransforms({ image: toPixels() }),
    ])
      expect((await dataset.get(1)).image.data[0]).toBe(1);
    expect(file.length).toBeGreaterThan(0);
    expect([...kept, (await photos.get(1)).image]).toEqual([file, file, file]);
  });

  test.each([
    ["pushed", [0, 1, 2, 3, 4], [0, 1, 2, 0, 1]],
    ["image-classes", [2, 0, 1], [0, 1, 1]],
  ])("the images of %s are decoded in workers, by a loader or a pipeline", async (name, reds, labels) => {
    const options = { numWorkers: 1, seed: 1 };
    const photos = await loadDataset(layout(name));
    const stream = await loadDataset(layout(name), { streaming: true });
    for (const loader of [
      new DataLoader(photos.withTransforms({ image: toPixels() }), { ...options, batchSize: 8 }),
      Pipeline.from(photos, options).map(toPixels(), { input: "image" }).batch(8),
      Pipeline.from(stream, options).map(toPixels(), { input: "image" }).batch(8),
    ]) {
      const [{ image, label }] = await collect(loader);
      expect(image.toArray().map(([red]) => red[0][0])).toEqual(reds);
      expect([image.shape, label.dtype, label.toArray()]).toEqual([[reds.length, 3, 2, 2], "int32", labels]);
    }
  });

  test.each(["audio-parquet", "audio-csv"])("the sound of %s is decoded in workers", async (name) => {
    const clips = await loadDataset(layout(name));
    const audio = A.compose([A.decode(), A.toTensor()]);
    const [batch] = await collect(
      new DataLoader(clips.withTransforms({ audio }), { batchSize: 2, numWorkers: 1 }),
    );
    expect(batch.audio.shape).toEqual([clips.length, 1, 160]);
    expect(batch.audio.data[3]).toBeCloseTo(0.5 * Math.sin(name === "audio-csv" ? 1.2 : 0.3), 4);
  });

  test("a folder's stream goes on from a place of version 1", async () => {
    const rows = (await loadDataset(layout("image-flat"), { streaming: true })).open(0);
    rows.restore({ version: 1, row: 2 });
    expect(await collect(rows)).toEqual([{ image: layout("image-flat/deep/c.png") }]);
  });

  test("metadata cannot name a file outside its folder, and the other rows are kept", async () => {
    const names = ["../b.png", "x/../a.png", "/a.png", "https://example.com/a.png"];
    const folder = scratchFolder({ "d/a.png": "", "d/metadata.csv": `File_Name \n${names.join("\n")}\n` });
    const rows = await loadDataset(join(folder, "d"));
    const read = async (index) => rows.get(index);
    expect(await read(1)).toEqual({ image: join(folder, "d/a.png") });
    for (const index of [0, 2, 3]) await expect(read(index)).rejects.toMatchObject({ code: "BAD_METADATA" });
  });
});

describe("choosing", () => {
  test.each([
    // What Python's ReadInstruction gives for ten rows.
    ["train[:3]", [0, 1, 2]],
    ["train[-2:]", [8, 9]],
    ["train[25%:35%]", [2, 3]],
    ["train[7:99]", [7, 8, 9]],
    ["test+validation", [20, 10]],
  ])("the split %s", async (split, numbers) => {
    const files = {
      "train.jsonl": numbered(10),
      "val.jsonl": numbered(1, 10),
      "test.jsonl": numbered(1, 20),
    };
    expect(await numbersOf(await loadDataset(scratchFolder(files), { split }))).toEqual(numbers);
  });

  test("a file, a glob, dataDir and dataFiles", async () => {
    const folder = scratchFolder({
      "a/test[1].jsonl": numbered(1),
      "b/x.jsonl": numbered(1, 1),
      "b/y.data": numbered(1, 2),
    });
    const read = async (path, options = {}) => numbersOf(await loadDataset(join(folder, path), options));
    expect(await read("a/test[1].jsonl")).toEqual([0]);
    expect(await read("*/*.jsonl")).toEqual([0, 1]);
    expect(await read(".", { dataDir: "b" })).toEqual([1]);
    expect(
      await read(".", { dataFiles: { one: "a/*", two: ["./b/*.data"] }, split: "two", format: "json" }),
    ).toEqual([2]);
  });

  test("readerOptions override the card, and a heading that looks made up is kept", async () => {
    const folder = scratchFolder({ "a.csv": "column1,\n007,NA\n" });
    const rows = await loadDataset(folder, { readerOptions: { types: "string", missing: [] } });
    expect(await rowsOf(rows)).toEqual([{ column1: "007", "Unnamed: 1": "NA" }]);
  });

  test("several configs without a default are listed", async () => {
    const yaml = "configs:\n- config_name: a\n  data_files: a.jsonl\n- config_name: b\n  data_files: b.jsonl";
    const folder = scratchFolder({
      "README.md": card(yaml).replaceAll("\n", "\r"),
      "a.jsonl": numbered(1),
      "b.jsonl": numbered(1, 1),
    });
    expect(await describeDataset(folder)).toMatchObject({
      configs: ["a", "b"],
      config: undefined,
      splits: [],
    });
    await expect(loadDataset(folder)).rejects.toThrow('Pass config as one of "a", "b".');
    expect(await numbersOf(await loadDataset(folder, { config: "b" }))).toEqual([1]);
  });

  test("a folder in a layout of batchmill/vision is described, and not read without its labels", async () => {
    const folder = join(scratchFolder(await tinyCoco()), "coco");
    expect(await describeDataset(folder)).toMatchObject({
      splits: [{ name: "train", format: "coco", rows: 1 }],
      classes: ["kite"],
    });
    await expect(loadDataset(folder)).rejects.toMatchObject({
      code: "OTHER_LAYOUT",
      message: expect.stringContaining("CocoDetection"),
    });
    expect(await loadDataset(folder, { format: "images" })).toHaveLength(1);
  });

  const labelled = card(
    "dataset_info:\n  features:\n  - name: label\n    dtype:\n      class_label:\n        names: [cat]",
  );
  test.each([
    [{ "notes.md": "" }, {}, "NOT_A_DATASET", /holds no Parquet/],
    [{ "train.zip": "" }, {}, "UNSUPPORTED_FORMAT", /Unpack/],
    [{ "a.jsonl": numbered(1) }, { split: "trian" }, "INVALID_OPTION", /one of "train"/],
    [{ "a.jsonl": numbered(1) }, { split: "train[:1]", streaming: true }, "INVALID_OPTION", /skip and take/],
    [{ "a.jsonl": numbered(1) }, { columns: ["m"] }, "MISSING_COLUMN", /"n"/],
    [{ "a.jsonl": numbered(1) }, { revision: "v1" }, "INVALID_OPTION", /is local/],
    [{ "a.jsonl": "{oops\n" }, {}, "BAD_JSON", /a\.jsonl/],
    [{ "a.csv": "a\n1\n", "README.md": card("configs: [") }, {}, "BAD_CARD", /README\.md/],
    [
      { "a.csv": "a\n1\n", "README.md": card("configs:\n- config_name: x\n  data_files: b.csv") },
      {},
      "NOT_FOUND",
      /b\.csv/,
    ],
    [
      { "a.txt": "a\n", "README.md": card("configs:\n- config_name: x\n  sample_by: document") },
      {},
      "UNSUPPORTED_FORMAT",
      /sample_by/,
    ],
    [{ "a.csv": "label\ncats\n", "README.md": labelled }, {}, "UNKNOWN_CLASS", /Did you mean "cat"/],
    [{ "a.png": "", "metadata.csv": "name\na.png\n" }, {}, "BAD_METADATA", /file_name/],
    [{ "dataset_dict.json": '{"splits":["train"]}' }, {}, "DAMAGED_DATASET", /train\/state\.json/],
  ])("%j with %j is refused as %s", async (files, options, code, message) => {
    const reading = loadDataset(scratchFolder(files), options).then(rowsOf);
    await expect(reading).rejects.toMatchObject({ code, message: expect.stringMatching(message) });
  });
});

describe("the Hub", () => {
  const fetched = (hub) => hub.requests.map(({ url }) => url).filter((url) => url.includes("/resolve/"));

  test("only the split is downloaded, with progress, and then it opens offline", async () => {
    const hub = await serveHub({ "owner/pets": { files: layout("pushed") } });
    const { splits, classes } = await describeDataset("owner/pets");
    expect([fetched(hub).join(), classes]).toEqual([
      expect.not.stringContaining("parquet"),
      ["cat", "dog", "no"],
    ]);
    const progress = [];
    const online = await loadDataset("owner/pets", {
      split: "test",
      onProgress: (each) => progress.push(each),
    });
    expect(fetched(hub).join()).not.toContain("train");
    expect(progress.at(-1)).toMatchObject({ bytes: splits[1].bytes, totalBytes: splits[1].bytes });
    hub.close();
    for (const options of [{ offline: true }, { retries: 0 }])
      expect(await rowsOf(await loadDataset("owner/pets", { split: "test", ...options }))).toEqual(
        await rowsOf(online),
      );
    await expect(loadDataset("owner/pets", { offline: true })).rejects.toMatchObject({ code: "OFFLINE" });
  });

  test("a stream stays on its commit, which is also a revision", async () => {
    const hub = await serveHub({ "owner/set": { files: { "a.jsonl": numbered(2) } } });
    const stream = await loadDataset("owner/set", { streaming: true });
    hub.push("owner/set", { "a.jsonl": numbered(1, 5) });
    expect(await numbersOf(stream)).toEqual([0, 1]);
    expect(await numbersOf(await loadDataset("owner/set"))).toEqual([5]);
    expect(await numbersOf(await loadDataset("owner/set", { revision: stream.commit }))).toEqual([0, 1]);
    expect(await numbersOf(await loadDataset(`hf://datasets/owner/set@${stream.commit}/a.jsonl`))).toEqual([
      0, 1,
    ]);
  });

  test("a gated folder of images streams in workers with a token that is never shown", async () => {
    const token = "hf_secret";
    const files = { "a/1.png": await png([9, 0, 0]), "b/2.png": await png([8, 0, 0]) };
    await serveHub({ "owner/set": { files, token, gated: true } });
    await expect(loadDataset("owner/set")).rejects.toMatchObject({ code: "ACCESS_DENIED" });
    const stream = await loadDataset("owner/set", { token, streaming: true });
    const rows = await collect(Pipeline.from(stream, { numWorkers: 1 }).map(T.decode(), { input: "image" }));
    expect(rows.map(({ image, label }) => [image.data[0], label])).toEqual([
      [9, 0],
      [8, 1],
    ]);
    expect(inspect(stream, { depth: null, showHidden: true }) + JSON.stringify(stream)).not.toContain(token);
  });

  test.each(["jsonl", "png"])("two ranks' lanes share a stream of %s, and resume it", async (ending) => {
    const files = Object.fromEntries(
      Array.from({ length: 24 }, (_, n) =>
        ending === "png" ? [`${n}.png`, `${n}`] : [`${n % 4}.jsonl`, numbered(6, 6 * (n % 4))],
      ),
    );
    await serveHub({ "owner/set": { files } });
    const stream = await loadDataset("owner/set", { streaming: true });
    const seen = [];
    for (const rank of [0, 1]) {
      const chain = () =>
        Pipeline.from(stream, {
          shuffle: true,
          seed: 3,
          lanes: 4,
          shard: { rank, worldSize: 2, tail: "exact" },
        });
      const [first, second] = [chain(), chain()];
      for await (const row of first) {
        if (seen.push(row) % 12 !== 5) continue;
        second.restore(JSON.parse(JSON.stringify(first.state())));
        break;
      }
      seen.push(...(await collect(second)));
    }
    const numbers = seen.map(({ n, image }) => n ?? Number(Buffer.from(image).toString()));
    expect(numbers.toSorted((a, b) => a - b)).toEqual([...Array(24).keys()]);
  });

  test("a script is refused, and a mistyped path is not sent to the Hub", async () => {
    const hub = await serveHub({ "owner/set": { files: { "set.py": "", "a.jsonl": numbered(1) } } });
    for (const path of ["test/nowhere", "owner/rows.csv", "nowhere"])
      await expect(loadDataset(path)).rejects.toMatchObject({ code: "NOT_FOUND" });
    expect(hub.requests).toEqual([]);
    await expect(loadDataset("owner/set")).rejects.toThrow(/set\.py, which is never run/);
    expect(await numbersOf(await loadDataset("owner/set", { dataFiles: "a.jsonl" }))).toEqual([0]);
  });
});
