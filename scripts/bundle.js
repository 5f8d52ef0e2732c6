import { existsSync } from "node:fs";
import { build } from "esbuild";
import { bundleForBrowsers } from "./bundle-browser.js";

const ENTRIES = {
  index: "src/index.ts",
  vision: "src/vision/index.ts",
  formats: "src/formats/index.ts",
  tfjs: "src/adapters/tfjs.ts",
  onnx: "src/adapters/onnx.ts",
  cli: "src/cli/main.node.ts",
  "contact-sheet": "src/cli/sheet/contact-sheet.node.ts",
  worker: "src/loader/worker-main.node.ts",
};

/** A few chunks load much faster than a file per module, and every worker pays for each file again. */
export async function bundle() {
  const { metafile } = await build({
    entryPoints: Object.fromEntries(Object.entries(ENTRIES).filter(([, path]) => existsSync(path))),
    outdir: "dist/node",
    platform: "node",
    target: "node20",
    format: "esm",
    packages: "external",
    bundle: true,
    splitting: true,
    metafile: true,
    logLevel: "warning",
  });
  await bundleForBrowsers(metafile.outputs["dist/node/formats.js"].exports);
}
