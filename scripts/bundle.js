import { readFileSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { build } from "esbuild";
import { bundleForBrowsers } from "./bundle-browser.js";
import { withEagerImports } from "./eager-imports.js";
import { hashOf, runOnce } from "./run-once.js";

const ENTRIES = {
  index: "src/index.ts",
  vision: "src/vision/index.ts",
  formats: "src/formats/index.ts",
  hub: "src/hub/index.ts",
  audio: "src/audio/index.ts",
  video: "src/video/index.ts",
  transformers: "src/adapters/transformers.ts",
  tfjs: "src/adapters/tfjs.ts",
  onnx: "src/adapters/onnx.ts",
  cli: "src/cli/main.node.ts",
  "contact-sheet": "src/cli/sheet/contact-sheet.node.ts",
  worker: "src/engine/work/worker-main.node.ts",
};

const LIBRARIES = Object.keys(ENTRIES).filter((name) => !/^(cli|contact-sheet|worker)$/.test(name));

const OPTIONS = {
  outdir: "dist/node",
  platform: "node",
  target: "node20",
  format: "esm",
  packages: "external",
  bundle: true,
  splitting: true,
  metafile: true,
  logLevel: "warning",
};

/** The sources of `base`, which every worker loads or the core shares with the other libraries, and the rest of `core`. */
async function findGroups() {
  const { index, vision, formats, worker } = ENTRIES;
  const entryPoints = { index, vision, formats, worker };
  const { outputs } = (await build({ ...OPTIONS, entryPoints, write: false })).metafile;
  const unpack = "src/serialize/unpack.ts";
  const outputOf = (entry) => Object.values(outputs).find(({ entryPoint }) => entryPoint === entry);
  const chunks = [index, worker, unpack].flatMap((entry) => chunksOf(outputOf(entry)));
  const shared = chunks.flatMap((path) => Object.keys(outputs[path].inputs));
  const own = Object.keys(outputOf(index).inputs).filter((path) => path !== index);
  const pathsOf = (sources) => new Set(sources.map((path) => resolve(path)));
  return { base: pathsOf([...shared, unpack]), core: pathsOf(own) };
}

const chunksOf = ({ imports }) =>
  imports.filter(({ kind, external }) => kind === "import-statement" && !external).map(({ path }) => path);

/**
 * Node spends more on finding and linking a small file than on its code, and every worker pays again. esbuild makes a
 * chunk for each set of importers, so every other module imports all of `base`, which makes it one. Likewise, a
 * module that imports some of `core` imports all of it.
 */
const asFewChunks = (groups) => ({
  name: "as-few-chunks",
  setup(builder) {
    const { base, core } = groups;
    builder.onResolve({ filter: /^(base|core)$/ }, ({ path }) => ({ path, namespace: "batchmill" }));
    builder.onLoad({ filter: /^(base|core)$/ }, ({ path }) => ({
      contents: [...groups[path]].map((file) => `import ${JSON.stringify(file)};`).join(""),
      resolveDir: ".",
    }));
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const source = withEagerImports(readFileSync(path, "utf8"), path, (target) => base.has(target));
      const imports = source.matchAll(/^(?:import|export) (?!type )[^;]*?from "(\.[^"]+)"/gm);
      const usesCore =
        !core.has(path) && [...imports].some(([, file]) => core.has(resolve(dirname(path), file)));
      const added = base.has(path) ? "" : `\nimport "base";${usesCore ? 'import "core";' : ""}`;
      return { contents: source + added, loader: "ts" };
    });
  },
});

export async function bundle() {
  const { metafile } = await build({
    ...OPTIONS,
    entryPoints: ENTRIES,
    plugins: [asFewChunks(await findGroups())],
  });
  const hash = hashOf(Object.keys(metafile.outputs).map((file) => readFileSync(file, "utf8")));
  // Only these can be reached by `require`. The rest are programs, or are loaded by `import()` alone.
  const required = new Set(LIBRARIES.map((name) => `${OPTIONS.outdir}/${name}.js`));
  for (const file of required) {
    for (const chunk of chunksOf(metafile.outputs[file])) required.add(chunk);
    writeFileSync(file, runOnce(readFileSync(file, "utf8"), hash));
  }
  await bundleForBrowsers(metafile.outputs["dist/node/formats.js"].exports);
}
