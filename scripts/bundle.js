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

/**
 * The sources that the core loads, in three groups: `base`, which every worker loads or vision needs; `shared`, which
 * formats needs too; and the rest, `core`.
 */
async function findGroups() {
  const { index, vision, formats, worker } = ENTRIES;
  const entryPoints = { index, vision, formats, worker };
  const { outputs } = (await build({ ...OPTIONS, entryPoints, write: false })).metafile;
  const sourcesOf = (entry) => {
    const output = Object.values(outputs).find(({ entryPoint }) => entryPoint === entry);
    // What only the worker's own script has stays there.
    const files = [...(entry === worker ? [] : [output]), ...chunksOf(output).map((path) => outputs[path])];
    const sources = files.flatMap(({ inputs }) => Object.keys(inputs));
    return new Set(sources.filter((path) => path !== index).map((path) => resolve(path)));
  };
  const [ofVision, ofFormats] = [vision, formats].map(sourcesOf);
  const base = new Set([...sourcesOf(worker), ...sourcesOf("src/serialize/unpack.ts")]);
  const groups = { base, shared: new Set(), core: new Set() };
  for (const path of sourcesOf(index)) {
    groups[base.has(path) || ofVision.has(path) ? "base" : ofFormats.has(path) ? "shared" : "core"].add(path);
  }
  return groups;
}

const chunksOf = ({ imports }) =>
  imports.filter(({ kind, external }) => kind === "import-statement" && !external).map(({ path }) => path);

/**
 * Node spends more on finding and linking a small file than on its code, and every worker pays again. esbuild makes a
 * chunk for each set of importers, so every other module imports all of `base`, which makes it one. Likewise, a
 * module that imports some of another group imports all of it.
 */
const asFewChunks = (groups) => ({
  name: "as-few-chunks",
  setup(builder) {
    const filter = /^(base|shared|core)$/;
    builder.onResolve({ filter }, ({ path }) => ({ path, namespace: "batchmill" }));
    builder.onLoad({ filter }, ({ path }) => ({
      contents: [...groups[path]].map((file) => `import ${JSON.stringify(file)};`).join(""),
      resolveDir: ".",
    }));
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const source = withEagerImports(readFileSync(path, "utf8"), path, (target) => groups.base.has(target));
      const statements = source.matchAll(/^(?:import|export) (?!type )[^;]*?from "(\.[^"]+)"/gm);
      const imports = Array.from(statements, ([, file]) => resolve(dirname(path), file));
      const names = Object.keys(groups);
      // Only the groups before its own, or they would import each other.
      const own = names.findIndex((name) => groups[name].has(path));
      const used = names
        .slice(0, own < 0 ? undefined : own)
        .filter((name) => name === "base" || imports.some((file) => groups[name].has(file)));
      return { contents: source + used.map((name) => `\nimport "${name}";`).join(""), loader: "ts" };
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
