// Builds dist/browser, which a user's bundler takes in. Three things differ from the Node build:
// - x.browser.ts takes the place of x.node.ts, or of x.ts.
// - Nothing is loaded lazily. Bundlers put what a lazy chunk shares with the page in the page's own script, and
//   the two then wait for each other if the page loops over a loader at its top level.
// - Shared chunks run once in a thread, however many copies of them it is given.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import { build } from "esbuild";
import { withEagerImports } from "./eager-imports.js";
import { hashOf, runOnce } from "./run-once.js";

const OUTDIR = "dist/browser";
const ENTRIES = {
  index: "src/index.browser.ts",
  vision: "src/vision/index.browser.ts",
  formats: "src/formats/index.browser.ts",
  audio: "src/audio/index.browser.ts",
  transformers: "src/adapters/transformers.ts",
  tfjs: "src/adapters/tfjs.ts",
  onnx: "src/adapters/onnx.ts",
  worker: "src/engine/work/worker-main.browser.ts",
  "vision-worker": "src/vision/worker-main.browser.ts",
  "audio-worker": "src/audio/worker-main.browser.ts",
  "audio-vision-worker": "src/audio/with-vision-worker-main.browser.ts",
};
/** Built only so that the chunks divide along them, and a user's bundler can leave out those that go unused. */
const PARTS = Object.fromEntries(
  [
    "tensor/index",
    "datasets/index",
    "datasets/external-source",
    "samplers/index",
    "serialize/index",
    "loader/index",
    "pipeline/index",
  ].map((name, i) => [`part-${i}`, `src/${name}.ts`]),
);

const browserTwins = {
  name: "browser-twins",
  setup(builder) {
    builder.onResolve({ filter: /^\..*\.ts$/ }, ({ path, resolveDir }) => {
      const twin = resolve(resolveDir, path.replace(/(\.node)?\.ts$/, ".browser.ts"));
      if (existsSync(twin) && basename(twin) !== "index.browser.ts") return { path: twin };
      if (path.endsWith(".node.ts")) return { errors: [{ text: `${path} needs a .browser.ts beside it.` }] };
    });
  },
};

/** A worker may send an Image to a page that has no other image code. It is held, so that no bundler drops it. */
const WITH_IMAGE =
  'import { Image as Held } from "../vision/image/image.ts"; globalThis[Symbol.for("batchmill.Image")] = Held;';

/** In a user's bundle, none of our modules has an address by which it could be imported later. */
const withoutAddresses = {
  name: "without-addresses",
  setup(builder) {
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const source = withEagerImports(readFileSync(path, "utf8"), path).replaceAll("(import.meta.url", '(""');
      return { contents: (basename(path) === "wire.ts" ? WITH_IMAGE : "") + source, loader: "ts" };
    });
  },
};

/** `formatNames` are the exports of batchmill/formats: a bundler must find them, so that the page can say why it fails. */
export async function bundleForBrowsers(formatNames) {
  const { outputFiles } = await build({
    entryPoints: { ...ENTRIES, ...PARTS },
    outdir: OUTDIR,
    // In a folder that "sideEffects" in package.json leaves out.
    chunkNames: "chunks/chunk-[hash]",
    platform: "browser",
    target: "es2022",
    format: "esm",
    packages: "external",
    bundle: true,
    splitting: true,
    write: false,
    plugins: [browserTwins, withoutAddresses],
    logLevel: "warning",
  });
  const hash = hashOf(outputFiles.map(({ text }) => text));
  mkdirSync(`${OUTDIR}/chunks`, { recursive: true });
  for (const { path, text } of outputFiles) {
    const name = basename(path);
    if (name.startsWith("part-")) continue;
    const missing = name === "formats.js" ? `export let ${formatNames.join(", ")};\n` : "";
    // A chunk matters only to those who use its names, and bundlers warn of imports that they then ignore.
    const code = text.replace(/^import "\.\/(chunks\/)?chunk-\w+\.js";\n/gm, "");
    writeFileSync(path, name.startsWith("chunk-") ? runOnce(code, hash) : code + missing);
  }
}
