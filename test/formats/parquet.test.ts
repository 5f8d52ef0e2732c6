import { readFileSync } from "node:fs";
import { ParquetDataset, parquetStream } from "batchmill/formats";
import { expect, test } from "vitest";
import { sharedPath, testWithShared } from "../support/outside.ts";
import { failure, fixture, range, resumedRuns, rowsOf, scratchFile } from "./rows.ts";

const TYPES = fixture("types.parquet");
const ROWS = range(10).map((i) => ({
  id: i,
  big: 2n ** 60n + BigInt(i),
  text: i === 3 ? null : `né ${i}`,
  score: i / 4,
  flag: i % 2 === 0,
  tokens: range(i % 3),
  box: { x: i / 2, tag: i === 3 ? null : "a" },
  blob: Uint8Array.of(255, 254, i % 2),
  image: i === 9 ? "9.jpg" : Uint8Array.of(255, 216, i),
  day: new Date(Date.UTC(2024, 0, 1 + i)),
  price: i / 10,
}));

test("pyarrow's types, and Hugging Face's images, read the same in every way", async () => {
  const dataset = await ParquetDataset.open(TYPES, { maxMemoryBytes: 0 });
  for (const source of [dataset, dataset.stream(), parquetStream(TYPES)])
    expect(await rowsOf(source)).toStrictEqual(ROWS);
  expect(await dataset.getBatch([9, 0, 5, 0])).toEqual([9, 0, 5, 0].map((at) => ROWS[at]));
  expect([dataset.rowGroupLengths, dataset.stream().shards]).toEqual([[4, 4, 2], 3]);
});

test("pyarrow's rarer types keep their values", async () => {
  expect(await rowsOf(parquetStream(fixture("rarer-types.parquet")))).toEqual([
    {
      unsigned: 2n ** 64n - 1n,
      half: 1.5,
      moment: new Date(1_700_000_000_123),
      counts: { a: 1 },
      nested: [[1], [], null],
      marked: "\ufeffa",
      json: { id: 9007199254740993n },
    },
  ]);
});

test("every codec is read, over several pages", async () => {
  const rows = await rowsOf(parquetStream(fixture("codecs.parquet")));
  expect(rows.map(Object.values)).toEqual(range(300).map((i) => Array(6).fill(i)));
});

test("columns and row groups are chosen, through several files", async () => {
  const dataset = await ParquetDataset.open([TYPES, TYPES], { columns: ["flag", "id"], rowGroups: [5, 0] });
  expect((await rowsOf(dataset)).map(Object.values)).toEqual([8, 9, 0, 1, 2, 3].map((i) => [i % 2 === 0, i]));
  expect(dataset.describe(1)).toBe(`${TYPES}, row 9`);
});

test("changing a row changes no later read", async () => {
  const dataset = await ParquetDataset.open(TYPES);
  const row = await dataset.get(2);
  row.blob.fill(0);
  row.tokens.pop();
  row.day.setTime(0);
  expect(await rowsOf(dataset)).toEqual(ROWS);
});

test("streams resume at every row", async () => {
  expect(await resumedRuns(parquetStream(TYPES))).toEqual(range(11).map(() => ROWS));
  expect(await resumedRuns((await ParquetDataset.open(TYPES)).stream(), 1)).toEqual(
    range(5).map(() => ROWS.slice(4, 8)),
  );
});

test("damage and wrong choices are named", async () => {
  const bytes = readFileSync(TYPES);
  for (const length of [0, 5, bytes.length - 1]) {
    await expect(ParquetDataset.open(scratchFile("cut.parquet", bytes.subarray(0, length)))).rejects.toEqual(
      failure("BAD_PARQUET", "cut.parquet"),
    );
  }
  await expect(rowsOf(parquetStream(scratchFile("a.parquet", bytes.fill(255, 4, 200))))).rejects.toEqual(
    failure("BAD_PARQUET", "row group 0"),
  );
  await expect(ParquetDataset.open(TYPES, { columns: ["txt"] })).rejects.toThrow('Did you mean "text"');
  await expect(ParquetDataset.open(TYPES, { rowGroups: [3] })).rejects.toThrow("from 0 to 2");
  await expect(ParquetDataset.open([TYPES, fixture("codecs.parquet")])).rejects.toEqual(
    failure("FILES_DIFFER"),
  );
});

testWithShared("MNIST's test set has its known labels", async () => {
  const file = sharedPath("data/containers/parquet/mnist_test.parquet");
  const labels = (await rowsOf(ParquetDataset.open(file, { columns: ["y"] }))).map(({ y }) => Number(y));
  expect(labels.slice(0, 10)).toEqual([7, 2, 1, 0, 4, 1, 4, 9, 5, 9]);
  expect(range(10).map((digit) => labels.filter((y) => y === digit).length)).toEqual([
    980, 1135, 1032, 1010, 982, 892, 958, 1028, 974, 1009,
  ]);
});
