import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";
import { expect } from "vitest";
import { scratchFolder } from "../support/scratch.ts";

export const fixture = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

export const unpacked = (name) => gunzipSync(readFileSync(fixture(name)));

export const scratchFile = (name, contents) => join(scratchFolder({ [name]: contents }), name);

export const range = (length) => Array.from({ length }, (_, index) => index);

/** Every row of a dataset or a stream, or of the promise of one. */
export async function rowsOf(pending) {
  const source = await pending;
  const rows = [];
  if (source.get) for (const index of range(source.length)) rows.push(await source.get(index));
  else for await (const row of source) rows.push(row);
  return rows;
}

/** For each place in a shard, the rows before it followed by those that a restored iterator gives. */
export async function resumedRuns(stream, shard = 0) {
  const first = stream.open(shard);
  const runs = [];
  for (const before = []; ;) {
    const resumed = stream.open(shard);
    resumed.restore(JSON.parse(JSON.stringify(first.state())));
    runs.push([...before, ...(await rowsOf(resumed))]);
    const { done, value } = await first.next();
    if (done) return runs;
    before.push(value);
  }
}

/** Matches an error of this code whose message has this text. */
export const failure = (code, text = "") =>
  expect.objectContaining({
    code,
    message: typeof text === "string" ? expect.stringContaining(text) : expect.stringMatching(text),
  });
