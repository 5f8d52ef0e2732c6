import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { extractTar } from "../../src/io/archive/extract.node.ts";
import { tarEntries } from "../../src/io/archive/tar-entries.node.ts";
import { scratchFolder } from "../support/scratch.ts";
import { failureOf, tarOf } from "../vision-datasets/samples.ts";

const members = { "a/empty": "", [`a/${"long".repeat(40)}é`]: "x".repeat(700), b: "last" };
const tar = await tarOf({ "a/": { type: "directory" }, ...members });

async function* chunksOf(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** Tries to unpack into a folder inside a scratch one, and gives the error and all that is there afterwards. */
async function refusalOf(archive, options) {
  const outer = scratchFolder({ "root/x.tar": archive });
  const error = await failureOf(extractTar(join(outer, "root/x.tar"), join(outer, "root"), options));
  expect(readdirSync(outer, { recursive: true })).toEqual(["root", "root/x.tar"]);
  return error;
}

test.each([100, 512, 1e6])("members, contents and offsets are the same in chunks of %i", async (size) => {
  const found = {};
  for await (const entry of tarEntries(chunksOf(tar, size), "x.tar")) {
    if (entry.type !== "file") continue;
    found[entry.name] = Buffer.from(await entry.bytes()).toString();
    expect(tar.toString("utf8", entry.offset, entry.offset + entry.size)).toBe(found[entry.name]);
  }
  expect(found).toEqual(members);
});

test("a tar that is cut anywhere before its end marker is refused, and nothing of it is kept", async () => {
  for (let length = 0; length <= tar.length - 1024; length += 256) {
    expect((await refusalOf(tar.subarray(0, length))).code, `${length} bytes`).toBe("DAMAGED_ARCHIVE");
  }
  expect((await refusalOf(gzipSync(tar).subarray(0, -4))).code).toBe("DAMAGED_ARCHIVE");
});

test("unpacking adds to the folders that are there", async () => {
  const root = scratchFolder({ "x.tgz": gzipSync(tar), "a/mine": "kept", b: "old" });
  await extractTar(join(root, "x.tgz"), root);
  for (const [name, text] of Object.entries({ ...members, "a/mine": "kept" })) {
    expect(readFileSync(join(root, name), "utf8")).toBe(text);
  }
});

test.each([
  ["../../../outside", "x"],
  ["a/../../../../outside", "x"],
  ["..\\outside", "x"],
  ["C:outside", "x"],
  ["link", { type: "symlink", linkname: "../../.." }],
  ["link", { type: "link", linkname: "../../x.tar" }],
  ["pipe", { type: "fifo" }],
])("the member %s, as %j, is refused", async (name, member) => {
  expect((await refusalOf(await tarOf({ first: "x", [name]: member }))).code).toBe("UNSAFE_ARCHIVE");
});

test("an absolute name is refused, in a nested tar too", async () => {
  const elsewhere = scratchFolder();
  const inner = await tarOf({ [join(elsewhere, "x")]: "x" });
  expect((await refusalOf(inner)).code).toBe("UNSAFE_ARCHIVE");
  expect((await refusalOf(await tarOf({ "n.tar": inner }), { nested: true })).message).toMatch(
    /n.tar in .*x.tar/,
  );
  expect(readdirSync(elsewhere)).toEqual([]);
});

test("a link that is already in the root is not written through", async () => {
  const elsewhere = scratchFolder();
  const root = scratchFolder({ "x.tar": tar });
  symlinkSync(elsewhere, join(root, "a"));
  expect((await failureOf(extractTar(join(root, "x.tar"), root))).message).toMatch(/\/a is a link/);
  expect(readdirSync(elsewhere)).toEqual([]);
});

test("a member past the limit is refused from its header, and so is padding past it", async () => {
  const headerOnly = (await tarOf({ big: Buffer.alloc(5000) })).subarray(0, 512);
  expect((await refusalOf(headerOnly, { maxExtractedBytes: 4000 })).message).toMatch(
    /5512 bytes.*maxExtractedBytes/,
  );
  const padded = gzipSync(Buffer.concat([tar, Buffer.alloc(1e5)]));
  expect((await refusalOf(padded, { maxExtractedBytes: 5e4 })).code).toBe("ARCHIVE_TOO_LARGE");
});
