import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { preview } from "vite";
import { expect, onTestFinished } from "vitest";
import { CHROMIUM, launchChromium } from "../runtimes/site.ts";
import { ROOT, testNeeding } from "../support/outside.ts";
import { scratchFolder } from "../support/scratch.ts";
import { countingValues } from "./rows.ts";

const PAGE = `<!doctype html>
<script src="tfjs/tf.min.js"></script>
<script src="ort/ort.wasm.min.js"></script>
<script type="module" src="page.js"></script>`;

testNeeding("chromium", CHROMIUM)(
  "in Chromium, reused batches reach TensorFlow.js and ONNX Runtime's proxy",
  async () => {
    const root = scratchFolder({ "dist/index.html": PAGE });
    const site = join(root, "dist");
    symlinkSync(join(ROOT, "node_modules/@tensorflow/tfjs/dist"), join(site, "tfjs"), "junction");
    symlinkSync(join(ROOT, "node_modules/onnxruntime-web/dist"), join(site, "ort"), "junction");
    const entryPoints = [join(ROOT, "test/adapters/fixtures/page.js")];
    await build({
      entryPoints,
      outdir: site,
      bundle: true,
      format: "esm",
      platform: "browser",
      logLevel: "error",
    });
    const server = await preview({ root, configFile: false, preview: { host: "127.0.0.1", port: 0 } });
    onTestFinished(() => server.close());
    const browser = await launchChromium();
    onTestFinished(() => browser.close());

    const page = await browser.newPage();
    await page.goto(server.resolvedUrls.local[0]);
    const values = countingValues(0, 20);
    expect(await page.evaluate("throughTfjs()")).toEqual(values);
    expect(await page.evaluate("throughOnnx()")).toEqual({ outputs: values, inputs: values });
  },
);
