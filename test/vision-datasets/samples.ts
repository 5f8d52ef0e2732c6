import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import tar from "tar-stream";

export const FIXTURES = fileURLToPath(new URL("fixtures/", import.meta.url));
export const fixture = (name) => readFileSync(FIXTURES + name);

/** What torchvision and pycocotools give; see fixtures/make.py. */
export const expected = JSON.parse(fixture("expected.json").toString());

export const digest = (value) =>
  createHash("sha256")
    .update(value instanceof Uint8Array ? value : JSON.stringify(value))
    .digest("hex")
    .slice(0, 16);

export const md5 = (bytes) => createHash("md5").update(bytes).digest("hex");

export const indicesOf = (dataset) => Array.from({ length: dataset.length }, (_, index) => index);
export const samplesOf = (dataset) => Promise.all(indicesOf(dataset).map((index) => dataset.get(index)));

/** Each sample's path under `root`, and its label. */
export const listingOf = (dataset, root) =>
  indicesOf(dataset).map((index) => [relative(root, dataset.describe(index)), dataset.targets[index]]);

/** What `action` throws or rejects with. */
export async function failureOf(action) {
  try {
    await (typeof action === "function" ? action() : action);
  } catch (error) {
    return error;
  }
  throw new Error("It did not fail.");
}

/** An IDX file of bytes. */
export function idx(shape, values) {
  const header = Buffer.alloc(4 + 4 * shape.length);
  header.set([0, 0, 8, shape.length]);
  for (const [axis, size] of shape.entries()) header.writeUInt32BE(size, 4 + 4 * axis);
  return Buffer.concat([header, Buffer.from(values)]);
}

/** A tar of members by name: contents, or the fields of a header. */
export async function tarOf(members) {
  const pack = tar.pack();
  for (const [name, member] of Object.entries(members)) {
    if (member.type) pack.entry({ name, ...member });
    else pack.entry({ name }, member);
  }
  pack.finalize();
  const chunks = [];
  for await (const chunk of pack) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** The same text as Windows and its editors save it. */
export const RESAVED = {
  "a byte-order mark": (text) => Buffer.from(`\ufeff${text}`),
  CRLF: (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "big-endian UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
};
