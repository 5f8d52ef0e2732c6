import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import * as formats from "batchmill/formats";
import { readImage } from "batchmill/vision";
import { expect, test } from "vitest";
import { failure, range, resumedRuns, rowsOf, scratchFile } from "../formats/rows.ts";
import { scratchFolder } from "../support/scratch.ts";
import { serveFiles } from "./servers.ts";
import { tarOf } from "./tar-bytes.ts";

const { jsonLinesStream, JsonLinesDataset, tarStream, TarDataset } = formats;
const own = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));
const ROWS = range(5000).map((n) => ({ n: n % 10, text: "é".repeat(20) }));

test("zstd is read wherever gzip is", async () => {
  const shard = own("shard.tar.zst");
  const sample = { __key__: "a", cls: 3, "json.zst": { x: 1 } };
  expect(await rowsOf(jsonLinesStream(own("")))).toEqual(ROWS);
  expect(await rowsOf(JsonLinesDataset.open(own("rows.jsonl.zst"), { inMemory: true }))).toEqual(ROWS);
  expect(await rowsOf(formats.CsvDataset.open(own("table.csv.zst")))).toEqual([{ a: 1, b: "x" }]);
  expect(await resumedRuns(tarStream(own("")))).toEqual([[sample], [sample]]);
  await expect(TarDataset.open(shard)).rejects.toEqual(failure("NOT_SEEKABLE", "tarStream"));
  await expect(JsonLinesDataset.open(own("rows.jsonl.zst"))).rejects.toEqual(
    failure("NOT_SEEKABLE", "inMemory"),
  );
});

test("zstd streams that are open at once do not disturb each other", async () => {
  const stream = jsonLinesStream([own("rows.jsonl.zst"), own("rows.jsonl.zst")]);
  expect(await Promise.all([rowsOf(stream.open(0)), rowsOf(stream.open(1))])).toEqual([ROWS, ROWS]);
});

test("a zstd file that is cut or altered is an error", async () => {
  const bytes = readFileSync(own("rows.jsonl.zst"));
  const read = (contents) => rowsOf(formats.textLinesStream(scratchFile("a.zst", contents)));
  await expect(read(bytes.subarray(0, -1))).rejects.toEqual(failure("DAMAGED_ARCHIVE", "ends inside"));
  await expect(read(bytes.with(-1, bytes.at(-1) ^ 1))).rejects.toEqual(
    failure("DAMAGED_ARCHIVE", "checksum"),
  );
});

test("bytes saved under a name that ends in .zst come back as they were", async () => {
  const row = { __key__: "a", "json.zst": Uint8Array.of(1, 2) };
  const folder = `${scratchFolder()}/set`;
  await formats.writeShards([row], folder);
  expect(await rowsOf(TarDataset.open(`${folder}/*.tar`))).toEqual([row]);
  // As version 0.1.0 stored it.
  const tar = tarOf([["a.json.zst", row["json.zst"]]]);
  const shards = [{ file: "a.tar", samples: 1, bytes: tar.length }];
  const old = scratchFolder({
    "a.tar": tar,
    "shards.json": JSON.stringify({ format: "batchmill-shards", version: 1, shards }),
  });
  expect([await rowsOf(TarDataset.open(old)), await rowsOf(tarStream(old))]).toEqual([[row], [row]]);
});

test.each([
  ["gz", () => gzipSync(Buffer.alloc(16 << 20), { level: 1 })],
  ["zst", () => readFileSync(own("zeros-16mib.zst"))],
])("a %s member is not unpacked past its limit, and costs only its sample", async (suffix, piece) => {
  const bomb = Buffer.concat(Array(20).fill(piece()));
  const shards = await TarDataset.open(
    scratchFile(
      "a.tar",
      tarOf([
        [`a.bin.${suffix}`, bomb],
        ["b.cls", "1"],
      ]),
    ),
  );
  await expect(async () => shards.get(0)).rejects.toEqual(
    failure("BAD_MEMBER", "unpack to more than 268435456"),
  );
  expect((await shards.get(1)).cls).toBe(1);
});

test("a size that a tar or an .npz only claims takes no memory", async () => {
  const tar = tarOf([["a.bin", "x", 2 ** 32 - 1]]);
  const before = process.memoryUsage().arrayBuffers;
  for (const contents of [tar, gzipSync(tar)])
    await expect(rowsOf(tarStream(scratchFile("a.tar", contents)))).rejects.toEqual(
      failure("DAMAGED_ARCHIVE"),
    );
  const npz = readFileSync(own("text.npz"));
  npz.writeUInt32LE(2 ** 31, npz.indexOf("PK\x01\x02") + 24);
  await expect(formats.readNpz(scratchFile("a.npz", npz))).rejects.toEqual(failure("DAMAGED_ARCHIVE"));
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(2 ** 28);
});

test("a Git LFS pointer is named as one by every reader", async () => {
  const pointer = `version https://git-lfs.github.com/spec/v1\noid sha256:${"ab".repeat(32)}\nsize 12345\n`;
  const { url } = await serveFiles({ a: pointer });
  const readers = Object.entries(formats).flatMap(([name, value]) =>
    /Dataset$/.test(name) ? [value.open] : /Stream$|^read/.test(name) ? [value] : [],
  );
  expect(readers.length).toBeGreaterThan(12);
  for (const location of [scratchFile("a", pointer), `${url}/a`]) {
    for (const open of readers)
      await expect(rowsOf(open(location))).rejects.toEqual(failure("LFS_POINTER", "git lfs pull"));
  }
  await expect(readImage(`${url}/a`)).rejects.toEqual(failure("LFS_POINTER"));
});

test("NumPy's arrays of text become strings, in any byte order and layout", async () => {
  const words = [
    ["a", "héllo", ""],
    ["😀", "a\0b", "Ā"],
  ];
  const columns = ["little", "big", "fortran", "encoded", "scalar"];
  expect(Object.values(await formats.readNpz(own("text.npz"), { columns }))).toEqual([
    words,
    words,
    words,
    words,
    "one",
  ]);
  expect(await formats.readNpy(own("words.npy"))).toEqual(words[0]);
  expect(await rowsOf(formats.NpyDataset.open(own("words.npy")))).toEqual(words[0]);
  await expect(formats.readNpz(own("text.npz"))).rejects.toEqual(
    failure("UNSUPPORTED_DTYPE", "objects holds pickled"),
  );
});
