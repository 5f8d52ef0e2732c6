import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { expect, test, vi } from "vitest";
import { HubRepository } from "../../src/io/hub/repository.node.ts";
import { failure, range } from "../formats/rows.ts";
import { serveHub } from "./hub-mock.ts";

const BIG = Buffer.from(range(60_000).join());
const FILES = {
  "README.md": "# Hi",
  "data/a b#.tar": BIG,
  "data/copy.tar": BIG,
  "data/deep/é.txt": "x",
  empty: "",
};
const PATHS = Object.keys(FILES);
const QUICK = { retryDelayMs: 1 };
const contents = (folder) => PATHS.map((path) => readFileSync(join(folder, path), "latin1"));
const EXPECTED = Object.values(FILES).map(String);
const fromCdn = (hub) => hub.requests.filter(({ host }) => host === "cdn");

test("a repository is listed through its pages and downloaded once, and then opens offline", async () => {
  const hub = await serveHub({ "ann/set": { files: FILES } }, { pageSize: 2 });
  const repository = await HubRepository.open("ann/set");
  expect((await repository.files()).map(({ path }) => path)).toEqual(PATHS);
  const reports = [];
  const onProgress = (report) => reports.push(report);
  const ranks = await Promise.all(range(2).map(() => repository.download(PATHS, { onProgress })));
  expect(ranks.map(contents)).toEqual([EXPECTED, EXPECTED]);
  expect(reports.at(-1)).toMatchObject({ bytes: BIG.length + 5, totalBytes: BIG.length + 5 });
  expect(fromCdn(hub).length).toBe(1);

  hub.requests.length = 0;
  vi.stubEnv("HF_HUB_OFFLINE", "1");
  expect(contents(await (await HubRepository.open("ann/set")).download(PATHS))).toEqual(EXPECTED);
  await expect(HubRepository.open("ann/other")).rejects.toEqual(failure("OFFLINE"));
  expect(hub.requests).toEqual([]);

  hub.close();
  const cached = await HubRepository.open("ann/set", { ...QUICK, offline: false });
  expect(String(await cached.read("README.md"))).toBe("# Hi");
});

test("an open repository stays at its commit, and a new commit costs only what changed", async () => {
  const hub = await serveHub({
    "ann/set": { files: FILES, branches: { "refs/pr/1": { "README.md": "pr" } } },
  });
  const before = await HubRepository.open("ann/set");
  const commit = hub.push("ann/set", { ...FILES, "README.md": "# New" });
  expect(contents(await before.download(PATHS))).toEqual(EXPECTED);
  const after = await HubRepository.open("ann/set");
  expect(after.commit).toBe(commit);
  expect(contents(await after.download(PATHS))).toEqual(["# New", ...EXPECTED.slice(1)]);
  expect(fromCdn(hub).length).toBe(1);
  expect(
    String(await (await HubRepository.open("ann/set", { revision: "refs/pr/1" })).read("README.md")),
  ).toBe("pr");
});

test("a broken download goes on in the next run, and wrong bytes never get the file's name", async () => {
  const hub = await serveHub({ "ann/set": { files: FILES } });
  const repository = await HubRepository.open("ann/set", { retries: 0 });
  const download = async () => readFileSync(join(await repository.download([PATHS[1]]), PATHS[1]));
  const fromCdnSend = (send) => {
    hub.intercept = ({ url }, response) => url.includes("Signature") && send(response);
  };
  fromCdnSend((response) => response.end(Buffer.alloc(BIG.length)));
  await expect(download()).rejects.toEqual(failure("CHECKSUM_MISMATCH"));
  fromCdnSend((response) => {
    response.writeHead(200, { "content-length": BIG.length }).write(BIG.subarray(0, 1000));
    return setTimeout(() => response.destroy(), 200);
  });
  await expect(download()).rejects.toEqual(failure("UNREACHABLE"));
  hub.intercept = undefined;
  const blobs = join(process.env.HF_HOME, "batchmill/datasets--ann--set/blobs");
  writeFileSync(join(blobs, readdirSync(blobs)[0]), Buffer.alloc(1000));
  expect((await download()).equals(BIG)).toBe(true);
  expect(
    fromCdn(hub)
      .slice(-2)
      .map(({ headers }) => headers.range),
  ).toEqual(["bytes=1000-", undefined]);
});

test("the token comes from the option, the environment or the login, and goes to the Hub alone", async () => {
  const hub = await serveHub({ "ann/set": { files: FILES, token: "hf_secret" } });
  await expect(HubRepository.open("ann/set")).rejects.toEqual(failure("NOT_FOUND", /private.*HF_TOKEN/));
  mkdirSync(process.env.HF_HOME, { recursive: true });
  writeFileSync(join(process.env.HF_HOME, "token"), "hf_secret\n");
  expect(contents(await (await HubRepository.open("ann/set")).download(PATHS))).toEqual(EXPECTED);
  expect(fromCdn(hub).map(({ headers }) => headers.authorization)).toEqual([undefined]);
  await expect(HubRepository.open("ann/set", { token: null })).rejects.toEqual(failure("NOT_FOUND"));
  vi.stubEnv("HF_TOKEN", "hf_secret_but_wrong");
  const error = await HubRepository.open("ann/set").catch((thrown) => thrown);
  const repository = await HubRepository.open("ann/set", { token: "hf_secret" });
  expect(error).toEqual(failure("NOT_FOUND"));
  expect(inspect([error, repository], { depth: 9 })).not.toContain("secret");
});

test("a gated set, a wrong revision and a wrong path each say what to do", async () => {
  const hub = await serveHub({ "ann/set": { files: FILES, token: "hf_secret", gated: true } });
  const stranger = await HubRepository.open("ann/set");
  await expect(stranger.download(PATHS)).rejects.toEqual(
    failure("ACCESS_DENIED", `Accept its terms at ${hub.url}/datasets/ann/set`),
  );
  await expect(stranger.read("gone")).rejects.toEqual(failure("NOT_FOUND", "/gone"));
  await expect(HubRepository.open("ann/set", { revision: "v9" })).rejects.toEqual(
    failure("NOT_FOUND", '"v9"'),
  );
  const member = await HubRepository.open("ann/set", { token: "hf_secret" });
  expect(contents(await member.download(PATHS))).toEqual(EXPECTED);
});

test("a listing that names a path outside the repository is refused", async () => {
  await serveHub({ "ann/set": { files: { "../out.txt": "x" } } });
  await expect((await HubRepository.open("ann/set")).files()).rejects.toEqual(failure("HTTP_ERROR"));
});
