import { atMost, shown } from "../harness/targets.js";

const BUNDLES = {
  core: ["Every export of batchmill", 'export * from "batchmill"'],
  loader: ["DataLoader alone", 'export { DataLoader } from "batchmill"'],
  pipeline: ["Pipeline alone", 'export { Pipeline } from "batchmill"'],
  worker: ["The worker's script, fetched only with workers", 'import "./dist/browser/worker.js"'],
  vision: ["With batchmill/vision", 'export * from "batchmill"; export * as vision from "batchmill/vision"'],
};

export const bundleSize = {
  name: "bundle",
  title: "Size in a browser",
  about: "Bundled and minified by esbuild, with dependencies, then gzipped.",
  tables: [{ size: "Size, kB" }],
  rounds: 1,
  untimed: true,
  contenders: async () =>
    Object.entries(BUNDLES).map(([id, [label, source]]) => ({
      id,
      label,
      script: "bundle.js",
      params: { source },
    })),
  figures: (run) => ({ size: run.mark("done").gzipped / 1000 }),
  targets: (medians) => [
    shown("The core without vision, every export", medians("core", "size"), " kB"),
    atMost("DataLoader alone", medians("loader", "size"), 40, " kB"),
    shown(
      "Every export, with the worker's script",
      medians("core", "size") + medians("worker", "size"),
      " kB",
    ),
  ],
};
