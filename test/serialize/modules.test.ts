import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { byValue, fromModule } from "batchmill";
import { describe, expect, test } from "vitest";
import { runtimes, testNeeding } from "../support/outside.ts";
import { runProgram, runScript, scratchFolder, scratchProject } from "../support/scratch.ts";
import { roundTrip } from "./round-trip.ts";

const PRELUDE = `
  import { byValue, DataLoader, fromModule } from "batchmill";
  async function show(dataset, options, view = (sample) => sample) {
    const loader = new DataLoader(dataset, { numWorkers: 1, batchSize: null, ...options });
    for await (const sample of loader) console.log(JSON.stringify(view(sample)));
    await loader.close();
  }`;

describe("the user's own modules", () => {
  const state = `
    export let mode = "fresh";
    export const setMode = (next) => { mode = next; };
    export const imported = () => mode;
    export const copied = () => mode;
    export class Reader { length = 1; get() { return mode; } }`;

  test("are seen as they are now", async () => {
    const script = `${PRELUDE}
      import { copied, imported, mode, Reader, setMode } from "./state.mjs";
      setMode("changed");
      byValue(copied);
      await show({ length: 1, get: () => [imported(), copied(), mode] });
      await show(new Reader());`;
    expect(await runScript(script, { "state.mjs": state })).toBe(
      '["changed","changed","changed"]\n"changed"',
    );
  });

  test("are copied from when importing them would run the entry script again", async () => {
    const script = `${PRELUDE}
      import { scaled } from "./scaled.mjs";
      export const scale = 3;
      console.log("started");
      await show({ length: 1, get: () => scaled(2) });`;
    const scaled = `import { scale } from "./main.mjs"; export const scaled = (x) => x * scale;`;
    expect(await runScript(script, { "scaled.mjs": scaled })).toBe("started\n6");
  });

  test("are not run again when a launcher started them", async () => {
    const program = `${PRELUDE}
      export class Rows { length = 1; get() { return 7; } }
      console.log("started");
      await show(new Rows());`;
    expect(await runScript(`await import("./program.mjs");`, { "program.mjs": program })).toBe("started\n7");
  });

  test("are not confused with an import in a comment", async () => {
    const script = `${PRELUDE}
      // import { table } from "./old.mjs";
      const table = { a: "local" };
      await show({ length: 1, get: () => table.a });`;
    expect(await runScript(script, { "old.mjs": `console.log("ran"); export const table = {};` })).toBe(
      '"local"',
    );
  });

  test("keep their own symbols and unexported classes, in both directions", async () => {
    const hidden = `
      const VALUE = Symbol("value");
      export const TAG = Symbol("tag");
      class Box { constructor(value) { this[VALUE] = value; } }
      export const box = (value) => new Box(value);
      export const open = (item) => item instanceof Box && item[VALUE];
      export const tagOf = (item) => item[TAG];`;
    const script = `${PRELUDE}
      import { box, open, TAG, tagOf } from "./hidden.mjs";
      const local = Symbol();
      const [sent, tagged] = [box(1), { [TAG]: 2 }];
      const get = () => ({ boxed: box(open(sent) + tagOf(tagged)), local });
      await show({ length: 1, get }, {}, (sample) => [open(sample.boxed), sample.local === local]);`;
    expect(await runScript(script, { "hidden.mjs": hidden })).toBe("[3,true]");
  });

  test("give back instances of the main thread's classes, private fields included", async () => {
    const batches = `
      class Counted {
        #count;
        constructor({ length }) { this.#count = length; }
        size() { return this.#count; }
      }
      export class Batch extends Counted {
        #items;
        constructor(items) { super(items); this.#items = items; }
        size() { return "size " + super.size(); }
        get items() { return this.#items; }
        concat(other) { return new Batch([...this.#items, ...other.#items]); }
      }
      export const collate = (items) => new Batch(items);`;
    const script = `${PRELUDE}
      import { Batch, collate } from "./batches.mjs";
      class Local extends Batch { #tag = "local"; size() { return this.#tag + " " + super.size(); } }
      const view = (Class) => (batch) => {
        const twice = batch.concat(batch);
        return [batch instanceof Class, batch.constructor === Class, batch.size(), twice instanceof Batch, twice.items];
      };
      await show([1, 2], { batchSize: 2, collate }, view(Batch));
      await show([1, 2], { batchSize: 2, collate: (items) => new Local(items), workerType: "process" }, view(Local));
      const sent = new Local([5]);
      await show({ length: 1, get: () => [sent instanceof Batch, sent.size(), sent.items] });`;
    expect((await runScript(script, { "batches.mjs": batches })).split("\n")).toEqual([
      '[true,true,"size 2",true,[1,2,1,2]]',
      '[true,true,"local size 2",true,[1,2,1,2]]',
      '[true,"local size 1",[5]]',
    ]);
  });
});

test("a dataset may subclass one of batchmill's, and use its namespaces and symbols", async () => {
  const script = `${PRELUDE}
    import { END_OF_EPOCH, externalSource, Subset } from "batchmill";
    import { transforms as T } from "batchmill/vision";
    class Doubled extends Subset { get(i) { return super.get(i) * 2; } }
    await show(new Doubled([1, 2, 3], [2]));
    await show(externalSource(({ indexInEpoch }) => (indexInEpoch ? END_OF_EPOCH : typeof T.resize(2))));`;
  expect(await runScript(script)).toBe('6\n"function"');
});

describe("fromModule", () => {
  const parts = () =>
    join(
      scratchFolder({
        "parts.mjs": `
          export const makeScaler = async (factor) => (x) => x * factor;
          export class Rows { constructor(length) { this.length = length; } }
          export const table = [1, 2];`,
      }),
      "parts.mjs",
    );

  test("calls a function, constructs a class, and takes anything else as it is", async () => {
    const path = parts();
    const [scale, rows, table, joined] = await roundTrip([
      fromModule(pathToFileURL(path), "makeScaler", 3),
      fromModule(path, "Rows", 4),
      fromModule(path, "table"),
      fromModule("node:path", "basename", path),
    ]);
    expect([scale(2), rows.length, table, joined]).toEqual([6, 4, [1, 2], "parts.mjs"]);
  });

  test("takes a package name, and closures as arguments", async () => {
    const path = parts();
    const factor = 5;
    const [version, scale] = await roundTrip([
      fromModule("acorn", "version"),
      fromModule(path, "makeScaler", { valueOf: () => factor }),
    ]);
    expect([version, scale(2)]).toEqual([expect.stringMatching(/^8\./), 10]);
  });

  test("can be called where it was made", async () => {
    expect(await fromModule(parts(), "makeScaler", 3)(2)).toBe(6);
  });

  test("says what is wrong", async () => {
    const path = parts();
    await expect(roundTrip(fromModule(path, "makeScalar"))).rejects.toThrow("Did you mean makeScaler?");
    await expect(roundTrip(fromModule(`${path}x`, "a"))).rejects.toMatchObject({ code: "MODULE_NOT_LOADED" });
    await expect(roundTrip(fromModule(path, "table", 1))).rejects.toThrow("takes no arguments");
    expect(() => fromModule(3, "a")).toThrow("url must be a URL, a file path or a package name, but is 3");
    expect(() => byValue({})).toThrow("fn must be a function");
  });

  const script = `
    import { deserialize, fromModule, serialize, tensor } from "batchmill";
    const made = fromModule(new URL("./rows.mjs", import.meta.url), "Rows", new Map([[1, tensor([2])]]));
    const rows = await deserialize(await serialize(made));
    console.log((await deserialize(await serialize(rows))).get(1));
    const factor = 2;
    await serialize({ get: (x) => x * factor }).catch((error) => console.log(error.message));`;
  const rows = `export class Rows { constructor(map) { this.map = map; } get(i) { return "row " + this.map.get(i).item(); } }`;
  const runOn = (program, args) =>
    runProgram(program, [...args, "main.mjs"], {
      cwd: scratchProject({ "main.mjs": script, "rows.mjs": rows, "package.json": "{}" }),
      env: { ...process.env, NO_COLOR: "1", DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" },
    });

  for (const [name, program, args] of [
    ["Bun", runtimes.bun, ["--no-install"]],
    ["Deno", runtimes.deno, ["run", "-A", "--cached-only"]],
  ]) {
    testNeeding(name, program)(`works on ${name}, whose closures are refused with that advice`, async () => {
      expect((await runOn(program, args)).stdout).toMatch(
        /^row 2\nvalue\.get is code of your own, and this runtime cannot read closures; .*fromModule/,
      );
    });
  }
});
