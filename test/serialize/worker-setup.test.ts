import { expect, test } from "vitest";
import { runScript } from "../support/scratch.ts";

const FILES = {
  "first.mjs": `import { getWorkerInfo } from "batchmill";
    globalThis.steps = ["module " + typeof getWorkerInfo().seed + " " + globalThis.label];`,
  "rows.mjs": `globalThis.steps?.push("import");
    export const open = (last) => [[...(globalThis.steps ?? []), last].join()];`,
};

const PRELUDE = `
  import { DataLoader, fromModule } from "batchmill";
  async function show(dataset, options) {
    for await (const sample of new DataLoader(dataset, { batchSize: null, numWorkers: 1, ...options })) console.log(sample);
  }`;

test.each(["thread", "process"])(
  "a %s is set up in order: seed, modules, globals, workerInit, dataset",
  async (type) => {
    const script = `${PRELUDE}
    let opened = "closed";
    const setup = {
      workerType: "${type}",
      workerModules: ["./first.mjs"],
      workerGlobals: { label: "global" },
      workerInit: async () => { await 0; steps.push("init " + label); opened = "open"; },
    };
    await show(fromModule("./rows.mjs", "open", "built"), setup);
    await show({ length: 1, get: () => opened }, setup);
    await show(fromModule("./rows.mjs", "open", "here"), { numWorkers: 0 });`;
    expect(await runScript(script, FILES)).toBe(
      "module number undefined,init global,import,built\nopen\nhere",
    );
  },
);

test("a serializer carries the dataset of its own loader only", async () => {
  const script = `${PRELUDE}
    const serializer = {
      dumps: ([row], prefix) => new TextEncoder().encode(prefix + row),
      loads: (bytes, suffix) => [new TextDecoder().decode(bytes) + suffix],
      dumpsOptions: "-",
      loadsOptions: "!",
    };
    await show(["a"], { serializer });
    await show(["plain"]);`;
  expect(await runScript(script)).toBe("-a!\nplain");
});
