import { gzipSync } from "node:zlib";
import { DataLoader } from "batchmill";
import { JsonLinesDataset, jsonLinesStream } from "batchmill/formats";
import * as fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { failure, range, resumedRuns, rowsOf, scratchFile } from "./rows.ts";

async function expectRows(file, rows, options = {}) {
  expect(await rowsOf(JsonLinesDataset.open(file, options))).toEqual(rows);
  for (const run of await resumedRuns(jsonLinesStream(file, options))) expect(run).toEqual(rows);
}

test("an array's elements are the rows, however it is indented and encoded, and wherever a stream resumes", async () => {
  const text = fc.string({ unit: fc.constantFrom(...'[]{},:"\\\n aé崊∢😀') });
  const values = fc.array(fc.oneof(text, fc.integer(), fc.array(text), fc.dictionary(text, fc.array(text))), {
    maxLength: 5,
  });
  const layout = fc.tuple(
    fc.constantFrom(0, 2),
    fc.constantFrom("\n", "\r\n", "\r"),
    fc.constantFrom("utf8", "utf16le", "utf16be"),
    fc.boolean(),
  );
  const property = fc.property(values, layout, async (rows, [indent, lineBreak, encoding, inField]) => {
    const json = JSON.stringify(inField ? { before: rows, data: rows, after: 1 } : rows, null, indent);
    const bytes = iconv.encode(` ${json}\n`.replaceAll("\n", lineBreak), encoding, { addBOM: true });
    await expectRows(scratchFile("a.json", bytes), rows, inField ? { field: "data" } : {});
  });
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test("a long array is read in pieces, compressed too, and workers share one that is held", async () => {
  const rows = range(3000).map((id) => ({ id, text: "x".repeat(id === 7 ? 200_000 : 50) }));
  const json = JSON.stringify(rows);
  expect(await rowsOf(jsonLinesStream(scratchFile("a.json", json), { maxLineBytes: 210_000 }))).toEqual(rows);
  const held = await JsonLinesDataset.open(scratchFile("a.json.gz", gzipSync(json)), { inMemory: true });
  await using loader = new DataLoader(held, { batchSize: 1000, numWorkers: 1, collate: (batch) => batch });
  expect((await rowsOf(loader)).flat()).toEqual(rows);
});

test("a character whose second byte is a backslash ends no string", async () => {
  const rows = [{ a: "表" }, { a: "ソ" }];
  await expectRows(scratchFile("a.json", iconv.encode(JSON.stringify(rows), "shift_jis")), rows, {
    encoding: "shift_jis",
  });
});

test("lines that are arrays stay rows, and an array is told from them", async () => {
  const long = range(30_000);
  await expectRows(scratchFile("a.json", `[${long}]\n[3]\n`), [long, [3]]);
  await expectRows(scratchFile("a.jsonl", "[1,2]\n"), [[1, 2]]);
  await expectRows(scratchFile("a.jsonl", '[\n{"a":1}\n]'), [{ a: 1 }]);
  await expectRows(scratchFile("a.json", "[1,2]\n"), [[1, 2]], { array: false });
  await expectRows(scratchFile("a.jsonl", "[1,2]\n"), [1, 2], { array: true });
});

test("a bad element costs one row, and is named by its line", async () => {
  const dataset = await JsonLinesDataset.open(scratchFile("a.json", '[\n {\n"a": 1},\n {a},\n NaN\n]'));
  await expect(async () => dataset.get(1)).rejects.toEqual(failure("BAD_JSON", "line 4"));
  expect([await dataset.get(2), dataset.describe(2)]).toEqual([
    Number.NaN,
    expect.stringContaining("line 5"),
  ]);
});

test.each([
  ["[1,\n2", {}, "BAD_JSON", "ends inside"],
  ['[\n"a,\n"b"]', {}, "BAD_JSON", "line 2"],
  ["[\n1]\n[2]", {}, "BAD_JSON", "array: false"],
  ['{"rows": [1]}', { field: "row" }, "MISSING_COLUMN", 'Did you mean "rows"'],
  ['{"rows": 1}', { field: "rows" }, "BAD_JSON", "not an array"],
  ['{\n"rows": [1]}', {}, "BAD_JSON", "as field"],
])("%j with %o is refused", async (text, options, code, advice) => {
  await expect(rowsOf(jsonLinesStream(scratchFile("a.json", text), options))).rejects.toEqual(
    failure(code, advice),
  );
});
