// The toolchains that load batchmill in a way of their own.
import { join } from "node:path";
import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { ROOT } from "../support/outside.ts";
import { runProgram, scratchProject } from "../support/scratch.ts";
import { inToolbox, projectWith, testWithToolbox } from "./project.ts";

test.each(["commonjs", "module"])(
  "under tsx in a %s project, workers load TypeScript, and each class is one",
  async (type) => {
    const rows = `
    import { Tensor, tensor } from "batchmill";
    import { offset } from "./offset.js";
    export const isTensor = (value: unknown): boolean => value instanceof Tensor;
    export const open = () => ({ length: 1, get: (i: number) => tensor([i + offset]) });`;
    const main = `
    import { DataLoader, fromModule, Pipeline, Tensor, tensor } from "batchmill";
    import { Image, transforms as T } from "batchmill/vision";
    const resize = T.compose([T.resize([2, 2]), T.toTensor()]);
    const images = { length: 1, get: () => resize(new Image({ width: 4, height: 4, channels: 1 })) };
    const imported = { length: 1, get: async () => Number((await import("./rows.js")).isTensor(tensor([1]))) };
    (async () => {
      const loaders = [
        new DataLoader(fromModule("./rows.ts", "open"), { numWorkers: 1, workerType: "process" }),
        new DataLoader(imported, { numWorkers: 1 }),
        Pipeline.from(images, { numWorkers: 1 }).map((image) => image).batch(1),
      ];
      for (const loader of loaders) {
        for await (const batch of loader) console.log(batch instanceof Tensor, batch.data.join());
        await loader.close();
      }
    })();`;
    const files = { "main.ts": main, "rows.ts": rows, "offset.ts": "export const offset: number = 7;" };
    const cwd = scratchProject({ ...files, "package.json": JSON.stringify({ type }) });
    const { stdout, stderr } = await runProgram(
      process.execPath,
      [join(ROOT, "node_modules/tsx/dist/cli.mjs"), "main.ts"],
      { cwd },
    );
    expect(stdout, stderr).toBe("true 7\ntrue 1\ntrue 0,0,0,0\n");
  },
);

const JEST_BODY = `
  class Row { #n; constructor(n) { this.#n = n; } get n() { return this.#n; } }
  fit(["a", "b"]);
  const ids = new Map([[0, "b"], [1, "a"]]);
  for (const workerType of ["thread", "process"]) {
    const options = { numWorkers: 1, batchSize: 2, workerType };
    const get = (i) => ({ id: _.add(lookup(ids.get(i)), 10), name: basename("x/" + i), pixels: new Uint8Array([i]) });
    const loaders = [
      new DataLoader({ length: 2, get }, options),
      new DataLoader([1, 2], { ...options, collate: (rows) => ({ rows, first: new Row(rows[0]) }) }),
    ];
    const batches = [];
    for (const loader of loaders) {
      for await (const batch of loader) batches.push(batch);
      await loader.close();
    }
    const [{ id, name, pixels }, { rows, first }] = batches;
    expect([id instanceof Tensor, id.toArray(), name, pixels.toArray()]).toEqual([true, [12, 11], ["0", "1"], [[0], [1]]]);
    expect([rows, first instanceof Row, first.n]).toEqual([[1, 2], true, 1]);
  }`;
const VOCABULARY = `const ids = {}; const fit = (words) => words.forEach((word, i) => (ids[word] = i + 1)); const lookup = (word) => ids[word];`;

testWithToolbox("Jest runs workers from an ES module, and from CommonJS by import()", async () => {
  const cwd = projectWith(["lodash"], {
    "package.json": JSON.stringify({
      jest: { transform: {}, testMatch: ["**/*.test.?js"], testTimeout: 40_000 },
    }),
    "vocabulary.mjs": `${VOCABULARY} export { fit, lookup };`,
    "vocabulary.cjs": `${VOCABULARY} module.exports = { fit, lookup };`,
    "a.test.mjs": `
      import { basename } from "node:path";
      import { DataLoader, Tensor } from "batchmill";
      import _ from "lodash";
      import { fit, lookup } from "./vocabulary.mjs";
      test("workers", async () => { ${JEST_BODY} });`,
    "b.test.cjs": `
      const { basename } = require("node:path");
      const _ = require("lodash");
      const { fit, lookup } = require("./vocabulary.cjs");
      test("workers", async () => { const { DataLoader, Tensor } = await import("batchmill"); ${JEST_BODY} });`,
  });
  const args = ["--experimental-vm-modules", inToolbox("jest/bin/jest.js"), "--runInBand", "--no-cache"];
  const { code, stderr } = await runProgram(process.execPath, args, { cwd });
  expect([code, stderr], stderr).toEqual([0, expect.stringMatching(/Tests:.*2 passed/)]);
});

test.each(["cjs", "esm"])(
  "a Node bundle (%s) that holds batchmill works without workers, and says what they need",
  async (format) => {
    const cwd = scratchProject({
      "main.js": `
      import { DataLoader } from "batchmill";
      (async () => {
        for (const numWorkers of [0, 1])
          for await (const batch of new DataLoader([1, 2], { batchSize: 2, numWorkers })) console.log(batch.data.join());
      })().catch(({ code, message }) => console.log(code, message));`,
    });
    const outfile = join(cwd, format === "cjs" ? "out.cjs" : "out.mjs");
    buildSync({
      entryPoints: [join(cwd, "main.js")],
      outfile,
      format,
      bundle: true,
      platform: "node",
      logLevel: "error",
    });
    const { stdout, stderr } = await runProgram(process.execPath, [outfile]);
    expect(stdout, stderr).toMatch(/^1,2\nWORKER_START_FAILED .*--external:batchmill/);
  },
);
