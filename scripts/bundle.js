import { readFileSync, writeFileSync } from "node:fs";
import { dirname, relative, resolve, sep } from "node:path";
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

/** As entry points they get chunks of their own, so a worker loads them without the code that finds and fetches files. */
const FOR_WORKERS = Object.fromEntries(
  ["hub-dataset", "hub-stream", "row-shape"].map((name) => [name, `src/hub/rows/${name}.ts`]),
);

const LIBRARIES = Object.keys(ENTRIES).filter((name) => !/^(cli|contact-sheet|worker)$/.test(name));

const OPTIONS = {
  outdir: "dist/node",
  platform: "node",
  target: "node26",
  format: "esm",
  packages: "external",
  bundle: true,
  splitting: true,
  metafile: true,
  logLevel: "warning",
};

/**
 * Large parts that the rest of their library does not import, and that most workers never load. It matters more than
 * their size suggests: once a heap is over 8 MB, V8 runs a full collection for every 8 MB of buffers that pass through.
 */
const LEAVES = {
  lines: /src\/formats\/lines\//,
  tables: /src\/formats\/(table|parquet|arrow)\//,
  csv: /src\/formats\/(csv|tabular)\//,
  datasets: /src\/vision\/datasets\//,
  augment: /src\/vision\/transforms\/(augment\/|detection\/|processor\/|index|json-steps)/,
};

/** Gives the sources that an entry point, or a lazy module, loads at once. */
async function findSources(entryPoints) {
  const { outputs } = (await build({ ...OPTIONS, entryPoints, write: false })).metafile;
  return (entry) => {
    const output = Object.values(outputs).find(({ entryPoint }) => entryPoint === entry);
    // What only the worker's own script has stays there.
    const files = [
      ...(entry === ENTRIES.worker ? [] : [output]),
      ...chunksOf(output).map((path) => outputs[path]),
    ];
    const sources = files.flatMap(({ inputs }) => Object.keys(inputs));
    return new Set(
      sources
        .filter((path) => path !== entry || !Object.values(ENTRIES).includes(entry))
        .map((path) => resolve(path)),
    );
  };
}

/**
 * The sources that the core, vision and formats load, in groups: `base`, which every worker loads or the libraries share
 * with the core; the rest of the `core`; `files`, which vision shares with other libraries; then `io`, `formats`, `vision` and the leaves.
 */
async function findGroups() {
  const { index, vision, formats, worker } = ENTRIES;
  const sourcesOf = await findSources({ index, vision, formats, worker });
  const [ofCore, ofVision, ofFormats] = [index, vision, formats].map(sourcesOf);
  const base = new Set([...sourcesOf(worker), ...sourcesOf("src/serialize/unpack.ts")]);
  // A worker packs results that are not plain data.
  const others = [ofVision, ofFormats, sourcesOf("src/serialize/pack.ts")];
  const isIn = (folder, path) => path.startsWith(resolve("src", folder));
  const groupOf = (path) => {
    if (ofCore.has(path)) return others.some((sources) => sources.has(path)) ? "base" : "core";
    const [leaf] =
      Object.entries(LEAVES).find(([, pattern]) => pattern.test(path.replaceAll(sep, "/"))) ?? [];
    if (leaf) return leaf;
    if (ofVision.has(path)) return isIn("vision", path) && !ofFormats.has(path) ? "vision" : "files";
    return isIn("io", path) ? "io" : "formats";
  };
  const groups = {
    base,
    ...Object.fromEntries(
      ["core", "files", "io", "formats", "vision", ...Object.keys(LEAVES)].map((name) => [name, new Set()]),
    ),
  };
  for (const path of [...ofCore, ...ofVision, ...ofFormats])
    if (!base.has(path)) groups[groupOf(path)].add(path);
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
    const names = Object.keys(groups);
    const filter = new RegExp(`^(${names.join("|")})$`);
    builder.onResolve({ filter }, ({ path }) => ({ path, namespace: "batchmill" }));
    builder.onLoad({ filter }, ({ path }) => ({
      contents: [...groups[path]].map((file) => `import ${JSON.stringify(file)};`).join(""),
      resolveDir: ".",
    }));
    // So does a lazy import, or its target would be split off.
    const groupOf = (file) => names.find((name) => groups[name].has(file));
    builder.onResolve({ filter: /^\..*\.ts$/ }, ({ path, kind, resolveDir }) => {
      const file = resolve(resolveDir, path);
      return kind === "dynamic-import" && groupOf(file)
        ? { path: relative(".", file), namespace: "lazy" }
        : undefined;
    });
    builder.onLoad({ filter: /./, namespace: "lazy" }, ({ path }) => ({
      contents: `import "${groupOf(resolve(path))}"; export * from ${JSON.stringify(resolve(path))};`,
      resolveDir: ".",
    }));
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const source = withEagerImports(readFileSync(path, "utf8"), path, (target) =>
        ["base", groupOf(path)].includes(groupOf(target) ?? ""),
      );
      const statements = source.matchAll(/^(?:import|export) (?!type )[^;]*?from "(\.[^"]+)"/gm);
      const imports = Array.from(statements, ([, file]) => resolve(dirname(path), file));
      // Only the groups before its own, or they would import each other.
      const own = names.findIndex((name) => groups[name].has(path));
      const used = names
        .slice(0, own < 0 ? undefined : own)
        .filter((name) => name === "base" || imports.some((file) => groups[name].has(file)));
      return { contents: source + used.map((name) => `\nimport "${name}";`).join(""), loader: "ts" };
    });
  },
});

/** esbuild escapes all but regular expressions, and one wide character doubles the memory of a file in each worker. */
const asAscii = (source) =>
  source.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

/** An import of Node's own module loads all that it otherwise loads on demand: 9 ms and 340 kB in every worker. */
const withLazyBuiltins = (source) =>
  source.replace(
    /^import (\w+|\{[^}]*\}) from ("node:[\w/]+");$/gm,
    (_, names, module) => `const ${names.replaceAll(" as ", ": ")} = process.getBuiltinModule(${module});`,
  );

export async function bundle() {
  const { metafile } = await build({
    ...OPTIONS,
    entryPoints: { ...ENTRIES, ...FOR_WORKERS },
    plugins: [asFewChunks(await findGroups())],
  });
  for (const file of Object.keys(metafile.outputs))
    writeFileSync(file, asAscii(withLazyBuiltins(readFileSync(file, "utf8"))));
  const hash = hashOf(Object.keys(metafile.outputs).map((file) => readFileSync(file, "utf8")));
  // Only these can be reached by `require`. The rest are programs, or are loaded by `import()` alone.
  const required = new Set(LIBRARIES.map((name) => `${OPTIONS.outdir}/${name}.js`));
  for (const file of required) {
    for (const chunk of chunksOf(metafile.outputs[file])) required.add(chunk);
    writeFileSync(file, runOnce(readFileSync(file, "utf8"), hash));
  }
  await bundleForBrowsers(metafile.outputs["dist/node/formats.js"].exports);
}
