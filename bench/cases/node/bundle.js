import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { PROJECT } from "../../harness/paths.js";
import { job, weigh } from "./marks.js";

const { outputFiles } = await build({
  stdin: { contents: job.source, resolveDir: PROJECT },
  platform: "browser",
  format: "esm",
  bundle: true,
  minify: true,
  write: false,
});
await weigh("done", { gzipped: gzipSync(outputFiles[0].contents).length });
