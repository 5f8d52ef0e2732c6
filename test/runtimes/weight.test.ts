import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { build as viteBuild } from "vite";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../support/outside.ts";
import { makeProject } from "./site.ts";

/** The files and packages that Node loads before `entry` runs, and the sources that went into the files. */
async function loadedBy(entry) {
  const { metafile } = await build({
    absWorkingDir: ROOT,
    bundle: true,
    format: "esm",
    write: false,
    entryPoints: [entry],
    platform: "node",
    packages: "external",
    metafile: true,
  });
  const loaded = new Set([entry]);
  for (const file of loaded) {
    for (const { kind, path } of metafile.inputs[file]?.imports ?? []) {
      if (kind === "import-statement") loaded.add(path);
    }
  }
  const files = [...loaded].filter((path) => path.startsWith("dist/"));
  const text = files.map((file) => readFileSync(join(ROOT, file), "utf8")).join("");
  const builtIns = new Set(text.match(/(?<= = process\.getBuiltinModule\(")[^"]+/g));
  const packages = [...loaded, ...builtIns].filter((path) => !files.includes(path));
  return { files, packages, sources: text.match(/(?<=^\/\/ )src\/\S+$/gm) };
}

test.each([
  ["index", "src/loader/data-loader.ts", ["node:module", "node:url"]],
  ["worker", "src/engine/work/task-runner.ts", ["node:module", "node:url", "node:worker_threads"]],
])("%s.js loads few files, and no image code, parser or package", async (name, own, builtIns) => {
  const { files, packages, sources } = await loadedBy(`dist/node/${name}.js`);
  expect(files.length).toBeLessThanOrEqual(4);
  expect(packages.sort()).toEqual(builtIns);
  expect(sources).toContain(own);
  expect(sources.filter((path) => /^src\/(vision|formats|io|cli|serialize\/closures)\//.test(path))).toEqual(
    [],
  );
});

test("no module exports a variable, since the build makes exports constant", () => {
  const files = readdirSync(join(ROOT, "src"), { recursive: true }).filter((name) => name.endsWith(".ts"));
  const exportsOne = (name) => /^export (let|var) /m.test(readFileSync(join(ROOT, "src", name), "utf8"));
  expect(files.filter(exportsOne)).toEqual([]);
});

test.each([
  ["{ DataLoader, fromModule, tensor }", 46_000],
  ["* as all", 82_000],
])("a page that takes %s from the core gets at most %i bytes, minified and gzipped", async (names, limit) => {
  const root = makeProject();
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  const input = join(root, "main.js");
  writeFileSync(input, `import ${names} from "batchmill"; console.log(${names.replace("* as ", "")});`);
  const { output } = await viteBuild({
    root,
    configFile: false,
    logLevel: "error",
    build: { write: false, rolldownOptions: { input } },
  });
  const scripts = output.filter(({ type }) => type === "chunk").map(({ code }) => code);
  expect(scripts.join("")).toContain("LOADER_CLOSED");
  expect(gzipSync(scripts.join("")).length).toBeLessThanOrEqual(limit);
});
