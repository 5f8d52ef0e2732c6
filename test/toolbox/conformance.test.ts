// With workers, a script gives what it gives without them, or is told why not before its first batch.
import { expect, test } from "vitest";
import { runProgram } from "../support/scratch.ts";
import { PACKAGES } from "./packages.js";
import { projectWith, testWithToolbox } from "./project.ts";

const COMPARE = `
  import { inspect } from "node:util";
  import { DataLoader } from "batchmill";
  export async function compare(get) {
    const warnings = [];
    process.on("warning", ({ code, message }) => code === "WORKER_STATE_DIFFERS" && warnings.push(message));
    async function read(numWorkers) {
      const dataset = { length: 2, get: async (i) => inspect(await get(i), { depth: 9, maxArrayLength: null }) };
      const loader = new DataLoader(dataset, { numWorkers, batchSize: null });
      const samples = [];
      try {
        for await (const sample of loader) samples.push({ sample, warned: warnings.length > 0 });
        return samples;
      } finally {
        await loader.close();
      }
    }
    const expected = await read(0);
    const found = await read(1).catch(({ code, message }) => ({ code, message }));
    console.log("\\n" + JSON.stringify({ expected, found, warnings }));
  }`;

const packagesIn = ({ imports }) =>
  [...imports.matchAll(/"((?:@[^/]+\/)?[^/"]+)/g)]
    .map(([, name]) => name)
    .filter((name) => !name.startsWith("node:"));

async function compare(packages, files) {
  const cwd = projectWith(packages, { ...files, "compare.mjs": COMPARE });
  const { code, stdout, stderr } = await runProgram(process.execPath, ["main.mjs"], { cwd });
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout.trim().split("\n").at(-1));
}

test("the list has 25 packages or more, and 20 or more need no change", () => {
  const namesOf = (entries) => new Set(entries.flatMap(packagesIn));
  expect(namesOf(Object.values(PACKAGES)).size).toBeGreaterThanOrEqual(25);
  expect(namesOf(Object.values(PACKAGES).filter(({ outcome }) => !outcome)).size).toBeGreaterThanOrEqual(20);
});

for (const [name, entry] of Object.entries(PACKAGES)) {
  const { imports, setup, use, outcome = "works" } = entry;
  testWithToolbox(`${name} at the top of a script: ${outcome}`, async () => {
    const main = `${imports}\nimport { compare } from "./compare.mjs";\n${setup}\nawait compare(async (i) => ${use});`;
    const [maker] = packagesIn(entry);
    const { expected, found, warnings } = await compare(packagesIn(entry), { "main.mjs": main });
    if (outcome === "works") {
      expect({ found, warnings }).toEqual({ found: expected, warnings: [] });
    } else if (outcome === "warns") {
      expect(warnings).toEqual([expect.stringMatching(new RegExp(`did to ${maker}.*perWorker`))]);
      expect(found[0].warned).toBe(true);
    } else {
      expect(found.code).toBe("NOT_SERIALIZABLE");
      expect(found.message).toMatch(new RegExp(`captured "\\w+" was made by ${maker}\\S*, .*perWorker`));
    }
  });
}

testWithToolbox("every one of them works through perWorker, without a warning", async () => {
  const entries = Object.values(PACKAGES);
  const modules = entries.map(({ imports, setup, use }, n) => [
    `use-${n}.mjs`,
    `${imports}\nimport { perWorker } from "batchmill";
     export default perWorker(async () => { ${setup}\nreturn async (i) => ${use}; });`,
  ]);
  const main = `import { compare } from "./compare.mjs";
    ${entries.map((_, n) => `import made${n} from "./use-${n}.mjs";`).join("\n")}
    const all = [${entries.map((_, n) => `made${n}`)}];
    await compare(async (i) => {
      const results = [];
      for (const made of all) results.push(await (await made())(i));
      return results;
    });`;
  const files = { ...Object.fromEntries(modules), "main.mjs": main };
  const { expected, found, warnings } = await compare(entries.flatMap(packagesIn), files);
  expect({ found, warnings }).toEqual({ found: expected, warnings: [] });
});
