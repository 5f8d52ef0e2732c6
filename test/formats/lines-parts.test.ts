import { gzipSync } from "node:zlib";
import { jsonLinesStream, textLinesStream } from "batchmill/formats";
import * as fc from "fast-check";
import { expect, test } from "vitest";
import { serveFiles } from "../io/servers.ts";
import { failure, range, resumedRuns, rowsOf, scratchFile } from "./rows.ts";

const partOf = (stream, start, of) => stream.openPart({ shard: 0, start, end: start + 1, of });

test("the parts of a file hold each line once, wherever they are cut or resumed", async () => {
  const lines = fc.array(fc.string({ unit: fc.constantFrom(..."aé ") }), { minLength: 2, maxLength: 8 });
  const layout = fc.tuple(
    fc.constantFrom("\n", "\r\n", "\r"),
    fc.constantFrom("", "\ufeff"),
    fc.boolean(),
    fc.integer({ min: 2, max: 24 }),
  );
  const property = fc.property(lines, layout, async (rows, [lineBreak, mark, isClosed, of]) => {
    const stream = textLinesStream(
      scratchFile("a.txt", mark + rows.join(lineBreak) + (isClosed || !rows.at(-1) ? lineBreak : "")),
    );
    const found = [];
    for (const start of range(of)) {
      const parts = await Promise.all(range(rows.length + 2).map(() => partOf(stream, start, of)));
      const [first, ...others] = await resumedRuns({ open: () => parts.pop() });
      for (const run of others) expect(run).toEqual(first);
      found.push(...first);
    }
    expect(found).toEqual(rows);
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test("a part of a remote file fetches little more than its own bytes, and a long last line whole", async () => {
  const lines = range(20_000).map((at) => String(at).padEnd(at === 3000 ? 200_000 : 99, "."));
  const text = lines.join("\n");
  const { url, requests } = await serveFiles({ "a.txt": text });
  const stream = textLinesStream(`${url}/a.txt`);
  await rowsOf(partOf(stream, 9, 16));
  expect(requests.reduce((sum, { sent }) => sum + sent, 0)).toBeLessThan((1.05 * text.length) / 16);
  expect((await Promise.all(range(16).map((at) => rowsOf(partOf(stream, at, 16))))).flat()).toEqual(lines);
});

test("a bad line in a part is named by its byte", async () => {
  const stream = jsonLinesStream(scratchFile("a.jsonl", "1\n2\n3\n{\n"));
  await expect(rowsOf(partOf(stream, 1, 2))).rejects.toEqual(failure("BAD_JSON", "the line at byte 6"));
});

test("a file whose lines cannot be found from the middle has no parts", async () => {
  for (const contents of [gzipSync("1\n2\n"), Buffer.from("\ufeff1\n2\n", "utf16le"), "[\n1,\n2]"])
    expect(await partOf(jsonLinesStream(scratchFile("a.json", contents)), 1, 2)).toBeUndefined();
  expect(["a.jsonl", "a.jsonl.gz"].map((name) => jsonLinesStream(name).cuttable)).toEqual([true, false]);
});
