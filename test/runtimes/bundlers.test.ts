// Pages that esbuild and webpack build. Vite's are in browser.test.ts.
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { join } from "node:path";
import { promisify } from "node:util";
import { build } from "esbuild";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { testNeeding } from "../support/outside.ts";
import { inToolbox } from "../toolbox/project.ts";
import { CHROMIUM, launchChromium, makeProject } from "./site.ts";

const test = testNeeding("chromium and the toolbox", CHROMIUM && existsSync(inToolbox("webpack")));

const report = (imports, loader) => `${imports}
  (async () => {
    for await (const batch of ${loader}) globalThis.result = batch.shape.join();
  })().catch(({ message }) => (globalThis.result = message));`;

const PAGES = {
  "core.js": report(
    `import { DataLoader } from "batchmill";`,
    "new DataLoader([1, 2], { batchSize: 2, numWorkers: 1 })",
  ),
  "all.js": report(
    `import { Pipeline } from "batchmill"; import * as audio from "batchmill/audio"; import { transforms as T } from "batchmill/vision";
     globalThis.audio = audio;`,
    `Pipeline.from(["/rgb.png"], { numWorkers: 1 }).map(T.compose([T.decode(), T.resize([2, 3]), T.toTensor()])).batch(1)`,
  ),
};

let root: string, browser: Awaited<ReturnType<typeof launchChromium>>;

beforeAll(async () => {
  if (!CHROMIUM) return;
  root = makeProject();
  for (const [name, text] of Object.entries(PAGES)) writeFileSync(join(root, name), text);
  browser = await launchChromium();
});

afterAll(async () => {
  await browser?.close();
  if (root) rmSync(root, { recursive: true, force: true });
});

/** What the page whose script is `folder`/main.js comes to. */
async function resultOf(folder) {
  const server = createServer(({ url }, response) => {
    const file = [folder, "public/images"].map((base) => join(root, base, url)).find(existsSync);
    if (url === "/")
      response.setHeader("content-type", "text/html").end('<script type="module" src="main.js"></script>');
    else
      response
        .writeHead(file ? 200 : 404, { "content-type": "text/javascript" })
        .end(file && readFileSync(file));
  });
  await promisify(server.listen.bind(server))(0, "127.0.0.1");
  const page = await browser.newPage();
  onTestFinished(async () => {
    await page.close();
    server.close();
  });
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  return (await page.waitForFunction("globalThis.result")).jsonValue();
}

test("esbuild's page names the entry point to add, and works with it", async () => {
  const bundle = (entryPoints) =>
    build({ absWorkingDir: root, entryPoints, outdir: "esbuild", bundle: true, format: "esm" });
  expect((await bundle({ main: "core.js" })).warnings).toEqual([]);
  const [, name, path] = /add the entry point (\S+)=(\S+)/.exec(await resultOf("esbuild"));
  expect((await bundle({ main: "core.js", [name]: `./${path}` })).warnings).toEqual([]);
  expect(await resultOf("esbuild")).toBe("2");
});

test("webpack builds a page with images and audio without a warning, and its workers run", async () => {
  const webpack = promisify(createRequire(import.meta.url)(inToolbox("webpack")));
  const stats = await webpack({
    context: root,
    entry: "./all.js",
    mode: "production",
    output: { path: join(root, "webpack"), publicPath: "/" },
    // Minifying takes most of the time, and the hint about sizes depends on it.
    optimization: { minimize: false },
    performance: false,
  });
  const { errors, warnings } = stats.toJson({ all: false, errors: true, warnings: true });
  expect([...errors, ...warnings].map(({ message }) => message)).toEqual([]);
  expect(await resultOf("webpack")).toBe("1,3,2,3");
});
