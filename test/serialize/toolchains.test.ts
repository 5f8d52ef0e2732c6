// One program, written once, run through every toolchain in a real process, with threads and with processes.
import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { buildSync, transformSync } from "esbuild";
import { describe, expect, test } from "vitest";
import { ROOT } from "../support/outside.ts";
import { runProgram, scratchProject } from "../support/scratch.ts";

const LIBRARY = `
const OFFSET = 100;
export const shift = (x) => x + OFFSET;
export class Source {
  #name;
  constructor(name) { this.#name = name; }
  get name() { return this.#name; }
}`;

const PACKAGES = {
  "node_modules/esm-only/package.json":
    '{ "type": "module", "exports": { "import": "./index.js", "default": "./index.js" } }',
  "node_modules/esm-only/index.js":
    "const seen = new WeakSet(); export const upper = (s) => (seen.has(upper), s.toUpperCase());",
  "node_modules/cjs-only/package.json": "{}",
  "node_modules/cjs-only/index.js":
    "const seen = new WeakSet(); exports.twice = (s) => (seen.has(exports), s + s);",
};

const IMPORTS = [
  ["{ basename }", "node:path"],
  ["{ DataLoader, getWorkerInfo, tensor }", "batchmill"],
  ["{ twice }", "cjs-only"],
  ["{ upper }", "esm-only"],
  ["{ shift, Source }", "./library.EXT"],
];

const PROGRAM = `
console.log("started");
const unused = new WeakMap();
var factor = 2;
let calls = 0;
function count() { return ++calls; }
class Batch { #rows; constructor(rows) { this.#rows = rows; } get rows() { return this.#rows; } }
class Rows extends Source {
  static prefix = "row";
  length = 2;
  #scale = (x) => x * factor + this.length;
  async get(i) {
    count();
    const { extname } = await import("node:path");
    const label = twice(upper(basename("a/b"))) + extname("c.d");
    return [Rows.prefix, this.name, label, shift(this.#scale(i)), calls, getWorkerInfo().id, tensor([i]).item()].join();
  }
}
async function main() {
  for (const workerType of ["thread", "process"]) {
    const separator = " ";
    const collate = (rows) => new Batch(rows.join(separator));
    const loader = new DataLoader(new Rows("source"), { batchSize: 2, numWorkers: 1, concurrency: 1, workerType, collate });
    for await (const batch of loader) console.log("batch", batch instanceof Batch, batch.rows);
    await loader.close();
  }
  const fail = () => {
    const message = "on purpose";
    throw new Error(message);
  };
  const failing = new DataLoader({ length: 1, get: fail }, { numWorkers: 1 });
  await failing[Symbol.asyncIterator]().next().catch((error) => console.log("stack", error.cause.stack.split("\\n")[1]));
  await failing.close();
  console.log("done", unused instanceof WeakMap);
}`;

const BATCH = "batch true row,source,BB.d,102,1,0,0 row,source,BB.d,104,2,0,1";

const esm = (extension, ending = "main();") =>
  `${IMPORTS.map(([names, from]) => `import ${names} from "${from.replace("EXT", extension)}";`).join("\n")}${PROGRAM}\n${ending}`;

const typed = (source) =>
  `interface Unused {\n  field: number;\n}\n${source.replace("(x) =>", "(x: number): number =>").replace("const message", "type Text =\nstring;\nconst message: Text")}`;

/** A program that is no ES module, and loads those with import(). */
const withoutImports = (load) =>
  `const { basename } = require("node:path");
const { twice } = require("cjs-only");
const { shift, Source } = require("./library.cjs");
let DataLoader, getWorkerInfo, tensor, upper;${PROGRAM}
${load}`;
const LOAD = `Promise.all([import("batchmill"), import("esm-only")]).then((modules) => { [{ DataLoader, getWorkerInfo, tensor }, { upper }] = modules; return main(); })`;
const COMMON_JS = { "library.cjs": transformSync(LIBRARY, { format: "cjs", platform: "node" }).code };

const ES_PROJECT = { "package.json": '{ "type": "module" }' };
const tool = (path) => join(ROOT, "node_modules", path);

async function tsc(cwd) {
  const options = ["--module", "nodenext", "--target", "es2022", "--noCheck", "--sourceMap"];
  const { code, stdout } = await runProgram(
    process.execPath,
    [tool("typescript/bin/tsc"), "main.ts", ...options],
    { cwd },
  );
  expect(code, stdout).toBe(0);
}

const bundled = (format, minify) => ({
  files: { "main.mjs": esm("mjs"), "library.mjs": LIBRARY },
  build: (cwd) =>
    buildSync({
      entryPoints: [join(cwd, "main.mjs")],
      outfile: join(cwd, format === "esm" ? "out.mjs" : "out.cjs"),
      external: ["batchmill", "esm-only", "cjs-only"],
      platform: "node",
      bundle: true,
      sourcemap: minify,
      format,
      minify,
    }),
  args: [...(minify ? ["--enable-source-maps"] : []), format === "esm" ? "out.mjs" : "out.cjs"],
  thrownIn: minify ? "main.mjs" : format === "esm" ? "out.mjs" : "out.cjs",
});

const TOOLCHAINS = {
  "plain ESM": {
    files: { "main.mjs": esm("mjs"), "library.mjs": LIBRARY },
    args: ["main.mjs"],
    thrownIn: "main.mjs",
  },
  "plain CommonJS": {
    files: { "main.cjs": withoutImports(LOAD), ...COMMON_JS },
    args: ["main.cjs"],
    thrownIn: "main.cjs",
  },
  "tsc to ESM": {
    files: { ...ES_PROJECT, "main.ts": typed(esm("js")), "library.ts": LIBRARY },
    build: tsc,
    args: ["main.js"],
    thrownIn: "main.js",
  },
  "tsc to CommonJS": {
    files: { "package.json": "{}", "main.ts": typed(esm("js")), "library.ts": LIBRARY },
    build: tsc,
    args: ["--enable-source-maps", "main.js"],
    thrownIn: "main.ts",
  },
  "tsx with ESM": {
    files: { ...ES_PROJECT, "main.ts": typed(esm("js")), "library.ts": LIBRARY },
    args: [tool("tsx/dist/cli.mjs"), "main.ts"],
    thrownIn: "main.ts",
  },
  "tsx with CommonJS": {
    files: { "package.json": "{}", "main.ts": typed(esm("js")), "library.ts": LIBRARY },
    args: [tool("tsx/dist/cli.mjs"), "main.ts"],
    thrownIn: "main.ts",
  },
  "type stripping": {
    files: { ...ES_PROJECT, "main.ts": typed(esm("ts")), "library.ts": LIBRARY },
    args: ["main.ts"],
    thrownIn: "main.ts",
  },
  Vitest: {
    files: {
      "main.test.ts": typed(esm("ts", 'import { test } from "vitest";\ntest("main", main, 50_000);')),
      "library.ts": LIBRARY,
      "vitest.config.mjs": "export default { test: { server: { deps: { external: [/dist.node/] } } } };",
    },
    build: (cwd) => symlinkSync(tool("vitest"), join(cwd, "node_modules/vitest"), "junction"),
    args: [tool("vitest/vitest.mjs"), "run", "--disable-console-intercept"],
    // No `thrownIn`: only Vitest's own thread has its source maps, and it maps a worker's stack when it reports it.
  },
  "an esbuild bundle": bundled("esm", false),
  "a minified esbuild bundle": bundled("esm", true),
  "a minified CommonJS bundle": bundled("cjs", true),
  "node -e": { files: COMMON_JS, args: ["-e", withoutImports(LOAD)] },
  "node -e with ESM": { files: { "library.mjs": LIBRARY }, args: ["--input-type=module", "-e", esm("mjs")] },
  "the REPL": {
    files: COMMON_JS,
    args: ["-i"],
    input: `${withoutImports(`await ${LOAD}; process.exit();`)}\n`,
  },
  "a notebook's REPL, in a context of its own": {
    files: {
      ...COMMON_JS,
      "kernel.cjs": `require("node:repl").start({ useGlobal: false, terminal: false });`,
    },
    args: ["kernel.cjs"],
    input: `${withoutImports(`await ${LOAD}; process.exit();`)}\n`,
  },
};

test("scopes and receivers are traced", async () => {
  const script = `
    import { deserialize, serialize } from "batchmill";
    const counter = () => { let n = 0; return [() => ++n, () => n]; };
    const arrow = { v: 4, make() { return () => this.v; } }.make();
    const [a, b, read] = await deserialize(await serialize([counter(), counter(), arrow]));
    console.log([a[0](), a[1](), b[1](), read()].join());`;
  const cwd = scratchProject({ "main.mjs": script });
  expect(await runProgram(process.execPath, ["main.mjs"], { cwd })).toMatchObject({
    stdout: "1,1,0,4\n",
  });
});

describe("closures and classes reach workers from", () => {
  for (const [name, { files, build, args, input, thrownIn }] of Object.entries(TOOLCHAINS)) {
    test(name, async () => {
      const cwd = scratchProject({ ...PACKAGES, ...files });
      await build?.(cwd);
      const { code, stdout, stderr } = await runProgram(process.execPath, args, {
        cwd,
        input,
        env: { ...process.env, NO_COLOR: "1" },
      });
      const printed = stdout.match(/\b(started|batch .*|done true)$/gm);
      expect([code, printed], stdout + stderr).toEqual([0, ["started", BATCH, BATCH, "done true"]]);
      if (!thrownIn) return;
      const lines = readFileSync(join(cwd, thrownIn), "utf8").split("\n");
      const line = lines.findIndex((text) => text.includes("throw new Error(message)")) + 1;
      expect(stdout.match(/^stack .*/m)[0]).toContain(`${thrownIn}:${line}:`);
    });
  }
});
