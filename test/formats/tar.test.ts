import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { Tensor } from "batchmill";
import { indexShards, TarDataset, tarStream, writeShards } from "batchmill/formats";
import { expect, test } from "vitest";
import { sharedPath, testNeeding, testWithShared } from "../support/outside.ts";
import { scratchFolder } from "../support/scratch.ts";
import { failure, fixture, range, resumedRuns, rowsOf, scratchFile, unpacked } from "./rows.ts";

const PYTHON_ROWS = range(5).map((i) => ({
  __key__: `dir.v1/s${i}`,
  cls: i,
  txt: `né ${i}`,
  json: { id: 2n ** 63n + BigInt(i), score: Number.NaN, tags: ["a"] },
  "depth.npy": new Tensor(new Int16Array(4).fill(i), [2, 2], "int16"),
  jpg: Uint8Array.of(255, 216, 255, i),
}));
const pythonTar = () => scratchFile("python.tar", unpacked("python.tar.gz"));

async function written(rows, options = {}) {
  const folder = join(scratchFolder(), "set");
  return { folder, ...(await writeShards(rows, folder, options)) };
}
const numbered = (count, prefix = "k") => range(count).map((cls) => ({ __key__: prefix + cls, cls }));

test("a shard that Python wrote reads the same gzipped, plain and by index", async () => {
  expect(await rowsOf(tarStream(fixture("python.tar.gz")))).toEqual(PYTHON_ROWS);
  expect(await rowsOf(tarStream(pythonTar()))).toEqual(PYTHON_ROWS);
  expect(await rowsOf(TarDataset.open(pythonTar()))).toEqual(PYTHON_ROWS);
});

test.each(["ustar", "gnu", "pax"])(
  "%s: long names are kept, and what is no sample is passed over",
  async (kind) => {
    const rows = [
      { __key__: `${"é".repeat(40)}/${"k".repeat(90)}`, txt: "long" },
      { __key__: "folder/b", "txt.gz": "packed", bin: new Uint8Array(0) },
    ];
    expect(await rowsOf(tarStream(fixture(`${kind}.tar.gz`)))).toEqual(rows);
    expect(await rowsOf(TarDataset.open(scratchFile("a.tar", unpacked(`${kind}.tar.gz`))))).toEqual(rows);
  },
);

test("columns choose fields, and decode replaces or turns off decoding", async () => {
  const first = async (options) => (await TarDataset.open(pythonTar(), options)).get(1);
  expect(Object.entries(await first({ columns: ["txt", "cls"] }))).toEqual([
    ["txt", "né 1"],
    ["cls", 1],
  ]);
  expect(await first({ columns: ["cls"], decode: false })).toEqual({ cls: Uint8Array.of(0x31) });
  expect(await first({ columns: ["jpg", "cls"], decode: { jpg: (bytes) => bytes.length } })).toEqual({
    jpg: 4,
    cls: 1,
  });
  await expect(first({ columns: ["jpeg"] })).rejects.toEqual(failure("MISSING_COLUMN", 'Did you mean "jpg"'));
});

test("a decoder may be async, and its failure names the member", async () => {
  const folder = join(scratchFolder(), "set");
  await writeShards(
    [
      { photo: Uint8Array.of(255, 216, 255), n: 1 },
      { __key__: "b", jpg: new Uint8Array(2) },
    ],
    folder,
  );
  for (const open of [tarStream, TarDataset.open]) {
    expect(await rowsOf(open(folder, { decode: { jpg: async ({ length }) => length } }))).toEqual([
      { photo: 3, n: 1 },
      { __key__: "b", jpg: 2 },
    ]);
    await expect(rowsOf(open(folder, { decode: { jpg: () => Promise.reject("no") } }))).rejects.toEqual(
      failure("BAD_MEMBER", "photo.jpg could not be decoded: no"),
    );
  }
});

test("braces, stars, lists and folders name the same shards", async () => {
  const { folder, files } = await written(numbered(12), { maxSamples: 1 });
  for (const names of [`${folder}/shard-{000000..000011}.tar`, `${folder}/*.tar`, files, folder]) {
    expect(await rowsOf(tarStream(names))).toEqual(numbered(12));
    expect(await rowsOf(TarDataset.open(names))).toEqual(numbered(12));
  }
  await expect(TarDataset.open(`${folder}/shard-0000{11,12}.tar`)).rejects.toEqual(
    failure("NOT_FOUND", "shard-000012.tar"),
  );
  expect(() => tarStream(`${folder}/*.tgz`)).toThrow("No file matches");
});

test("tars joined end to end lose nothing", async () => {
  const joined = scratchFile("a.tar", Buffer.concat([unpacked("python.tar.gz"), unpacked("python.tar.gz")]));
  expect(await rowsOf(tarStream(joined))).toEqual([...PYTHON_ROWS, ...PYTHON_ROWS]);
  expect(await rowsOf(TarDataset.open(joined))).toEqual([...PYTHON_ROWS, ...PYTHON_ROWS]);
});

test("members larger than any buffer arrive whole", async () => {
  const rows = [100_000, 3, 16_384, 700_001].map((size, at) => ({
    __key__: `k${at}`,
    bin: Uint8Array.from({ length: size }, (_, i) => i * 7 + (i >> 8) + at),
  }));
  const { files } = await written(rows);
  for (const source of [
    tarStream(files),
    tarStream(scratchFile("a.tgz", gzipSync(readFileSync(files[0])))),
    TarDataset.open(files),
  ]) {
    expect((await rowsOf(source)).map(({ bin }, at) => Buffer.compare(bin, rows[at].bin))).toEqual([
      0, 0, 0, 0,
    ]);
  }
});

test("a shard that is cut anywhere before its end marker is an error", async () => {
  const { files, bytes } = await written(numbered(2));
  const whole = readFileSync(files[0]);
  for (let length = 0; length < bytes - 512; length += 256) {
    writeFileSync(files[0], whole.subarray(0, length));
    await expect(rowsOf(tarStream(files))).rejects.toEqual(failure("DAMAGED_ARCHIVE", files[0]));
    await expect(TarDataset.open(files)).rejects.toEqual(failure("DAMAGED_ARCHIVE", files[0]));
  }
  const cut = scratchFile("a.tgz", gzipSync(whole).subarray(0, -4));
  await expect(rowsOf(tarStream(cut))).rejects.toEqual(failure("DAMAGED_ARCHIVE", "gzip"));
});

test("what cannot be a sample is refused by name", async () => {
  await expect(rowsOf(tarStream(fixture("linked.tar.gz")))).rejects.toEqual(
    failure("UNSUPPORTED_MEMBER", "b.txt is a hard link"),
  );
  await expect(rowsOf(tarStream(fixture("twice.tar.gz")))).rejects.toEqual(
    failure("DUPLICATE_MEMBER", "a.txt"),
  );
  await expect(rowsOf(tarStream(fixture("types.parquet")))).rejects.toThrow("does not start like a tar");
  await expect(TarDataset.open(fixture("python.tar.gz"))).rejects.toEqual(
    failure("NOT_SEEKABLE", "tarStream"),
  );
});

test("a bad member fails its own sample only", async () => {
  const { files } = await written(numbered(3));
  const bytes = readFileSync(files[0]);
  bytes[3 * 512] = 0x78;
  writeFileSync(files[0], bytes);
  const rows = tarStream(files).open(0);
  await rows.next();
  await expect(rows.next()).rejects.toEqual(failure("BAD_MEMBER", 'k1.cls could not be decoded: "x"'));
  expect(await rowsOf(rows)).toEqual([{ __key__: "k2", cls: 2 }]);
});

test("a shard resumes at every sample, gzipped or not, and refuses another's state", async () => {
  for (const file of [fixture("python.tar.gz"), pythonTar()]) {
    expect(await resumedRuns(tarStream(file))).toEqual(range(6).map(() => PYTHON_ROWS));
  }
  const rows = tarStream(pythonTar()).open(0);
  await rows.next();
  expect(() => tarStream(fixture("gnu.tar.gz")).open(0).restore(rows.state())).toThrow("saved in python.tar");
  const other = tarStream(scratchFile("python.tar", unpacked("gnu.tar.gz"))).open(0);
  other.restore(rows.state());
  await expect(other.next()).rejects.toEqual(failure("STATE_MISMATCH"));
});

test("a written folder opens without its shards, which are looked at on first use", async () => {
  const { folder, files } = await written(numbered(4), { maxSamples: 2 });
  rmSync(files[0]);
  const dataset = await TarDataset.open(folder);
  expect([dataset.length, await dataset.get(3), dataset.describe(3)]).toEqual([
    4,
    { __key__: "k3", cls: 3 },
    `${files[1]}, sample 1`,
  ]);
  await expect(dataset.get(0)).rejects.toEqual(failure("NOT_FOUND", files[0]));
});

test("indexShards writes the index that writeShards does, and a damaged one is rebuilt", async () => {
  const { files } = await written(numbered(3));
  const index = readFileSync(`${files[0]}.index`);
  writeFileSync(`${files[0]}.index`, index.subarray(0, -5));
  expect(await rowsOf(TarDataset.open(files))).toEqual(numbered(3));
  expect(readFileSync((await indexShards(files))[0])).toEqual(index);
  index.writeUInt32LE(2, 8);
  writeFileSync(`${files[0]}.index`, index);
  await expect(TarDataset.open(files)).rejects.toEqual(failure("UNSUPPORTED_VERSION"));
});

test("a stale index is rebuilt or refused, never believed", async () => {
  const { folder, files } = await written(numbered(3));
  const replaceWith = async (rows) => cpSync((await written(rows)).files[0], files[0]);
  await replaceWith(numbered(3, "other"));
  expect(await rowsOf(TarDataset.open(folder))).toEqual(numbered(3, "other"));
  await replaceWith(numbered(4));
  expect(await rowsOf(TarDataset.open(files))).toEqual(numbered(4));
  await expect(rowsOf(TarDataset.open(folder))).rejects.toEqual(failure("STALE_INDEX", "holds 4 samples"));
  await replaceWith(numbered(3).with(0, { __key__: "new", cls: 9 }));
  await expect(rowsOf(TarDataset.open(files))).rejects.toEqual(failure("STALE_INDEX", "indexShards"));
});

test("a sample appended within a tar's padding is found", async () => {
  const [two, three] = await Promise.all(
    [2, 3].map(async (count) => readFileSync((await written(numbered(count))).files[0])),
  );
  const file = scratchFile("a.tar", Buffer.concat([two], 10_240));
  await indexShards(file);
  writeFileSync(file, Buffer.concat([three], 10_240));
  expect(await rowsOf(TarDataset.open(file))).toEqual(numbered(3));
});

testNeeding("/proc", process.platform === "linux")(
  "few files stay open, however many shards are read",
  async () => {
    const { files } = await written(numbered(1));
    const folder = scratchFolder(
      Object.fromEntries(range(200).map((at) => [`${at}.tar`, readFileSync(files[0])])),
    );
    const before = readdirSync("/proc/self/fd").length;
    expect(await rowsOf(TarDataset.open(folder))).toHaveLength(200);
    expect(readdirSync("/proc/self/fd").length - before).toBeLessThanOrEqual(64);
  },
);

testWithShared("real shards give the members that tar lists", async () => {
  const real = (name) => sharedPath("data/containers/webdataset", name);
  const photos = await rowsOf(TarDataset.open(real("clip-retrieval/image{1..4}.tar")));
  expect(photos.map(({ jpg }) => jpg.length)).toEqual([
    7421, 18569, 26726, 25591, 23944, 6314, 38526, 7421, 18569, 26726, 25591,
  ]);
  expect(await rowsOf(tarStream(real("clip-retrieval")))).toHaveLength(11);
  const digits = await rowsOf(tarStream(real("webdataset/sample.tgz")));
  expect([digits.length, digits[0].__key__, digits[0].png.length]).toEqual([90, "10", 306]);
  expect((await rowsOf(tarStream(real("webdataset/compressed.tar"))))[0]["txt.gz"]).toBe("hello\n");
  expect((await TarDataset.open(real("webdataset/{mp,ten}data.tar"))).length).toBe(200);
});
