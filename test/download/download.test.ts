import { mkdirSync, readdirSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { CIFAR100, MNIST, VOCDetection } from "batchmill/vision";
import { expect, test } from "vitest";
import { runScript, scratchFolder } from "../support/scratch.ts";
import { failureOf, fixture, idx, md5, tarOf } from "../vision-datasets/samples.ts";
import { mirrorOf } from "./mirror.ts";

const NAME = "cifar-100-python.tar.gz";
const members = ["cifar-100-python/meta", "cifar-100-python/train"];
const archive = gzipSync(await tarOf(Object.fromEntries(members.map((name) => [name, fixture(name)]))));
const files = { [NAME]: archive };
const FINISHED = ["cifar-100-python", NAME];

const optionsFor = (...mirrors) => ({
  download: true,
  mirrors: mirrors.map(({ url }) => url),
  checksums: { [NAME]: md5(archive) },
  retryDelayMs: 1,
  retries: 2,
});

/** Sends the start of the file, and then nothing. */
function stall({ response, bytes }) {
  response.writeHead(200, { "content-length": bytes.length }).write(bytes.subarray(0, 1000));
  return true;
}
const busy = ({ response }) => response.writeHead(503).end();

test("a dataset is fetched, unpacked and reported on, and the next opening asks for nothing", async () => {
  const mirror = await mirrorOf(files);
  const root = join(scratchFolder(), "new/folder");
  const events = [];
  const options = { ...optionsFor(mirror), onProgress: (event) => events.push(event) };
  expect(await CIFAR100.open(root, options)).toHaveLength(2);
  expect(await CIFAR100.open(root, options)).toHaveLength(2);
  expect([mirror.requests, readdirSync(root).sort()]).toEqual([[NAME], FINISHED]);
  expect(events).toContainEqual({
    phase: "download",
    file: NAME,
    bytes: archive.length,
    totalBytes: archive.length,
  });
  expect(events.at(-1)).toMatchObject({ phase: "extract", file: NAME });
});

test("mirrors that are down, lack the file or have a wrong one each cost one request", async () => {
  const bad = [
    await mirrorOf(files, busy),
    await mirrorOf({}),
    await mirrorOf({ [NAME]: Buffer.from("<html>") }),
  ];
  expect(await CIFAR100.open(scratchFolder(), optionsFor(...bad, await mirrorOf(files)))).toHaveLength(2);
  expect(bad.map(({ requests }) => requests)).toEqual([[NAME], [NAME], [NAME]]);
});

test("a busy mirror is tried again when no other has the file", async () => {
  const flaky = await mirrorOf(files, (exchange) => exchange.count <= 2 && busy(exchange));
  expect(await CIFAR100.open(scratchFolder(), optionsFor(flaky, await mirrorOf({})))).toHaveLength(2);
});

test("when all fail, the error gives each cause without secrets, and nothing is left", async () => {
  const [down, wrong] = [await mirrorOf(files, busy), await mirrorOf(files)];
  const root = scratchFolder();
  const options = { ...optionsFor(down, { url: `${wrong.url}?token=secret` }), checksums: undefined };
  const { code, message } = await failureOf(CIFAR100.open(root, options));
  expect(code).toBe("DOWNLOAD_FAILED");
  expect(message).toMatch(new RegExp(`${down.url}/${NAME}.*503`));
  expect(message).toContain(`${wrong.url}/${NAME} has the MD5 checksum ${md5(archive)}, not eb9058c3`);
  expect(message).not.toContain("secret");
  expect(readdirSync(root)).toEqual([]);
});

test("a stalled download continues where it stopped, on the same mirror or the next", async () => {
  const once = await mirrorOf(files, (exchange) => exchange.count === 1 && stall(exchange));
  await CIFAR100.open(scratchFolder(), { ...optionsFor(once), stallTimeoutMs: 500 });
  expect(once.requests.slice(0, 2)).toEqual([NAME, `${NAME} from 1000`]);
  const next = await mirrorOf(files);
  await CIFAR100.open(scratchFolder(), {
    ...optionsFor(await mirrorOf(files, stall), next),
    stallTimeoutMs: 500,
  });
  expect(next.requests[0]).toBe(`${NAME} from 1000`);
});

test("an aborted download leaves no file under the real name, and a later one continues it", async () => {
  const mirror = await mirrorOf(files, (exchange) => exchange.count === 1 && stall(exchange));
  const root = scratchFolder();
  const controller = new AbortController();
  const reason = new Error("enough");
  const options = {
    ...optionsFor(mirror),
    signal: controller.signal,
    onProgress: () => controller.abort(reason),
  };
  expect(await failureOf(CIFAR100.open(root, options))).toBe(reason);
  expect(readdirSync(root)).toEqual([`${NAME}.part`]);
  const { size } = statSync(join(root, `${NAME}.part`));
  await CIFAR100.open(root, optionsFor(mirror));
  expect([mirror.requests, readdirSync(root).sort()]).toEqual([[NAME, `${NAME} from ${size}`], FINISHED]);
});

test.each([
  ["a wrong part", { [`${NAME}.part`]: "junk" }, [`${NAME} from 4`, NAME]],
  ["a part that is too long", { [`${NAME}.part`]: Buffer.alloc(1e5) }, [`${NAME} from 100000`, NAME]],
  ["a whole part", { [`${NAME}.part`]: archive }, [`${NAME} from ${archive.length}`]],
  ["a half file from another tool", { [NAME]: archive.subarray(0, 99) }, [NAME]],
  ["the archive", files, []],
  [
    "a killed extraction",
    { ...files, [members[0]]: "", [members[1]]: "", [`.${NAME}.extracting/contents/x`]: "" },
    [],
  ],
])("a root with %s is put right", async (_name, leftovers, requests) => {
  const mirror = await mirrorOf(files);
  const root = scratchFolder(leftovers);
  expect(await CIFAR100.open(root, optionsFor(mirror))).toHaveLength(2);
  expect([mirror.requests, readdirSync(root).sort()]).toEqual([requests, FINISHED]);
});

test("ranks that start together download once", async () => {
  const root = scratchFolder();
  const RANKS = 3;
  // The answer waits until every rank is running, so that they do contend.
  const started = scratchFolder();
  const mirror = await mirrorOf(files, ({ response, bytes }) => {
    const timer = setInterval(() => {
      if (readdirSync(started).length < RANKS) return;
      clearInterval(timer);
      setTimeout(() => response.end(bytes), 300);
    }, 20);
    return true;
  });
  const rank = `
    import { writeFileSync } from "node:fs";
    import { CIFAR100 } from "batchmill/vision";
    writeFileSync(${JSON.stringify(`${started}/`)} + process.pid, "");
    console.log((await CIFAR100.open(${JSON.stringify(root)}, ${JSON.stringify(optionsFor(mirror))})).length);`;
  expect(await Promise.all(Array.from({ length: RANKS }, () => runScript(rank)))).toEqual(["2", "2", "2"]);
  expect([mirror.requests, readdirSync(root).sort()]).toEqual([[NAME], FINISHED]);
});

test("a live lock is waited for, and a dead process's is taken over", async () => {
  const mirror = await mirrorOf(files);
  const root = scratchFolder();
  const lock = join(root, ".batchmill.lock");
  mkdirSync(lock);
  const waiting = CIFAR100.open(root, { ...optionsFor(mirror), signal: AbortSignal.timeout(300) });
  expect([(await failureOf(waiting)).name, mirror.requests]).toEqual(["TimeoutError", []]);
  utimesSync(lock, 0, 0);
  expect(await CIFAR100.open(root, optionsFor(mirror))).toHaveLength(2);
});

test("MNIST fetches both splits into torchvision's folder, and replaces a damaged file", async () => {
  const served = {};
  for (const split of ["train", "t10k"]) {
    served[`${split}-images-idx3-ubyte.gz`] = gzipSync(idx([1, 1, 1], [9]));
    served[`${split}-labels-idx1-ubyte.gz`] = gzipSync(idx([1], [split.length]));
  }
  const mirror = await mirrorOf(served);
  const root = scratchFolder({
    "MNIST/raw/train-images-idx3-ubyte.gz": "cut",
    "MNIST/raw/train-labels-idx1-ubyte.gz": "cut",
  });
  const checksums = Object.fromEntries(Object.entries(served).map(([name, bytes]) => [name, md5(bytes)]));
  expect((await MNIST.open(root, { ...optionsFor(mirror), checksums })).get(0)[1]).toBe(5);
  expect((await MNIST.open(root, { train: false })).get(0)[1]).toBe(4);
  expect(readdirSync(join(root, "MNIST/raw")).sort()).toEqual(Object.keys(served).sort());
});

test("VOC 2007's two archives merge into one folder", async () => {
  const listing = (set) => tarOf({ [`VOCdevkit/VOC2007/ImageSets/Main/${set}.txt`]: set });
  const mirror = await mirrorOf({
    "VOCtrainval_06-Nov-2007.tar": await listing("train"),
    "VOCtest_06-Nov-2007.tar": await listing("test"),
  });
  const root = scratchFolder();
  for (const imageSet of ["train", "test", "train"]) {
    const { ids } = await VOCDetection.open(root, {
      ...optionsFor(mirror),
      checksums: false,
      year: 2007,
      imageSet,
    });
    expect([...ids]).toEqual([imageSet]);
  }
  expect(mirror.requests).toHaveLength(2);
});

test.each([
  [{ mirrors: "http://127.0.0.1/" }, /mirrors must be an array/],
  [{ mirrors: ["/data"] }, /http: or https:/],
  [{ checksums: { "cifar.tar.gz": md5("") } }, /checksums: unknown option cifar.tar.gz/],
  [{ checksums: { [NAME]: "abc" } }, /an MD5 in hex/],
  [{ retries: -1 }, /retries must be/],
])("the options %j are refused", async (options, message) => {
  await expect(CIFAR100.open(scratchFolder(), options)).rejects.toThrow(message);
});
