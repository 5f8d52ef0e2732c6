import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { readImage } from "batchmill/vision";
import type { Browser } from "playwright-core";
import { build, createLogger, createServer, type InlineConfig, type PreviewServer, preview } from "vite";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { testNeeding } from "../support/outside.ts";
import { digestsInNode, IMAGES, PHOTOS } from "./node-jobs.ts";
import { CHROMIUM, launchChromium, makeProject } from "./site.ts";

const test = testNeeding("chromium", CHROMIUM);
const LOOPBACK = { host: "127.0.0.1", port: 0 };
const ISOLATION = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};
const paths = PHOTOS.map((name) => `images/${name}`);
const warnings = [];
let project: InlineConfig, browser: Browser, plain: PreviewServer, isolated: PreviewServer, expected: unknown;

beforeAll(async () => {
  if (!CHROMIUM) return;
  project = { root: makeProject(), configFile: false, logLevel: "error" };
  const input = ["index.html", "recipe.html"].map((name) => join(project.root, name));
  const customLogger = { ...createLogger("error"), warn: (text) => warnings.push(text) };
  await build({ ...project, logLevel: "warn", customLogger, build: { rolldownOptions: { input } } });
  plain = await preview({ ...project, appType: "mpa", preview: LOOPBACK });
  isolated = await preview({ ...project, preview: { ...LOOPBACK, headers: ISOLATION } });
  [browser, expected] = await Promise.all([launchChromium(), digestsInNode()]);
});

afterAll(async () => {
  await Promise.all([browser?.close(), plain?.close(), isolated?.close()]);
  if (project) rmSync(project.root, { recursive: true, force: true });
});

/** Opens a page, and waits until it has set the global `ready`. */
async function visit(server, path = "", ready = "data") {
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  const failed = new Promise((_, reject) => page.on("pageerror", reject));
  const url = server.resolvedUrls.local[0] + path;
  await Promise.race([failed, page.goto(url).then(() => page.waitForFunction(`globalThis.${ready}`))]);
  return page;
}

const digestsOver = (page, photos, numWorkers) =>
  page.evaluate((options) => jobs.digests({ data, ...options }), { photos, numWorkers });

test("Vite builds the package without a warning", () => {
  expect(warnings.filter((text) => !text.includes("PLUGIN_TIMINGS"))).toEqual([]);
});

test("the page's own thread gives Node's bytes, over absolute URLs", async () => {
  const urls = paths.map((path) => plain.resolvedUrls.local[0] + path);
  expect(await digestsOver(await visit(plain), urls, 0)).toEqual(expected);
});

test("Web Workers give Node's bytes without isolation, over Files that the user picked", async () => {
  const page = await visit(plain);
  await page.evaluate(() => document.body.insertAdjacentHTML("beforeend", "<input type=file multiple>"));
  await page.setInputFiles(
    "input",
    PHOTOS.map((name) => join(IMAGES, name)),
  );
  expect(await page.evaluate(() => typeof SharedArrayBuffer)).toBe("undefined");
  const found = page.evaluate(() =>
    jobs.digests({ data, photos: [...document.querySelector("input").files], numWorkers: 2 }),
  );
  expect(await found).toEqual(expected);
});

test("Web Workers give Node's bytes with isolation, over addresses relative to the page", async () => {
  const page = await visit(isolated);
  expect(await page.evaluate(() => crossOriginIsolated)).toBe(true);
  expect(await digestsOver(page, paths, 2)).toEqual(expected);
});

test("Vite's dev server gives Node's bytes", async () => {
  const server = await (await createServer({ ...project, server: LOOPBACK })).listen();
  onTestFinished(() => server.close());
  expect(await digestsOver(await visit(server), paths, 1)).toEqual(expected);
});

test("a page without image code gets images, in a loop at its top level", async () => {
  const page = await visit(plain, "recipe.html", "result");
  const images = await Promise.all(["rgb.jpg", "rgb.png"].map((name) => readImage(join(IMAGES, name))));
  expect(await page.evaluate(() => result)).toEqual(images.map(({ width }) => width));
});

test("the two copies of the package in a worker act as one", async () => {
  const page = await visit(plain);
  const facts = { numWorkers: 2, sameTensor: true, sameImage: true, greeting: "hello" };
  expect(await page.evaluate(() => jobs.workerFacts({ data }))).toEqual(facts);
  expect(await page.evaluate(() => jobs.fault({ data, kind: "throw" }))).toMatchObject({ causeIsOurs: true });
});

test("a worker that closes itself, fails outside a request or spins is an error, not a hang", async () => {
  const page = await visit(plain);
  const fault = (options) => page.evaluate((options) => jobs.fault({ data, ...options }), options);
  expect((await fault({ kind: "exit" })).message).toMatch(/sample 0.*closed itself/);
  expect((await fault({ kind: "uncaught" })).message).toMatch(/sample 0.*SyntaxError/);
  expect((await fault({ kind: "spin", timeoutMs: 200 })).code).toMatch(/TIMEOUT/);
});

test("what a browser cannot do fails with the way out", async () => {
  const page = await visit(plain);
  const failures = await page.evaluate(async () => {
    const load = (source, options) =>
      jobs.firstBatch(new core.DataLoader(source, { numWorkers: 1, ...options }));
    const attempts = {
      process: () => load([1], { workerType: "process" }),
      unexposed: () => load(core.fromModule(unexposed, "rows")),
      noModule: () => load(core.fromModule("nowhere.js", "rows")),
      folder: () => vision.ImageFolder.open("photos"),
      mnist: () => vision.MNIST.open("data"),
      save: () => core.Pipeline.from([1]).save("out"),
      s3: () => vision.readImage("s3://bucket/a.jpg"),
      missing: () => vision.readImage("images/missing.jpg"),
      bytesOfFile: () => core.serialize([new Blob(["a"])]),
      formats,
    };
    const found = { closure: await jobs.closure() };
    for (const [name, attempt] of Object.entries(attempts))
      found[name] = await jobs.failureOf((async () => attempt())());
    return found;
  });
  const failure = (code, text) => ({ code, message: expect.stringContaining(text) });
  expect(failures).toMatchObject({
    closure: failure("CLOSURES_UNREADABLE", "fromModule"),
    process: failure("NOT_IN_BROWSER", '"thread"'),
    unexposed: failure("WORKER_START_FAILED", "expose({ rows })"),
    noModule: failure("WORKER_START_FAILED", "nowhere.js could not be imported"),
    folder: failure("NOT_IN_BROWSER", "Files or URLs"),
    mnist: failure("NOT_IN_BROWSER", "Files or URLs"),
    save: failure("NOT_IN_BROWSER", "Node"),
    s3: failure("NOT_IN_BROWSER", "presigned"),
    missing: failure("NOT_FOUND", "images/missing.jpg"),
    bytesOfFile: failure("NOT_SERIALIZABLE", "File or Blob"),
    formats: failure("NOT_IN_BROWSER", "batchmill/formats"),
  });
});

test("images decode to Node's pixels, except palette and CMYK TIFF, and CMYK JPEG by one level", async () => {
  const names = readdirSync(IMAGES);
  const page = await visit(plain);
  const found = await page.evaluate((names) => {
    const read = (name) =>
      vision.readImage(`images/${name}`).then(
        ({ data }) => data,
        ({ code }) => code,
      );
    return Promise.all(names.map(read));
  }, names);
  const tolerances = { "cmyk.jpg": 1 };
  for (const [i, name] of names.entries()) {
    if (/^(cmyk|palette).*\.tif$/.test(name)) {
      expect(found[i], name).toBe("IMAGE_UNSUPPORTED");
      continue;
    }
    const { data } = await readImage(join(IMAGES, name));
    expect(found[i].length, name).toBe(data.length);
    const difference = data.reduce((most, value, at) => Math.max(most, Math.abs(value - found[i][at])), 0);
    expect.soft(difference, name).toBeLessThanOrEqual(tolerances[name] ?? 0);
  }
});
