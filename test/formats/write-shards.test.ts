import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { TarDataset, tarStream, writeShards } from "batchmill/formats";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { findProgram, testNeeding } from "../support/outside.ts";
import { runProgram, scratchFolder } from "../support/scratch.ts";
import { SAVED_ROWS } from "./fixtures/saved-rows.ts";
import { failure, fixture, range, rowsOf } from "./rows.ts";

const newFolder = () => join(scratchFolder(), "set");
const contentsOf = (folder) =>
  readdirSync(folder).map((name) => [name, readFileSync(join(folder, name)).toString("hex")]);

test("a set of version 1 opens, and gives back every kind of value", async () => {
  expect(await rowsOf(TarDataset.open(fixture("saved-v1")))).toStrictEqual(SAVED_ROWS);
  expect(await rowsOf(tarStream(fixture("saved-v1")))).toStrictEqual(SAVED_ROWS);
});

test("the writer makes, byte for byte, the set that Python was shown to read", async () => {
  const folder = newFolder();
  await writeShards(SAVED_ROWS, folder, { maxSamples: 2 });
  expect(contentsOf(folder)).toEqual(contentsOf(fixture("saved-v1")));
});

test("any row comes back equal, whatever its fields are called", async () => {
  const key = fc.oneof(
    fc.constantFrom(
      "cls",
      "txt",
      "json",
      "npy",
      "jpg",
      "a.gz",
      "id",
      "row.json",
      "__batchmill__",
      "__proto__",
      "A",
      "a",
      "a.npy",
    ),
    fc.string({ unit: "binary", maxLength: 4 }),
  );
  const values = [
    fc.integer(),
    fc.double(),
    fc.bigInt(),
    fc.boolean(),
    fc.string({ unit: "binary" }),
    fc.constantFrom(null, "\ud800", "\ufeffa", "a\0"),
    fc.uint8Array(),
    fc.float32Array(),
    fc.bigInt64Array(),
  ];
  const rows = await fc.sample(
    fc.oneof(fc.object({ key, values, maxDepth: 2 }), fc.anything({ key, values, maxDepth: 1 })),
    { seed: 1, numRuns: 600 },
  );
  const folder = newFolder();
  await writeShards(rows, folder);
  const back = await rowsOf(TarDataset.open(folder));
  expect(back).toEqual(rows);
  expect(back.map((row) => Object.keys(row ?? {}))).toEqual(rows.map((row) => Object.keys(row ?? {})));
});

test("columns pick from saved rows", async () => {
  const dataset = await TarDataset.open(fixture("saved-v1"), { columns: ["count", "__key__"] });
  expect(await dataset.get(1)).toEqual({ count: 5n, __key__: "000000001" });
});

test("shards keep to maxBytes unless one sample is larger", async () => {
  const rows = [1000, 1000, 1000, 9000, 10].map((size, at) => ({
    __key__: `${at}`,
    bin: new Uint8Array(size),
  }));
  const { files, samples, bytes } = await writeShards(rows, newFolder(), { maxBytes: 4096, prefix: "train" });
  expect(files.map((file) => statSync(file).size)).toEqual([4096, 2560, 10_752, 2048]);
  expect([samples, bytes, files[3].slice(-16)]).toEqual([5, 19_456, "train-000003.tar"]);
});

test("a source may fill the same array again for each row", async () => {
  const folder = newFolder();
  const bin = new Uint8Array(1);
  function* rows() {
    for (bin[0] of range(3)) yield { bin };
  }
  await writeShards(rows(), folder);
  expect((await rowsOf(tarStream(folder))).map((row) => row.bin[0])).toEqual([0, 1, 2]);
});

test("no samples give an empty set, in a folder that was empty", async () => {
  const folder = scratchFolder();
  await writeShards([], folder);
  expect([await rowsOf(TarDataset.open(folder)), await rowsOf(tarStream(folder))]).toEqual([[], []]);
});

test("the folder does not exist until it is whole, and a failure or an abort leaves nothing", async () => {
  const parent = scratchFolder();
  const folder = join(parent, "set");
  async function* rows(then) {
    yield* range(5);
    expect(existsSync(folder)).toBe(false);
    yield then();
  }
  await expect(
    writeShards(
      rows(() => Promise.reject(new Error("source failed"))),
      folder,
      { maxSamples: 2 },
    ),
  ).rejects.toThrow("source failed");
  const stop = new AbortController();
  await expect(
    writeShards(
      rows(() => stop.abort()),
      folder,
      { signal: stop.signal },
    ),
  ).rejects.toThrow("aborted");
  expect(readdirSync(parent)).toEqual([]);
});

test("what is in the folder, or gets there meanwhile, is never touched", async () => {
  const taken = scratchFolder({ "notes.txt": "mine" });
  await expect(writeShards([1], taken)).rejects.toEqual(failure("ALREADY_EXISTS", "not empty"));
  await expect(writeShards([1], join(taken, "notes.txt"))).rejects.toEqual(
    failure("ALREADY_EXISTS", "is a file"),
  );
  const raced = newFolder();
  function* rows() {
    mkdirSync(raced);
    writeFileSync(join(raced, "notes.txt"), "mine");
    yield 1;
  }
  const error = await writeShards(rows(), raced).catch((thrown) => thrown);
  expect(contentsOf(raced)).toEqual(contentsOf(taken));
  expect(await rowsOf(tarStream(/are in (.*)\.$/.exec(error.message)[1]))).toEqual([1]);
});

const cycle = {};
cycle.self = cycle;

test.each([
  [{ a: { b: new Map() } }, "a.b is an instance of Map"],
  [{ a: () => 1 }, "a is a function"],
  [cycle, "contains itself"],
  [{ __key__: "cat.1", cls: 1 }, "no dot"],
  [{ __key__: "../up", cls: 1 }, "relative path"],
  [{ __key__: "first", cls: 1 }, "the same __key__"],
])("a row that would not come back is refused (%#)", async (row, cause) => {
  const writing = writeShards([{ __key__: "first", cls: 0 }, row], newFolder());
  await expect(writing).rejects.toEqual(failure("NOT_SAVABLE", new RegExp(`sample 1 .*${cause}`)));
});

testNeeding("tar", findProgram("tar"))("tar lists long and accented names in full", async () => {
  const keys = [
    ...range(8).map((extra) => "é".repeat(40) + "k".repeat(2 + extra)),
    "k".repeat(96),
    "k".repeat(97),
  ];
  const { files } = await writeShards(
    keys.map((__key__) => ({ __key__, cls: 1 })),
    newFolder(),
  );
  const { stdout } = await runProgram("tar", ["-tf", files[0]], {
    env: { ...process.env, LC_ALL: "C.UTF-8" },
  });
  expect(stdout.trim().split("\n")).toEqual(keys.map((key) => `${key}.cls`));
});

test("a truncated shard is read through once, and the other shards still serve", async () => {
  const folder = newFolder();
  await writeShards(
    range(8).map((cls) => ({ cls })),
    folder,
    { maxSamples: 4 },
  );
  const first = join(
    folder,
    readdirSync(folder)
      .filter((name) => name.endsWith(".tar"))
      .sort()[0],
  );
  writeFileSync(first, readFileSync(first).subarray(0, 1300));
  const shards = await TarDataset.open(folder);
  const errorAt = (index) =>
    Promise.resolve()
      .then(() => shards.get(index))
      .catch((error) => error);
  const [one, other] = [await errorAt(0), await errorAt(3)];
  expect(one.name).toBe("FormatError");
  expect(other).toBe(one);
  expect((await shards.get(4)).cls).toBe(4);
});
