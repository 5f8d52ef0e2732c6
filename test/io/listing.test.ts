import { symlinkSync } from "node:fs";
import { TextLinesDataset, tarStream, textLinesStream } from "batchmill/formats";
import { expect, test } from "vitest";
import { globToRegExp } from "../../src/io/glob.ts";
import { failure, rowsOf } from "../formats/rows.ts";
import { scratchFolder } from "../support/scratch.ts";
import { serveHub } from "./hub-mock.ts";
import { credentials, startS3 } from "./s3-server.ts";
import { serve } from "./servers.ts";
import { tarOf } from "./tar-bytes.ts";

const NAMES = [
  "top.txt",
  "set/10.txt",
  "set/2 +&é.txt",
  "set/.hidden.txt",
  "set/notes.md",
  "set/deep/a.txt",
  "set/deep/er/b.txt",
  "set/.git/c.txt",
  "settle/d.txt",
  "hive/y=1/m=2/e.txt",
  "hive/y=2/m=1/f.txt",
  "hive/_temporary/g.txt",
];
const FILES = {
  ...Object.fromEntries(NAMES.map((name) => [name, name])),
  "tars/a.tar": tarOf([["a.cls", "1"]]),
};
const STORES = {
  "a disk": async () => [scratchFolder(FILES), {}],
  S3: async () => ["s3://data", { s3: { endpoint: await startS3(FILES), credentials } }],
  "the Hub": async () => [
    "hf://datasets/ann/set",
    { hub: { endpoint: (await serveHub({ "ann/set": { files: FILES } }, { pageSize: 2 })).url } },
  ],
};

test.each(Object.keys(STORES))("folders and globs give the same files on %s", async (store) => {
  const [root, options] = await STORES[store]();
  const expected = {
    "": ["top.txt"],
    "set/": ["set/10.txt", "set/2 +&é.txt"],
    "set/1*": ["set/10.txt"],
    "set*/*.txt": ["set/10.txt", "set/2 +&é.txt", "settle/d.txt"],
    "set/**/*.txt": ["set/10.txt", "set/2 +&é.txt", "set/deep/a.txt", "set/deep/er/b.txt"],
    "set/deep/**": ["set/deep/a.txt", "set/deep/er/b.txt"],
    "**/{b,a}.txt": ["set/deep/er/b.txt", "set/deep/a.txt"],
    "hive/": ["hive/y=1/m=2/e.txt", "hive/y=2/m=1/f.txt"],
  };
  for (const [pattern, names] of Object.entries(expected)) {
    expect(await rowsOf(textLinesStream(`${root}/${pattern}`, options)), pattern).toEqual(names);
  }
  expect(await rowsOf(tarStream(`${root}/tars/`, options))).toEqual([{ __key__: "a", cls: 1 }]);
  for (const pattern of ["set/*.gone", "gone/*.txt", "tars/"])
    await expect(TextLinesDataset.open(`${root}/${pattern}`, options)).rejects.toEqual(failure("NOT_FOUND"));
});

test("** follows no link, so it ends", async () => {
  const root = scratchFolder({ "a/b.txt": "b" });
  symlinkSync(root, `${root}/a/up`, "junction");
  expect(await rowsOf(textLinesStream(`${root}/**/*.txt`))).toEqual(["b"]);
});

test("S3's pages are followed, its keys unescaped, and its folder markers left out", async () => {
  const page = (keys, token) =>
    `<ListBucketResult><EncodingType>url</EncodingType><IsTruncated>${!!token}</IsTruncated>` +
    `<NextContinuationToken>${token}</NextContinuationToken>` +
    `${keys.map((key) => `<Contents><Key>${key}</Key></Contents>`).join("")}</ListBucketResult>`;
  const pages = { null: page(["a/", "a/x+y"], "1/+="), "1/+=": page(["a/z%2B"], "") };
  const endpoint = await serve(({ url }, response) => {
    const { pathname, searchParams } = new URL(url, endpoint);
    response.end(
      pathname === "/data/" ? pages[searchParams.get("continuation-token")] : decodeURIComponent(pathname),
    );
  });
  const read = () => rowsOf(textLinesStream("s3://data/a/*", { s3: { endpoint, credentials } }));
  expect(await read()).toEqual(["/data/a/x y", "/data/a/z+"]);
  pages["1/+="] = pages.null;
  await expect(read()).rejects.toEqual(failure("HTTP_ERROR", "could not be listed"));
});

// As Python's fnmatch.
test.each([
  ["a?[0-9][!x].csv", "ab1y.csv", true],
  ["a?[0-9][!x].csv", "ab1x.csv", false],
  ["a?b", "a/b", false],
  ["**/train[-._ 0-9]*", "x/y/train-1.csv", true],
  ["a[b", "a[b", true],
])("with classes, %s against %s is %s", (glob, path, expected) => {
  expect(globToRegExp(glob, { classes: true }).test(path)).toBe(expected);
});
