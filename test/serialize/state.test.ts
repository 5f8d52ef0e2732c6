// A worker sees modules as the main thread has left them, or the user is told.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { ROOT } from "../support/outside.ts";
import { runProgram, scratchProject } from "../support/scratch.ts";

const SHOW = `
  import { DataLoader } from "batchmill";
  process.on("warning", ({ message }) => console.log("warning:", message));
  export async function show(get, options) {
    const loader = new DataLoader({ length: 1, get }, { numWorkers: 1, batchSize: null, ...options });
    try {
      for await (const sample of loader) console.log(JSON.stringify(sample));
    } catch (error) {
      console.log("error:", error.message);
    }
    await loader.close();
  }`;

const TSX = join(ROOT, "node_modules/tsx/dist/cli.mjs");
const TOOLCHAINS = {
  "plain ESM": { type: "module", ending: "js", args: [], workerType: "process" },
  "tsx with ESM": { type: "module", ending: "ts", args: [TSX], workerType: "thread" },
  "tsx with CommonJS": { type: "commonjs", ending: "ts", args: [TSX], workerType: "thread" },
};

/** `modules` are by name, without an ending. The one named main is run. */
async function run(modules, { type, ending, args } = TOOLCHAINS["plain ESM"], others = {}) {
  const sources = Object.entries({ ...modules, show: SHOW }).map(([name, text]) => [
    `${name}.${ending}`,
    text,
  ]);
  const cwd = scratchProject({
    ...Object.fromEntries(sources),
    ...others,
    "package.json": JSON.stringify({ type }),
  });
  const { code, stdout, stderr } = await runProgram(
    process.execPath,
    [...args, `main.${ending}`, "--size", "9"],
    { cwd },
  );
  expect(code, stderr).toBe(0);
  return stdout.trim().split("\n");
}

const program = (imports, body) =>
  `import { show } from "./show.js";\n${imports}\n(async () => { ${body} })();`;

const PACKAGE = {
  "node_modules/kit/package.json": "{}",
  "node_modules/kit/index.js": `
    let unit = "m";
    const aliases = {};
    module.exports = {
      settings: { digits: 1, names: ["a"] },
      plugins: {},
      setUnit(next) { unit = next; },
      alias(name, to) { aliases[name] = to; },
      describe() { return [this.settings, unit, aliases, Object.keys(this.plugins)]; },
    };`,
  "node_modules/kit/extra.js": `require("./index.js").plugins.extra = () => {};`,
};

describe.each(Object.entries(TOOLCHAINS))("under %s", (_, toolchain) => {
  test("a module's state is copied, and only what cannot be is made by importing it again", async () => {
    const vocab = `
      const ids = new Map();
      let unknown = 0;
      export function fit(words) { for (const word of words) ids.set(word, ids.size + 1); unknown = -1; }
      export const lookup = (word) => ids.get(word) ?? unknown;`;
    const store = `
      import { openSync, readSync } from "node:fs";
      import { Socket } from "node:net";
      import { lookup } from "./vocab.js";
      const socket = new Socket();
      export const query = (word) => [socket.bytesRead, lookup(word)];
      let lazy, isOpen = false;
      export function connect() { if (!isOpen) { lazy = new Socket(); isOpen = true; } return lazy.bytesRead; }
      export class Table { socket = new Socket(); rows = new Map(); size() { return this.rows.size; } }
      export const table = new Table();
      const file = openSync("package.json", "r");
      export function firstByte() { const bytes = new Uint8Array(1); readSync(file, bytes, 0, 1, 0); return bytes[0]; }`;
    const main = program(
      `import { fit, lookup } from "./vocab.js"; import { connect, firstByte, query, Table, table } from "./store.js";`,
      `fit(["the", "cat"]); connect(); table.rows.set("a", { n: 1 });
       const get = () => [lookup("dog"), query("cat"), connect(), table.size(), table instanceof Table, firstByte()];
       await show(get, { workerType: "${toolchain.workerType}" });`,
    );
    const expected = JSON.stringify([-1, [0, 2], 0, 1, true, "{".charCodeAt(0)]);
    expect(await run({ main, vocab, store }, toolchain)).toEqual([expected]);
  });

  test("a package gets its plain settings and its imports' effects, and built-in bindings are the worker's", async () => {
    const patch = `Array.prototype.second = function () { return this[1]; };`;
    const main = program(
      `import kit from "kit"; import "kit/extra.js"; import "./patch.js"; import { isMainThread } from "node:worker_threads";`,
      `kit.settings.digits = 3; kit.settings.names.push("b"); kit.alias("x", "y"); globalThis.scale = 2;
       await show(() => [kit.describe(), [4, 5].second() * scale, isMainThread, process.argv.slice(2)]);`,
    );
    const described = [{ digits: 3, names: ["a", "b"] }, "m", { x: "y" }, ["extra"]];
    expect(await run({ main, patch }, toolchain, PACKAGE)).toEqual([
      JSON.stringify([described, 10, false, ["--size", "9"]]),
    ]);
  });
});

test("what cannot be carried into a package is named before the first batch, unless the worker does it too", async () => {
  const main = program(
    `import kit from "kit";`,
    `kit.setUnit("km"); kit.plugins.mine = () => 1;
     await show(() => kit.describe()[1]);
     await show(() => kit.describe()[1], { workerInit() { kit.setUnit( "km" ); kit.plugins.mine = ( ) =>1; } });`,
  );
  expect(await run({ main }, undefined, PACKAGE)).toEqual([
    expect.stringMatching(/^warning: .* did to kit, .*: kit\.plugins\.mine, kit\.setUnit\(…\)\. .*perWorker/),
    '"m"',
    '"km"',
  ]);
});

test("a module that sets a package up is run again, and one that starts something is not", async () => {
  const units = `import kit from "kit"; kit.setUnit("km"); export const unit = () => kit.describe()[1];`;
  const main = program(
    `import { unit } from "./units.js"; import "./server.js";`,
    "await show(() => unit());",
  );
  const server = `import { writeSync } from "node:fs"; writeSync(1, "listening\\n");`;
  expect(await run({ main, units, server }, undefined, PACKAGE)).toEqual(["listening", '"km"']);
});

test("a connection that the main thread opened is reported, unless the worker opens its own", async () => {
  const db = `
    import { Socket } from "node:net";
    let socket;
    export function connect() { socket = new Socket(); }
    export const isOpen = () => socket !== undefined;`;
  const main = program(
    `import { connect, isOpen } from "./db.js";`,
    "connect(); await show(() => isOpen()); await show(() => isOpen(), { workerInit: () => connect() });",
  );
  expect(await run({ main, db })).toEqual([
    expect.stringMatching(/^warning: "socket" .*db\.js.*perWorker/),
    "false",
    "true",
  ]);
});

test("a module that workers import by themselves stays one module, and is brought up to date", async () => {
  const registry = `export const names = new Set(); export const list = () => [...names].sort();`;
  const lister = `import { list } from "./registry.js"; export const make = () => list;`;
  const register = `import { names } from "./registry.js"; names.add("worker");`;
  const main = program(
    `import { fromModule } from "batchmill"; import { list, names } from "./registry.js";`,
    `names.add("main");
     await show(() => list(), { workerModules: ["./register.js"] });
     await show(async () => (await import("./registry.js")).list());
     await show(fromModule("./lister.js", "make"));`,
  );
  expect(await run({ main, registry, register, lister })).toEqual([
    '["main","worker"]',
    '["main"]',
    '["main"]',
  ]);
});

test("an imported variable follows the module's assignments in a worker", async () => {
  const counter = `export let count = 0; export const bump = () => { count++; };`;
  const main = program(
    `import { bump, count as n } from "./counter.js";`,
    "bump(); await show(() => (bump(), n));",
  );
  expect(await run({ main, counter })).toEqual(["2"]);
});

test("what a module works out from its thread stays the worker's own", async () => {
  const place = `
    import { getWorkerInfo } from "batchmill";
    const info = getWorkerInfo();
    const label = "worker " + info?.id;
    let suffix = "";
    export const setSuffix = (text) => { suffix = text; };
    export const describe = () => label + suffix;`;
  const main = program(
    `import { describe, setSuffix } from "./place.js";`,
    `setSuffix("!"); await show(() => describe());`,
  );
  expect(await run({ main, place })).toEqual(['"worker 0!"']);
});

test("a method that was added to a built-in travels, and a replaced one is reported", async () => {
  const main = program(
    "",
    `String.prototype.shout = function () { return this + "!"; }; Math.random = () => 2;
    await show(() => ["a".shout(), Math.random() < 1]);`,
  );
  expect(await run({ main })).toEqual([
    expect.stringMatching(/^warning: .*replaced Math\.random.*perWorker/),
    '["a!",true]',
  ]);
});

test("a file descriptor in the entry script is reported to process workers", async () => {
  const main = `import { openSync } from "node:fs"; import { show } from "./show.js";
    const fd = openSync("package.json", "r");
    await show(() => typeof fd, { workerType: "process" });`;
  expect((await run({ main }))[0]).toMatch(/^warning: "fd" is a file descriptor.*perWorker/);
});

test("a module that reads one of workerGlobals at its top level gets the worker's value", async () => {
  const scale = `const factor = globalThis.FACTOR ?? 1; export const scale = (x) => x * factor;`;
  const main = `import { DataLoader } from "batchmill"; import { scale } from "./scale.js";
    const options = { batchSize: null, numWorkers: 1, workerGlobals: { FACTOR: 3 } };
    for await (const x of new DataLoader({ length: 1, get: () => scale(2) }, options)) console.log(JSON.stringify(x));`;
  expect(await run({ main, scale })).toEqual(["6"]);
});
