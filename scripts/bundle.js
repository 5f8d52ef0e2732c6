import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { build } from "esbuild";
import { bundleForBrowsers } from "./bundle-browser.js";
import { withEagerImports } from "./eager-imports.js";
import { runOnce } from "./run-once.js";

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

/** The sources of what every worker loads, and of what the core shares with the other libraries. */
async function findBase() {
  const { index, vision, formats, worker } = ENTRIES;
  const entryPoints = { index, vision, formats, worker };
  const { outputs } = (await build({ ...OPTIONS, entryPoints, write: false })).metafile;
  const unpack = "src/serialize/unpack.ts";
  const chunks = Object.values(outputs)
    .filter(({ entryPoint }) => [index, worker, unpack].includes(entryPoint))
    .flatMap(({ imports }) =>
      imports.filter(({ kind, external }) => kind === "import-statement" && !external),
    );
  const sources = chunks.flatMap(({ path }) => Object.keys(outputs[path].inputs));
  return new Set([...sources, unpack].map((path) => resolve(path)));
}

/**
 * Node spends more on finding and linking a small file than on its code, and every worker pays again. esbuild
 * makes a chunk for each set of importers, so every other module imports all of `base`, which makes it one.
 */
const asOneChunk = (base) => ({
  name: "as-one-chunk",
  setup(builder) {
    const importBase = [...base].map((path) => `import ${JSON.stringify(path)};`).join("");
    builder.onResolve({ filter: /^base$/ }, () => ({ path: "base", namespace: "batchmill" }));
    builder.onLoad({ filter: /^base$/ }, () => ({ contents: importBase, resolveDir: "." }));
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const source = withEagerImports(readFileSync(path, "utf8"), path, (target) => base.has(target));
      return { contents: base.has(path) ? source : `${source}\nimport "base";`, loader: "ts" };
    });
  },
});

export async function bundle() {
  const { metafile } = await build({
    ...OPTIONS,
    entryPoints: ENTRIES,
    plugins: [asOneChunk(await findBase())],
  });
  // Only these can be reached by `require`. The rest are programs, or are loaded by `import()` alone.
  const required = new Set(LIBRARIES.map((name) => `${OPTIONS.outdir}/${name}.js`));
  for (const file of required) {
    for (const { path, kind, external } of metafile.outputs[file].imports) {
      if (kind === "import-statement" && !external) required.add(path);
    }
    writeFileSync(file, runOnce(readFileSync(file, "utf8")));
  }
  await bundleForBrowsers(metafile.outputs["dist/node/formats.js"].exports);
}
