import { readdirSync, readFileSync } from "node:fs";
import { TarDataset, tarStream, writeShards } from "batchmill/formats";
import { expect, test } from "vitest";
import { surveyShards } from "../../src/formats/tar/survey-shards.ts";
import { serveFiles } from "../io/servers.ts";
import { tarOf } from "../io/tar-bytes.ts";
import { scratchFolder } from "../support/scratch.ts";
import { failure, range, resumedRuns, rowsOf, scratchFile } from "./rows.ts";

const shardOf = (names) =>
  scratchFile("a.tar", tarOf(names.split(" ").map((name, at) => [name, String(at)])));

test("a column takes the first of its alternatives that a sample has, under one name", async () => {
  const shard = shardOf("a.txt a.cls b.cls c.JSON d.bin");
  const shards = await TarDataset.open(shard, { columns: ["txt;cls;json"] });
  expect(await Promise.all(range(3).map((at) => shards.get(at)))).toEqual([
    { txt: "0" },
    { txt: 2 },
    { txt: 3 },
  ]);
  await expect(async () => shards.get(3)).rejects.toEqual(failure("MISSING_COLUMN", "txt;cls;json"));
  const folder = `${scratchFolder()}/set`;
  await writeShards([{ a: 1n }, { b: 2n }], folder);
  expect(await rowsOf(tarStream(folder, { columns: ["a;b"] }))).toEqual([{ a: 1n }, { a: 2n }]);
});

test("a dataset refuses samples whose members are apart, but not keys that repeat", async () => {
  await expect(TarDataset.open(shardOf("a.jpg b.jpg a.cls b.cls"))).rejects.toEqual(
    failure("SPLIT_SAMPLE", /a.jpg and a.cls.*--sort=name/),
  );
  expect((await TarDataset.open(shardOf("a.jpg a.cls b.jpg b.cls a.jpg a.cls"))).length).toBe(3);
});

test.each([
  ["a.jpg b.jpg a.cls b.cls", ["SPLIT_SAMPLE a", "SPLIT_SAMPLE b"]],
  ["a.jpg a.cls b.jpg c.jpg c.cls", ["MISSING_MEMBER b"]],
  ["a.jpg a.cls 15.05.02.jpg 15.05.02.cls 15.05.03.jpg 15.05.03.cls", ["MERGED_SAMPLES 15"]],
  ["a.jpg a.cls b.png b.cls c.jpg c.cls c.txt", []],
  ["a.0.jpg a.1.jpg b.0.jpg b.1.jpg", []],
  ["a.left.jpg a.right.jpg", []],
])("a survey of %s finds %j", async (names, expected) => {
  const findings = await rowsOf(surveyShards(shardOf(names)));
  expect(findings.map(({ code, key }) => `${code} ${key}`)).toEqual(expected);
});

test("a shard without an index is cut between samples if it is local, and else not", async () => {
  const shard = shardOf(
    range(7)
      .map((at) => `${at}.cls ${at}.txt __meta__`)
      .join(" "),
  );
  const stream = tarStream(shard);
  const found = [];
  for (const start of range(9)) {
    const parts = await Promise.all(
      range(4).map(() => stream.openPart({ shard: 0, start, end: start + 1, of: 9 })),
    );
    const [first, ...others] = await resumedRuns({ open: () => parts.pop() });
    for (const run of others) expect(run).toEqual(first);
    found.push(...first);
  }
  expect(found).toEqual(await rowsOf(stream));
  const { url } = await serveFiles({ "a.tar": readFileSync(shard) });
  expect(await tarStream(`${url}/a.tar`).openPart({ shard: 0, start: 0, end: 1, of: 2 })).toBeUndefined();
});

test("a stream of a remote folder knows its rows, and a part fetches little more than its own", async () => {
  const folder = `${scratchFolder()}/set`;
  await writeShards(
    range(400).map((cls) => ({ cls, bin: new Uint8Array(5000) })),
    folder,
    { maxSamples: 300 },
  );
  const files = Object.fromEntries(
    readdirSync(folder).map((name) => [name, readFileSync(`${folder}/${name}`)]),
  );
  const { url, requests } = await serveFiles(files);
  const stream = tarStream(`${url}/`);
  await stream.ready();
  expect([stream.shards, stream.length, stream.countRows()]).toEqual([2, 400, [[300], [100]]]);
  const rows = await rowsOf(stream.openPart({ shard: 0, start: 100, end: 150, of: 300 }));
  expect(rows.map(({ cls }) => cls - 100)).toEqual(range(50));
  expect(requests.reduce((sum, { sent }) => sum + sent, 0)).toBeLessThan(
    (1.05 * files["shard-000000.tar"].length) / 6,
  );
});
