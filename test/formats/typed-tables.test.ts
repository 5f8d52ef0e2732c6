import { readFileSync } from "node:fs";
import { DataLoader, defaultCollate, Pipeline, padCollate } from "batchmill";
import { ArrowDataset, arrowStream, ParquetDataset, parquetStream } from "batchmill/formats";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.ts";
import { failure, fixture, range, resumedRuns, rowsOf, scratchFile } from "./rows.ts";

const unless = (i, value) => ([4, 5, 6, 7, 9].includes(i) ? null : value);
const ROWS = range(12).map((i) => ({
  x: i / 2,
  small: 0 - i,
  id: 2n ** 60n + BigInt(i),
  flag: i % 2 === 0,
  word: ["né", "b"][i % 2],
  vector: [i, -i - 1],
  age: unless(i, i + 0.5),
  count: unless(i, BigInt(-i)),
  known: unless(i, i > 1),
  note: unless(i, `n${i}`),
  pair: unless(i, [i, 1]),
  tokens: unless(i, range(i % 3)),
  box: { w: i, tags: Array((i % 2) + 1).fill("t") },
  image: new Uint8Array(i + 1).fill(i),
  day: unless(i, new Date(Date.UTC(2024, 0, 1 + i))),
  price: i / 4,
}));
const TYPED_ROWS = ROWS.map((row) => ({
  ...row,
  vector: Float32Array.from(row.vector),
  pair: row.pair && Float32Array.from(row.pair),
  tokens: row.tokens && Int32Array.from(row.tokens),
}));

const batchesOf = (source, options = {}) =>
  rowsOf(new DataLoader(source, { batchSize: 4, seed: 0, ...options }));
const kindsOf = (batch) =>
  Object.values(batch)
    .map((value) => value.dtype ?? (Array.isArray(value) ? "list" : kindsOf(value)))
    .join(" ");

test("a row whose pages are in memory is given at once, as a copy", async () => {
  const bytes = readFileSync(fixture("tables/paged.parquet"));
  const folder = scratchFolder(Object.fromEntries(range(100).map((n) => [`year=2024/${n}.parquet`, bytes])));
  // Room for a few pages, and not for the table.
  const options = { maxMemoryBytes: 20_000, columns: ["image", "year", "box", "tokens"] };
  const dataset = await ParquetDataset.open(folder, options);
  for (const at of [11, 0, 5]) {
    const first = await dataset.get(at);
    first.image.fill(99);
    first.box.tags.length = 0;
    const { image, box, tokens } = ROWS[at];
    expect(dataset.get(at)).toStrictEqual({ image, year: 2024, box, tokens });
  }
});

describe.each([
  ["plain.parquet", ParquetDataset, parquetStream],
  ["paged.parquet", ParquetDataset, parquetStream],
  ["encodings.parquet", ParquetDataset, parquetStream],
  ["lz4.feather", ArrowDataset, arrowStream],
  ["stream.arrow", ArrowDataset, arrowStream],
])("%s", (name, Dataset, stream) => {
  const file = fixture(`tables/${name}`);

  test("has pyarrow's rows, however it is read", async () => {
    for (const [typed, rows] of [
      [false, ROWS],
      [true, TYPED_ROWS],
    ]) {
      const [kept, paged] = [
        await Dataset.open(file, { typed }),
        await Dataset.open(file, { typed, maxMemoryBytes: 0 }),
      ];
      for (const source of [kept, paged, kept.stream(), stream(file, { typed })])
        expect(await rowsOf(source)).toStrictEqual(rows);
      expect(await paged.getBatch([11, 0, 5, 0])).toStrictEqual([11, 0, 5, 0].map((at) => rows[at]));
      expect(kept.metadata.origin).toBe("make-tables.py");
    }
    expect(await resumedRuns(stream(file))).toEqual(range(13).map(() => ROWS));
  });

  test("gives typed batches of one kind, gathered or collated", async () => {
    const dataset = await Dataset.open(file, { typed: true });
    const batches = await batchesOf(dataset);
    expect(new Set(batches.map(kindsOf))).toEqual(
      new Set([
        "float32 int8 int64 bool list float32 float64 float64 float64 list float32 list int16 list list list float64",
      ]),
    );
    const { vector, count, known, pair, image } = batches[2];
    expect([vector.shape, count.toArray(), known.toArray()]).toEqual([
      [4, 2],
      [-8, NaN, -10, -11],
      [1, NaN, 1, 1],
    ]);
    expect([pair.get(1).toArray(), image[0]]).toEqual([[NaN, NaN], ROWS[8].image]);
    const collated = range(3).map((at) =>
      defaultCollate(TYPED_ROWS.slice(4 * at, 4 * at + 4), { schema: dataset.schema }),
    );
    expect(batches).toEqual(collated);
    expect(await batchesOf(stream(file, { typed: true }))).toEqual(collated);
    const paged = await Dataset.open(file, { typed: true, maxMemoryBytes: 0 });
    expect(await batchesOf(paged, { shuffle: true })).toEqual(await batchesOf(dataset, { shuffle: true }));
  });

  test("without typed, keeps the usual dtypes, and batches what is missing", async () => {
    const options = { columns: ["x", "id", "flag", "age", "count", "known", "note", "day"] };
    for (const source of [await Dataset.open(file, options), stream(file, options)]) {
      const batches = await batchesOf(source);
      expect(new Set(batches.map(kindsOf))).toEqual(
        new Set(["float64 int64 bool float64 float64 float64 list list"]),
      );
      expect(batches[1].age.toArray()).toEqual([NaN, NaN, NaN, NaN]);
    }
  });

  test("gives each stretch of its rows to a lane", async () => {
    const source = stream(file);
    expect((await source.countRows())[0].reduce((a, b) => a + b)).toBe(12);
    for (const [start, end] of [
      [0, 3],
      [3, 9],
      [8, 12],
      [12, 12],
    ])
      expect(await rowsOf(source.openPart({ shard: 0, start, end, of: 12 }))).toEqual(ROWS.slice(start, end));
  });

  test("with any byte changed, gives rows or an error with a code", async () => {
    const bytes = readFileSync(file);
    for (let at = 3; at < bytes.length; at += 331) {
      const damaged = scratchFile(name, Uint8Array.from(bytes).fill(at % 2 ? 0x7f : 0xff, at, at + 1));
      await rowsOf(Dataset.open(damaged, { maxMemoryBytes: 2000 })).catch((error) =>
        expect(error.code, error.stack).toMatch(/^BAD_(PARQUET|ARROW)$/),
      );
    }
  });
});

test("rows from which the missing values were filtered batch as integers", async () => {
  const dataset = await ParquetDataset.open(fixture("tables/plain.parquet"), { columns: ["count"] });
  const [batch] = await rowsOf(
    Pipeline.from(dataset)
      .filter(({ count }) => count !== null)
      .batch(2),
  );
  expect(batch.count.toArray()).toEqual([0n, -1n]);
});

test("padding takes a missing list for an empty one, and leaves files be", async () => {
  const dataset = await ParquetDataset.open(fixture("tables/plain.parquet"), {
    typed: true,
    columns: ["tokens", "pair", "image"],
  });
  const { batch, lengths } = (await batchesOf(dataset, { collate: padCollate({ fill: -1 }) }))[2];
  expect([batch.tokens.dtype, batch.tokens.toArray()]).toEqual([
    "int32",
    [
      [0, 1],
      [-1, -1],
      [0, -1],
      [0, 1],
    ],
  ]);
  expect([lengths.pair.toArray(), batch.image[1]]).toEqual([[2, 0, 2, 2], ROWS[9].image]);
});

test("workers give the same typed batches", async () => {
  for (const source of [
    await ArrowDataset.open(fixture("tables/lz4.feather"), { typed: true }),
    parquetStream(fixture("tables/paged.parquet"), { typed: true }),
  ]) {
    await using loader = new DataLoader(source, { batchSize: 4, numWorkers: 1 });
    expect(await rowsOf(loader)).toEqual(await batchesOf(source));
  }
});

test("each Arrow batch is read with the dictionary of its time", async () => {
  const dataset = await ArrowDataset.open(fixture("tables/dictionaries.arrows"));
  expect(await dataset.getBatch([2, 0, 1])).toEqual([{ word: "c" }, { word: "a" }, { word: "b" }]);
});

test("Hive's folders below the given one are columns", async () => {
  const rows = [
    { x: 1n, year: 2020, city: "a/b" },
    { x: 2n, year: 2021, city: "c" },
    { x: 3n, year: null, city: "c" },
  ];
  const folder = fixture("tables/hive");
  for (const open of [ParquetDataset.open, parquetStream]) {
    expect(await rowsOf(open(folder))).toEqual(rows);
    expect(await rowsOf(open(`${folder}/**/*.parquet`))).toEqual(rows);
    expect(await rowsOf(open(`${folder}/year=2021`))).toEqual([{ x: 2n, city: "c" }]);
    expect(await rowsOf(open(`${folder}/year=2021/city=c/0.parquet`, { columns: ["year"] }))).toEqual([
      { year: 2021 },
    ]);
  }
  expect((await batchesOf(await ParquetDataset.open(folder)))[0].year.toArray()).toEqual([2020, 2021, NaN]);
});

test("a file of the other format, and one cut short, are named", async () => {
  await expect(ParquetDataset.open(fixture("tables/stream.arrow"))).rejects.toEqual(
    failure("BAD_PARQUET", "ArrowDataset"),
  );
  await expect(ArrowDataset.open(fixture("tables/plain.parquet"))).rejects.toEqual(
    failure("BAD_ARROW", "ParquetDataset"),
  );
  for (const name of ["stream.arrow", "lz4.feather"]) {
    const cut = scratchFile(name, readFileSync(fixture(`tables/${name}`)).subarray(0, -30));
    await expect(ArrowDataset.open(cut)).rejects.toEqual(failure("BAD_ARROW", "cut short"));
  }
});
