import { appendFileSync, readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { JsonLinesDataset, jsonLinesStream, TextLinesDataset, textLinesStream } from "batchmill/formats";
import iconv from "iconv-lite";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../support/scratch.ts";
import { failure, range, resumedRuns, rowsOf, scratchFile } from "./rows.ts";

// In UTF-16, the last line's characters hold the bytes of LF and CR.
const LINES = ["un café", "", " 😀 ", "上ਊĀഊčĀ"];
const TEXT = `${LINES.join("\n")}\n`;

describe("text lines", () => {
  test.each([
    ["LF", TEXT],
    ["no last line break", TEXT.slice(0, -1)],
    ["CRLF and a mark", `\ufeff${TEXT.replaceAll("\n", "\r\n")}`],
    ["CR", TEXT.replaceAll("\n", "\r")],
    ["UTF-16LE and CRLF", iconv.encode(`\ufeff${TEXT.replaceAll("\n", "\r\n")}`, "utf-16le")],
    ["UTF-16BE and no mark", iconv.encode(TEXT, "utf-16be")],
    ["UTF-32", iconv.encode(`\ufeff${TEXT}`, "utf-32le")],
    ["GB 18030", iconv.encode(TEXT, "gb18030"), { encoding: "gb18030" }],
  ])("with %s read the same by number, in order and resumed", async (_, contents, options = {}) => {
    const file = scratchFile("a.txt", contents);
    expect(await rowsOf(TextLinesDataset.open(file, options))).toEqual(LINES);
    for (const each of [file, scratchFile("a.txt.gz", gzipSync(contents))]) {
      expect(await resumedRuns(textLinesStream(each, options))).toEqual(range(5).map(() => LINES));
    }
  });

  test.each(["utf-8", "utf-16le"])("of any length cross chunks in %s", async (encoding) => {
    const lines = [...range(70_000).map(String), "é".repeat(200_000), "a\rb"];
    const file = scratchFile("a.txt", Buffer.from(lines.join("\r\n"), encoding));
    expect((await rowsOf(textLinesStream(file))).join("\n") === lines.join("\n")).toBe(true);
    const dataset = await TextLinesDataset.open(file);
    for (const at of [0, 65_535, 65_536, 70_000, 70_001]) expect(await dataset.get(at)).toBe(lines[at]);
  });

  test("that are all asked for at once come whole, and a bad one is quoted", async () => {
    const lines = range(400).map((number) => `${number} `.repeat(500));
    const text = lines.with(200, "the café").join("\n");
    const rows = textLinesStream(scratchFile("a.txt", iconv.encode(text, "latin1"))).open(0);
    const steps = await Promise.allSettled(lines.map(() => rows.next()));
    expect(steps.map(({ value, reason }) => value?.value ?? reason)).toEqual(
      lines.with(200, failure("BAD_ENCODING", 'line 201: the bytes after "the caf"')),
    );
  });

  test("keep their numbers when empty ones are left out", async () => {
    const folder = scratchFolder({ "a.txt": "a\n\n \nb\nc\n", "b.txt": "", "c.txt": "\nd" });
    const dataset = await TextLinesDataset.open(folder, { skipEmpty: true });
    expect(await rowsOf(dataset)).toEqual([..."abcd"]);
    expect(range(4).map((at) => dataset.describe(at).slice(-13))).toEqual([
      "a.txt, line 1",
      "a.txt, line 4",
      "a.txt, line 5",
      "c.txt, line 2",
    ]);
    expect(() => dataset.get(4)).toThrow("below the length, 4");
  });

  test("are refused when too long, in an unnamed code page, compressed, or changed since opening", async () => {
    const file = scratchFile("a.txt", `ok\n${"x".repeat(300_000)}`);
    await expect(rowsOf(textLinesStream(file, { maxLineBytes: 1000 }))).rejects.toEqual(
      failure("LINE_TOO_LONG", "line 2"),
    );
    const legacy = scratchFile("a.txt", iconv.encode("ok\ncafé\n", "latin1"));
    await expect(TextLinesDataset.open(legacy)).rejects.toEqual(failure("BAD_ENCODING", "line 2"));
    await expect(TextLinesDataset.open(scratchFile("a.gz", gzipSync("a")))).rejects.toEqual(
      failure("NOT_SEEKABLE", "textLinesStream"),
    );
    const dataset = await TextLinesDataset.open(file);
    appendFileSync(file, "more");
    await expect(rowsOf(dataset)).rejects.toEqual(failure("SOURCE_CHANGED", file));
  });
});

describe("JSON Lines", () => {
  test("keep long integers, NaN and Infinity as Python writes them", async () => {
    const text =
      '\ufeff{"id": 9007199254740993, "s": "NaN 12345678901234567890"}\r\n\n[NaN, -Infinity, 0.12345678901234567, 1234567890123456]\nnull';
    const rows = [
      { id: 9007199254740993n, s: "NaN 12345678901234567890" },
      [Number.NaN, -Infinity, 0.12345678901234566, 1234567890123456],
      null,
    ];
    const file = scratchFile("a.jsonl", text);
    expect([await rowsOf(JsonLinesDataset.open(file)), await rowsOf(jsonLinesStream(file))]).toEqual([
      rows,
      rows,
    ]);
  });

  test("name a bad line, and go on after it", async () => {
    const file = scratchFile(
      "a.jsonl",
      `1\n\n{"a":NaN,}\n${"[".repeat(257)}${"]".repeat(257)}\n"${"[".repeat(600)}"\n`,
    );
    const rows = jsonLinesStream(file).open(0);
    await rows.next();
    await expect(rows.next()).rejects.toEqual(failure("BAD_JSON", `${file}, line 3`));
    await expect(rows.next()).rejects.toEqual(failure("BAD_JSON", /line 4 .*256 deep/));
    expect(await rowsOf(rows)).toEqual(["[".repeat(600)]);
    await expect(rowsOf(JsonLinesDataset.open(file))).rejects.toEqual(failure("BAD_JSON", "line 3"));
  });

  test("are told from one JSON document", async () => {
    await expect(rowsOf(jsonLinesStream(scratchFile("a.json", '{\n"a":1\n}')))).rejects.toThrow(
      "one JSON document",
    );
  });
});

describe("a command", () => {
  const node = (script, ...args) => [process.execPath, "-e", script, ...args];

  test("gets each file on its input, or its path, with no shell between", async () => {
    const folder = scratchFolder({ "a.txt": "one\n", "b $(x); c.txt": "two\n" });
    const shout = node("console.log(fs.readFileSync(0, 'utf8').trim().toUpperCase())");
    expect(await rowsOf(textLinesStream(folder, { command: shout }))).toEqual(["ONE", "TWO"]);
    const echo = node("console.log(path.basename(process.argv[1]), process.argv[2])", "{}", "$HOME|*");
    expect(await rowsOf(textLinesStream(folder, { command: echo }))).toEqual([
      "a.txt $HOME|*",
      "b $(x); c.txt $HOME|*",
    ]);
    expect(() => textLinesStream(folder, { command: "cat -n" })).toThrow("list of strings");
  });

  test("that fails, is missing or has no input is an error", async () => {
    const file = scratchFile("a.txt", "x".repeat(1_000_000));
    const run = (command, input = file) => rowsOf(textLinesStream(input, { command }));
    await expect(run(node("console.log(1); console.error('no good'); process.exit(3)"))).rejects.toEqual(
      failure("COMMAND_FAILED", /a\.txt: .*exit code 3.*no good/s),
    );
    await expect(run(["no-such-program"])).rejects.toEqual(failure("COMMAND_FAILED", "could not be started"));
    await expect(run(node("process.stdin.pipe(process.stdout)"), `${file}.gone`)).rejects.toEqual(
      failure("NOT_FOUND"),
    );
    expect(await run(node("console.log('enough')"))).toEqual(["enough"]);
  });

  test("is ended when its rows are no longer wanted", async () => {
    const file = scratchFile("a.txt", "");
    const command = node(
      "fs.writeFileSync(process.argv[1], String(process.pid)); console.log('y\\n'.repeat(1e5)); setInterval(() => {}, 1e3)",
      "{}",
    );
    const stream = textLinesStream(file, { command });
    const isGone = () =>
      expect
        .poll(
          () => {
            try {
              return process.kill(Number(readFileSync(file)), 0);
            } catch {
              return false;
            }
          },
          { timeout: 10_000 },
        )
        .toBe(false);
    for await (const _ of stream) break;
    await isGone();
    const stop = new AbortController();
    await stream.open(0, { signal: stop.signal }).next();
    stop.abort();
    await isGone();
  });
});
