import { gzipSync } from "node:zlib";
import { CsvDataset, csvStream } from "batchmill/formats";
import * as fc from "fast-check";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.ts";
import { failure, range, rowsOf, scratchFile } from "./rows.ts";

/** The rows, on which the dataset and the stream must agree. */
async function read(contents, options = {}, name = "table.csv") {
  const file = scratchFile(name, contents);
  const rows = await rowsOf(CsvDataset.open(file, options));
  expect(await rowsOf(csvStream(file, options))).toEqual(rows);
  return rows;
}

const CLEAN = 'id,name,price,ok\n007,"Zoë, ""Z""\nMüller",1234.5,true\n12,€,,false\n';
const SEMICOLONS = 'id;name;price;ok\n007;"Zoë, ""Z""\nMüller";1234,5;TRUE\n12;€;;FALSE\n';
const ROWS = [
  { id: "007", name: 'Zoë, "Z"\nMüller', price: 1234.5, ok: true },
  { id: "12", name: "€", price: null, ok: false },
];

test.each([
  ["clean", CLEAN],
  ["with no last line break", CLEAN.trim()],
  ["with a byte-order mark", `\ufeff${CLEAN}`],
  ["with CRLF", CLEAN.replace(/\n(?!M)/g, "\r\n")],
  ["with CR", CLEAN.replace(/\n(?!M)/g, "\r")],
  ["as UTF-16 with a mark", iconv.encode(`\ufeff${CLEAN}`, "utf-16le")],
  ["as UTF-16 with none", iconv.encode(CLEAN, "utf-16be")],
  ["in a code page", iconv.encode(CLEAN, "windows-1252"), { encoding: "windows-1252" }],
  ["with gzip", gzipSync(CLEAN)],
  ["with semicolons and decimal commas", SEMICOLONS],
  ["with points between thousands", SEMICOLONS.replace("1234,5", "1.234,50")],
  ["with commas between thousands", CLEAN.replace("1234.5", '"1,234.50"')],
  ["with tabs", SEMICOLONS.replaceAll(";", "\t").replace("4,5", "4.5")],
  ["with a sep= line", `sep=;\n${SEMICOLONS}`],
  ["with empty rows", `\n${CLEAN.replace("\n12", "\n\n,,,\n  \n12")},,,\n\n`],
  ["under a title", `Prices\n${CLEAN}`],
  ["under a padded title", `Prices;;;\n;;;\n${SEMICOLONS}`],
  ["under a title with commas and quotes", `The 5" list, March\n\n${CLEAN}`],
  ["with a delimiter at each end of line", CLEAN.replace(/(ok|true|false)\n/g, "$1,\n")],
  ["with spaces after the commas", CLEAN.replace(/,(?! )/g, ", ")],
  ["with NA for a missing number", CLEAN.replace(",,", ",NA,")],
  ["above its sum", `${CLEAN}Total,,1234.5,\n\n`, { totalRow: "skip" }],
  ["with comments", `# a\n${CLEAN}# b, c\n`, { comment: "#" }],
])("a table saved %s gives the same rows", async (_, contents, options = {}) => {
  expect(await read(contents, options)).toEqual(ROWS);
});

test.each([
  ["a,b\n1,2\n\n3\n", "BAD_CSV", "line 4: the table is 2 wide, but this row is 1"],
  ['a,b\n"x\r\ny",2\n3,4,5\n6,7\n', "BAD_CSV", "line 4: the table is 2 wide"],
  ['a,b\n1,2\n\n3,"open\n4,5\n', "BAD_CSV", "line 4: a quote is opened"],
  ['a,b\n1,"open\n2,"x"\n', "BAD_CSV", "line 2: text follows a closing quote"],
  ['"a,b\n1,2\n', "BAD_CSV", "line 1: a quote is opened"],
  ["a,b\n1,2\na,b\n3,4\n", "BAD_CSV", "line 3: the header is repeated"],
  ["5.1,3.5,setosa\n4.9,3,setosa\n", "AMBIGUOUS_CSV", /line 1 .*header: false/],
  ["name\nSmith, Ann\nJones, Bo\n", "AMBIGUOUS_CSV", /line 1 .*skipLines: 1/],
  ["x,y\n1,a,b\n2,c,d\n", "AMBIGUOUS_CSV", "line 1 has 2 of the 3"],
  ["a,b;c\nd,e;f\n", "AMBIGUOUS_CSV", "delimiter"],
  ['a,b\nx,7\ny,"1,234"\n', "AMBIGUOUS_CSV", 'line 3: "1,234" in the column "b"'],
  ["a;b\nx;1.234\n", "AMBIGUOUS_CSV", 'line 2: "1.234"'],
  ["a;b\nx;1,5\ny;2.5\n", "AMBIGUOUS_CSV", 'line 3: "2.5"'],
  ["text\tlabels\nhi\t8,20\n", "AMBIGUOUS_CSV", '"8,20"'],
  ["a,b\nx,1\ny,2\nTotal,3\n,\n", "AMBIGUOUS_CSV", /line 4: .*totalRow/],
  [iconv.encode("a,b\n1,x\n2,café\n", "windows-1252"), "BAD_ENCODING", /line 3: .*"windows-1252"/],
  [Buffer.from("PK\x03\x04 a workbook"), "NOT_TEXT", "Excel"],
])(
  "a malformed or doubtful table is an error with file, line and cause (%#)",
  async (contents, code, text) => {
    const file = scratchFile("bad.csv", contents);
    for (const open of [CsvDataset.open, csvStream]) {
      const error = await rowsOf(open(file)).catch((thrown) => thrown);
      expect(error).toEqual(failure(code, text));
      expect(error.message).toContain(file);
    }
  },
);

test.each([
  [
    "1,a\n2,b\n",
    { header: false },
    [
      { column1: 1, column2: "a" },
      { column1: 2, column2: "b" },
    ],
  ],
  ["1,5;2,5\n3,5;4,5\n", { header: ["x", "y"], columns: ["y"] }, [{ y: 2.5 }, { y: 4.5 }]],
  ["land,2020\nx,5\n", { header: true }, [{ land: "x", 2020: 5 }]],
  ["label,0,1\n7,0,255\n", {}, [{ label: 7, 0: 0, 1: 255 }]],
  ["old,old\n1,2\n", { skipLines: 1, header: ["a", "b"] }, [{ a: 1, b: 2 }]],
  [",a\n0,x\n", {}, [{ column1: 0, a: "x" }]],
  ['a,b\nx,"1,234"\n', { thousands: "," }, [{ a: "x", b: 1234 }]],
  ['a,b\nx,"1,234"\n', { decimal: "," }, [{ a: "x", b: 1.234 }]],
  [
    "a,b,c\n007,9007199254740993,1\n",
    { types: { a: "number", b: "bigint", c: "boolean" } },
    [{ a: 7, b: 9007199254740993n, c: true }],
  ],
  ["a,b\n1,\n", { types: "string" }, [{ a: "1", b: "" }]],
  ["a,b\n9007199254740993,0x10\n", {}, [{ a: "9007199254740993", b: "0x10" }]],
  ["a,b,c\nnan,-inf,1e-3\n", {}, [{ a: Number.NaN, b: -Infinity, c: 0.001 }]],
  [
    "land,n\nNA,NA\nFR,2\n",
    {},
    [
      { land: "NA", n: null },
      { land: "FR", n: 2 },
    ],
  ],
  [
    "a,b\n?,?\nx,2\n",
    { missing: ["?"] },
    [
      { a: null, b: null },
      { a: "x", b: 2 },
    ],
  ],
  ["ticket\n113\nA/5 21\n373\n", {}, [{ ticket: "113" }, { ticket: "A/5 21" }, { ticket: "373" }]],
  ['a\n1\n""\n\n3\n', {}, [{ a: 1 }, { a: null }, { a: 3 }]],
  ['a\tb\tc\n"hi\t\t x\n', { quote: null, trim: false }, [{ a: '"hi', b: null, c: " x" }]],
  ["a\tb\tc\n\t\tx\n", {}, [{ a: null, b: null, c: "x" }]],
  ["__proto__,b\nx,2\n", {}, [JSON.parse('{"__proto__":"x","b":2}')]],
  ["a\tb\n1.234,5\t12.000\n", {}, [{ a: 1234.5, b: 12000 }]],
  ['a,b\n"1,234.5","12,000"\n', {}, [{ a: 1234.5, b: 12000 }]],
  ["word,n\ntotal,3\n", { totalRow: "keep" }, [{ word: "total", n: 3 }]],
  ["word,n\nsum,3\ntotal,2\nzoo,1\n", { columns: ["n"] }, [{ n: 3 }, { n: 2 }, { n: 1 }]],
  ["a,b\n", {}, []],
  ["", {}, []],
])("cells and options mean what the manual says (%#)", async (contents, options, rows) => {
  expect(await read(contents, options)).toEqual(rows);
});

test("any text survives RFC 4180 quoting, across chunks", async () => {
  const cell = fc.string({
    unit: fc.constantFrom(...'ab,;"\r\n\t é😀'),
    minLength: 1,
    maxLength: 40,
    size: "max",
  });
  const rows = await fc.sample(fc.record({ a: cell, b: cell }, { noNullPrototype: true }), {
    seed: 2,
    numRuns: 3000,
  });
  const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
  const text = `a,b\r\n${rows.map(({ a, b }) => `${quoted(a)},${quoted(b)}\r\n`).join("")}`;
  expect(await read(text, { types: "string" })).toEqual(rows);
});

test("a dataset infers from whole columns; a stream names the late cell that does not fit, and goes on", async () => {
  const file = scratchFile("late.csv", `id\n${range(1500).join("\n")}\n007\n8\n`);
  const dataset = await CsvDataset.open(file);
  expect([dataset.types, dataset.get(1), dataset.describe(1500)]).toEqual([
    { id: "string" },
    { id: "1" },
    `${file}, line 1502`,
  ]);
  const rows = csvStream(file).open(0);
  for (const _ of range(1500)) await rows.next();
  await expect(rows.next()).rejects.toEqual(
    failure("BAD_CELL", /line 1502: "007".*types: \{ "id": "string" \}/),
  );
  expect(await rowsOf(rows)).toEqual([{ id: 8 }]);
});

test("several files share columns and types, whatever their order and dialect", async () => {
  const folder = scratchFolder({
    "0.csv": "",
    "1.csv": "id,x\n007,1.5\n",
    "2.csv": "x;id\n2,5;8\n",
    "odd.txt": "id,x,y\n1,2,3\n",
  });
  for (const open of [CsvDataset.open, csvStream]) {
    expect(await rowsOf(open(folder))).toEqual([
      { id: "007", x: 1.5 },
      { id: "8", x: 2.5 },
    ]);
    await expect(rowsOf(open(`${folder}/{1.csv,odd.txt}`))).rejects.toEqual(failure("FILES_DIFFER", '"y"'));
  }
});

test("limits, unknown columns and bad options are named", async () => {
  await expect(read(`a,b\n1,${"x".repeat(100)}\n`, { maxLineBytes: 50 })).rejects.toEqual(
    failure("LINE_TOO_LONG", "line 2"),
  );
  await expect(read(CLEAN, { columns: ["Price"] })).rejects.toEqual(
    failure("MISSING_COLUMN", 'Did you mean "price"'),
  );
  await expect(read(CLEAN, { types: { name: "number" } })).rejects.toEqual(failure("BAD_CELL", "line 2"));
  await expect(read(CLEAN, { delimeter: ";" })).rejects.toThrow("Did you mean delimiter");
});
