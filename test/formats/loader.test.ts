import { writeFileSync } from "node:fs";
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
    formats.parquetStream([fixture("types.parquet"), fixture("types.parquet")]),
    parquet.stream(),
  ];
  return { datasets, streams };
}

async function load(source, options) {
  await using loader = new DataLoader(source, { batchSize: null, seed: 0, ...options });
  return await rowsOf(loader);
}

test.each(["thread", "process"])(
  "every dataset and stream gives the same rows in %s workers",
  async (workerType) => {
    const { datasets, streams } = await everyKind();
    // Joined, so that the workers start only twice.
    const joined = new ConcatDataset(datasets);
    expect(await load(joined, { numWorkers: 2, workerType })).toEqual(await rowsOf(joined));
    const chained = new ChainDataset(streams);
    const alone = await load(chained);
    expect(alone).toHaveLength(120);
    expect(await load(chained, { numWorkers: 2, workerType })).toEqual(alone);
  },
);

test("a loader resumes each kind of stream where it stopped", async () => {
  for (const stream of (await everyKind()).streams) {
    const whole = await load(stream);
    await using first = new DataLoader(stream, { batchSize: null, seed: 0 });
    const rows = [];
    let state: unknown;
    for await (const row of first) {
      if (rows.push(row) < 6) continue;
      state = JSON.parse(JSON.stringify(first.state()));
      break;
    }
    await using second = new DataLoader(stream, { batchSize: null, seed: 0, numWorkers: 1 });
    second.restore(state);
    expect([...rows, ...(await rowsOf(second))]).toEqual(whole);
  }
});

test("a bad row can be skipped, and a damaged file cannot", async () => {
  const file = scratchFile("a.jsonl", "1\n{\n3\n");
  for (const source of [formats.jsonLinesStream(file), await formats.JsonLinesDataset.open(file)]) {
    await expect(load(source)).rejects.toThrow("line 2");
    expect(await load(source, { onError: "skip", numWorkers: 1 })).toEqual([1, 3]);
  }
  writeFileSync(file, "x".repeat(600));
  await expect(load(formats.tarStream(file), { onError: "skip" })).rejects.toThrow("tar file");
});
