import { join } from "node:path";
import { ChainDataset, ConcatDataset, DataLoader } from "batchmill";
import * as formats from "batchmill/formats";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.ts";
import { fixture, range, rowsOf, scratchFile } from "./rows.ts";

const ROWS = range(30).map((id) => ({ id, text: `row ${id}` }));
const inThreeFiles = (extension, head, lineOf) =>
  range(3).map((part) => [
    `${part}.${extension}`,
    head +
      ROWS.slice(part * 10, part * 10 + 10)
        .map((row) => `${lineOf(row)}\n`)
        .join(""),
  ]);

async function everyKind() {
  const folder = scratchFolder(
    Object.fromEntries([
      ...inThreeFiles("csv", "id,text\n", ({ id, text }) => `${id},${text}`),
      ...inThreeFiles("jsonl", "", JSON.stringify),
      ...inThreeFiles("txt", "", ({ text }) => text),
    ]),
  );
  const shards = join(folder, "shards");
  await formats.writeShards(ROWS, shards, { maxSamples: 7 });
  const parquet = await formats.ParquetDataset.open(fixture("types.parquet"));
  const datasets = await Promise.all([
    formats.TarDataset.open(shards),
    formats.TarDataset.open(fixture("saved-v1")),
    formats.CsvDataset.open(folder),
    formats.JsonLinesDataset.open(folder),
    formats.TextLinesDataset.open(folder),
    formats.NpyDataset.open(fixture("rows.npy")),
    parquet,
  ]);
  const streams = [
    formats.tarStream(shards),
    formats.csvStream(folder),
    formats.jsonLinesStream(folder),
    formats.textLinesStream(folder),
    formats.parquetStream([fixture("types.parquet"), fixture("types.parquet")]),
    parquet.stream(),
  ];
  return { datasets, streams };
}

async function load(source, options) {
  await using loader = new DataLoader(source, { batchSize: null, seed: 0, ...options });
  return await rowsOf(loader);
}

/** The first rows of an epoch, and then those that another loader gives from the state, passed through JSON. */
async function loadInTwoParts(source, count, options, laterOptions = options) {
  await using first = new DataLoader(source, { batchSize: null, seed: 0, ...options });
  const rows = [];
  let state = "";
  for await (const row of first) {
    if (rows.push(row) < count) continue;
    state = JSON.stringify(first.state());
    break;
  }
  await using second = new DataLoader(source, { batchSize: null, seed: 0, ...laterOptions });
  second.restore(JSON.parse(state));
  return [...rows, ...(await rowsOf(second))];
}

test.each(["thread", "process"])(
  "every dataset and stream gives the same rows in %s workers, across a resume",
  async (workerType) => {
    const { datasets, streams } = await everyKind();
    const workers = { numWorkers: 2, workerType };
    // Joined, so that the workers start only twice.
    const joined = new ConcatDataset(datasets);
    const shuffled = await load(joined, { shuffle: true });
    expect(shuffled).toHaveLength(143);
    expect(await loadInTwoParts(joined, 9, { shuffle: true }, { shuffle: true, ...workers })).toEqual(
      shuffled,
    );
    const chained = new ChainDataset(streams);
    const alone = await load(chained);
    expect(alone).toHaveLength(150);
    expect(await loadInTwoParts(chained, 9, {}, workers)).toEqual(alone);
  },
);

test("each kind of stream resumes from a state that a worker made", async () => {
  for (const stream of (await everyKind()).streams)
    expect(await loadInTwoParts(stream, 6, { numWorkers: 1 }, {})).toEqual(await load(stream));
});

test("two ranks share one shard, each sample once", async () => {
  const folder = join(scratchFolder(), "set");
  const { files } = await formats.writeShards(range(5), folder);
  expect(files).toHaveLength(1);
  for (const source of [formats.tarStream(folder), await formats.TarDataset.open(folder)]) {
    const ranks = range(2).map((rank) => load(source, { shard: { rank, worldSize: 2, tail: "exact" } }));
    expect(await Promise.all(ranks)).toEqual([
      [0, 2, 4],
      [1, 3],
    ]);
  }
});

test("a bad row is named, and can be skipped, also across a resume", async () => {
  const lines = scratchFile("a.jsonl", '{"n":1}\n{\n{"n":3}\n{"n":4}\n');
  const table = scratchFile("a.csv", "n,x\n1,a\n2\n3,c\n4,d\n");
  const shards = join(scratchFolder(), "set");
  await formats.writeShards(
    [1, "two", 3, 4].map((n) => ({ __key__: `${n}`, txt: `${n}` })),
    shards,
  );
  const decode = { txt: (bytes) => JSON.parse(new TextDecoder().decode(bytes)) };
  const cases = [
    [formats.jsonLinesStream, formats.JsonLinesDataset.open, lines, {}, "a.jsonl, line 2"],
    [formats.csvStream, formats.CsvDataset.open, table, {}, "a.csv, line 3"],
    [formats.tarStream, formats.TarDataset.open, shards, { decode }, "two.txt"],
  ];
  const numbersOf = (rows) => rows.map((row) => row.n ?? row.txt);
  const skip = { onError: "skip" };
  for (const [stream, open, files, options, place] of cases) {
    for (const source of [stream(files, options), await open(files, options)]) {
      await expect(load(source)).rejects.toThrow(place);
      expect(numbersOf(await loadInTwoParts(source, 2, skip))).toEqual([1, 3, 4]);
    }
  }
  const chained = new ChainDataset(cases.map(([stream, , files, options]) => stream(files, options)));
  expect(numbersOf(await load(chained, { ...skip, numWorkers: 2 }))).toEqual([1, 3, 4, 1, 3, 4, 1, 3, 4]);
});

test("a stream's damaged file cannot be skipped", async () => {
  const file = scratchFile("a.tar", "x".repeat(600));
  await expect(load(formats.tarStream(file), { onError: "skip" })).rejects.toThrow("tar file");
});
