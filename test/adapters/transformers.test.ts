// With the real Transformers.js and a real model, which it downloads once.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, vi } from "vitest";
import { ROOT, testNeeding, toolboxPackage } from "../support/outside.ts";
import { runProgram, scratchProject } from "../support/scratch.ts";

const TRANSFORMERS = "@huggingface/transformers";
const test = testNeeding("Transformers.js in test/toolbox", toolboxPackage(TRANSFORMERS));
const read = (path) => readFileSync(join(ROOT, path), "utf8");
const python = JSON.parse(read("test/adapters/fixtures/text.json"));
const LIMIT_MS = 240_000;
vi.setConfig({ testTimeout: LIMIT_MS });

async function run(cwd, ...args) {
  const { code, stdout, stderr } = await runProgram(process.execPath, args, { cwd, timeout: LIMIT_MS });
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

test("the adapter fits its types, with no cast", async () => {
  const cwd = scratchProject({ "main.mts": read("test/adapters/fixtures/transformers.ts") }, [TRANSFORMERS]);
  const flags = "--ignoreConfig --noEmit --strict --skipLibCheck --target esnext --module nodenext".split(
    " ",
  );
  expect(await run(cwd, join(ROOT, "node_modules/typescript/bin/tsc"), ...flags, "main.mts")).toBe("");
});

test("texts and pairs are truncated as in Python", async () => {
  const script = `
    import { AutoTokenizer } from "${TRANSFORMERS}";
    import { tokenize } from "batchmill/transformers";
    const tokenizer = await AutoTokenizer.from_pretrained("Xenova/all-MiniLM-L6-v2");
    const { texts, pairs } = ${JSON.stringify({ texts: python.texts, pairs: python.pairs })};
    const truncated = texts.map(tokenize(tokenizer, { maxLength: 7 })).map((row) => [...row.input_ids]);
    const paired = pairs.map(({ first, second, maxLength }) => {
      const row = tokenize(tokenizer, { column: "a", pair: "b", maxLength })({ a: texts[first], b: texts[second] });
      return [[...row.input_ids], [...row.token_type_ids]];
    });
    console.log(JSON.stringify([truncated, paired]));`;
  expect(JSON.parse(await run(scratchProject({ "main.mjs": script }, [TRANSFORMERS]), "main.mjs"))).toEqual([
    python.truncated,
    python.pairs.map((pair) => [pair.input_ids, pair.token_type_ids]),
  ]);
});

test("the example, killed and run again, writes each row once, with the vectors of sentence-transformers", async () => {
  const rows = Array.from({ length: 90 }, (_, id) => ({ id, text: python.texts[id % python.texts.length] }));
  const files = {
    "main.mjs": read("examples/embed-corpus/main.js"),
    "in.jsonl": rows.map((row) => JSON.stringify(row)).join("\n"),
  };
  const cwd = scratchProject(files, [TRANSFORMERS]);
  const args = ["main.mjs", "in.jsonl", "out.jsonl", "6"];
  const child = spawn(process.execPath, args, { cwd, stdio: "inherit" });
  const ended = once(child, "exit");
  while (!existsSync(join(cwd, "out.jsonl.checkpoint")) && child.exitCode === null) await sleep(5);
  child.kill("SIGKILL");
  expect(await ended).toEqual([null, "SIGKILL"]);
  appendFileSync(join(cwd, "out.jsonl"), '{"id": "half a line');

  const resumed = Number(/Embedded (\d+) rows, after those/.exec(await run(cwd, ...args))[1]);
  expect([resumed > 0, resumed < rows.length]).toEqual([true, true]);
  expect(await run(cwd, ...args)).toContain("Embedded 0 rows");
  const written = readFileSync(join(cwd, "out.jsonl"), "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(written).toEqual(rows.map((row) => ({ ...row, embedding: expect.any(Array) })));
  const errors = written.flatMap(({ id, embedding }) =>
    python.vectors[id % python.texts.length].map((value, at) => Math.abs(value - embedding[at])),
  );
  expect(errors.reduce((a, b) => Math.max(a, b))).toBeLessThan(1e-4);
});
