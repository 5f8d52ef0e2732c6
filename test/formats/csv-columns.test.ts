import { gzipSync } from "node:zlib";
import { DataLoader } from "batchmill";
import { CsvDataset, csvStream } from "batchmill/formats";
import * as fc from "fast-check";
import iconv from "iconv-lite";
import { expect, onTestFinished, test, vi } from "vitest";
import { scratchFolder } from "../support/scratch.ts";
import { failure, range, resumedRuns, rowsOf, scratchFile } from "./rows.ts";

async function read(contents, options = {}, name = "table.csv") {
  const file = scratchFile(name, contents);
  const rows = await rowsOf(CsvDataset.open(file, options));
  expect(await rowsOf(csvStream(file, options))).toEqual(rows);
  return rows;
}

const batchesOf = (source) => rowsOf(new DataLoader(source, { batchSize: 2 }));

// The names and cells are those of pandas' read_csv, but for "2,192,098", which pandas leaves as text.
test.each([
  [
    'a,b\n1,5" nail\n2,"x, y"\n',
    ["a", "b"],
    [
      [1, '5" nail'],
      [2, "x, y"],
    ],
  ],
  ['a,b\n1,"Weird Al" Yankovic\n', ["a", "b"], [[1, "Weird Al Yankovic"]]],
  ['a,b\r\n"x\r\ny",2\r\n', ["a", "b"], [["x\r\ny", 2]]],
  ["a,a,a.1,a\n1,2,3,4\n", ["a", "a.2", "a.1", "a.3"], [[1, 2, 3, 4]]],
  ["land,2019,2020\nx,5,6\n", ["land", "2019", "2020"], [["x", 5, 6]]],
  [
    "0,1,2\n7,3,9\n4,4,1\n",
    ["0", "1", "2"],
    [
      [7, 3, 9],
      [4, 4, 1],
    ],
  ],
  ["10,25\n0.5,1.5\n", ["10", "25"], [[0.5, 1.5]]],
  ["id,7\n1,2\n", ["id", "7"], [[1, 2]]],
  ["tags\na;b;c\nd;e;f\n", ["tags"], [["a;b;c"], ["d;e;f"]]],
  ["genres\nA|B\nC\nD|E\n", ["genres"], [["A|B"], ["C"], ["D|E"]]],
  ["a,ip\n1,192.168.100.200\n", ["a", "ip"], [[1, "192.168.100.200"]]],
  [
    'a,n\nx,"2,192,098"\ny,"1,500"\n',
    ["a", "n"],
    [
      ["x", 2192098],
      ["y", 1500],
    ],
  ],
])("an ordinary table reads as in pandas (%#)", async (contents, names, cells) => {
  const rows = cells.map((row) => Object.fromEntries(row.map((cell, at) => [names[at], cell])));
  expect(await read(contents)).toEqual(rows);
});

test("a word among numbers makes a text column, and its line is told", async () => {
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  // Long enough that the first rows have been read as numbers when the word comes.
  const text = `a,b\n${`${"x".repeat(100)},1.50\n`.repeat(12_000)}y,#DIV/0!\n`;
  for (const options of [{}, { command: [process.execPath, "-e", "process.stdin.pipe(process.stdout)"] }]) {
    const dataset = await CsvDataset.open(scratchFile("late.csv", text), options);
    expect([dataset.get(0).b, dataset.get(12_000).b]).toEqual(["1.50", "#DIV/0!"]);
    expect(dataset.whyText.b).toMatch(/late.csv, line 12002: "#DIV\/0!" is not a number$/);
  }
  expect(warn).toHaveBeenCalledWith(
    expect.stringContaining("list them in missing"),
    expect.objectContaining({ code: "TEXT_COLUMN" }),
  );
});

test("stray quotes that would join rows are refused, until quote settles it", async () => {
  const text = 'id\ttext\n1\t"opens\n2\tplain\n3\tcloses"\n';
  await expect(read(text)).rejects.toEqual(failure("AMBIGUOUS_CSV", /line 2: .*quote: null/));
  expect([(await read(text, { quote: null })).length, (await read(text, { quote: '"' })).length]).toEqual([
    3, 1,
  ]);
  expect(await read('id,text\n1,"Hello\nyes, you"\n')).toEqual([{ id: 1, text: "Hello\nyes, you" }]);
});

test("empty rows can be kept, numbers can stand for no value, and marks can be long", async () => {
  expect(await read("a,b\n1,2\n,\n\n", { emptyRows: "keep" })).toEqual([
    { a: 1, b: 2 },
    { a: null, b: null },
  ]);
  expect(await read("a\n-999\n-999.5\n", { missing: ["-999"] })).toEqual([{ a: null }, { a: -999.5 }]);
  expect(await read("a::b\n«x::««y«::\u00a0p:q\u3000\n", { delimiter: "::", quote: "«" })).toEqual([
    { a: "x::«y", b: "p:q" },
  ]);
  expect(await read(`a\n${2n ** 70n}\n5\n`, { types: "bigint" })).toEqual([{ a: 2n ** 70n }, { a: 5n }]);
});

test("numbers are rounded as JavaScript rounds them", async () => {
  const digits = fc.tuple(fc.bigInt(1n, 10n ** 24n), fc.nat(24), fc.integer({ min: -30, max: 30 }));
  const spelt = fc.oneof(
    fc.double({ min: -1e6, max: 1e6, noNaN: true }).map((value) => value.toPrecision(17)),
    digits.map(
      ([whole, cut, power]) => `${`${whole}`[0]}.${`${whole}`.slice(1, cut)}${power % 2 ? `e${power}` : ""}`,
    ),
  );
  const ties = ["9007199254740993.0", "4503599627370497.5", "1.00000000000000011102230246251565", "-0.0"];
  const cells = [...ties, ...(await fc.sample(spelt, { seed: 1, numRuns: 20_000 }))];
  const dataset = await CsvDataset.open(scratchFile("numbers.csv", `x\n${cells.join("\n")}`));
  expect(cells.filter((cell, at) => !Object.is(dataset.get(at).x, Number(cell)))).toEqual([]);
});

test.each([
  [false, ["float64", "float64", "bool", "float64"]],
  [true, ["int64", "float64", "bool", "float64"]],
])("with typed: %s, each column keeps one dtype through its missing values", async (typed, dtypes) => {
  const file = scratchFile(
    "gaps.csv",
    "id,age,ok,known\n-5000000000,22,true,true\n2,3,false,false\n3,,true,\n4,NA,true,\n",
  );
  for (const source of [await CsvDataset.open(file, { typed }), csvStream(file, { typed })]) {
    const batches = await batchesOf(source);
    expect(batches.map((batch) => Object.values(batch).map(({ dtype }) => dtype))).toEqual([dtypes, dtypes]);
    expect([batches[0].id.toArray().map(Number), batches[1].age.toArray()]).toEqual([
      [-5e9, 2],
      [NaN, NaN],
    ]);
  }
});

test("a stream finds the type of a column that starts empty, in a later file too", async () => {
  const folder = scratchFolder({
    "0.csv": `id,a,b\n${"1,,\n".repeat(1500)}2,late,\n`,
    "1.csv": "id,a,b\n3,,later\n",
  });
  expect((await rowsOf(csvStream(folder))).slice(-2)).toEqual([
    { id: 2, a: "late", b: "" },
    { id: 3, a: "", b: "later" },
  ]);
});

test("Hive's folders are columns", async () => {
  const folder = scratchFolder({ "year=2020/0.csv": "x\n1\n", "year=2021/0.csv": "x\n2\n" });
  for (const open of [CsvDataset.open, csvStream])
    expect(await rowsOf(open(folder, { columns: ["year", "x"] }))).toEqual([
      { year: 2020, x: 1 },
      { year: 2021, x: 2 },
    ]);
});

test("a stream resumes at every row, however it is stored", async () => {
  const text = '\ufeffa,b\r\n1,"é\r\n2"\r\n\r\n3,x\r\n4,y';
  const rows = [
    { a: 1, b: "é\r\n2" },
    { a: 3, b: "x" },
    { a: 4, b: "y" },
  ];
  for (const contents of [text, gzipSync(text), iconv.encode(text, "utf-16le")])
    expect(await resumedRuns(csvStream(scratchFile("a.csv", contents)))).toEqual(range(4).map(() => rows));
});

async function inParts(file, of) {
  const stream = csvStream(file);
  await stream.ready();
  const rows = [];
  for (const start of range(of))
    rows.push(...(await rowsOf(stream.openPart({ shard: 0, start, end: start + 1, of }))));
  return rows;
}

test("the parts of a file share no row and lose none, whatever its quoted cells hold", async () => {
  const cell = fc.string({ unit: fc.constantFrom(...'ab ,"\n\ré'), maxLength: 30 });
  const rows = (await fc.sample(cell, { seed: 3, numRuns: 300 })).map((text, id) => ({ id, text, end: "x" }));
  const lines = rows.map(({ id, text }) => `${id},"${text.replaceAll('"', '""')}",x\r\n`);
  const file = scratchFile("a.csv", `id,text,end\r\n${lines.join("")}`);
  for (const of of [2, 7, 211]) expect(await inParts(file, of)).toEqual(rows);
});

test("a cut inside a cell that holds a whole table is an error, not other rows", async () => {
  const file = scratchFile("a.csv", `id,text\n0,"first"\n1,"${"2,b\n".repeat(100)}"\n`);
  await expect(inParts(file, 2)).rejects.toEqual(failure("AMBIGUOUS_CSV", "cut for lanes"));
});

test.each([
  ["plain", (text) => text],
  ["in UTF-16", (text) => iconv.encode(text, "utf-16le", { addBOM: true })],
  ["compressed", (text) => gzipSync(text, { level: 0 })],
])("batches are whole where they cross the blocks of a long file that is %s", async (_, store) => {
  const rows = range(9000).map((id) => ({
    id,
    gap: id % 7 ? id / 8 : Number.NaN,
    word: id === 8000 ? 'é"' : "w".repeat(id % 40) + id,
  }));
  const lines = rows.map(
    ({ id, gap, word }) => `${id},${gap || ""},"${word.replace('"', '""')}",${"x".repeat(120)}\n`,
  );
  const file = scratchFile("long.csv", store(`id,gap,word,rest\n${lines.join("")}`));
  for (const source of [await CsvDataset.open(file), csvStream(file)]) {
    const batches = await rowsOf(new DataLoader(source, { batchSize: 700 }));
    const found = batches.flatMap(({ id, gap, word }) =>
      word.map((word, at) => ({ id: id.data[at], gap: gap.data[at], word })),
    );
    expect(found).toEqual(rows);
  }
});
