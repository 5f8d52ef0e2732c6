import { readdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { DataLoader } from "batchmill";
import * as formats from "batchmill/formats";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { s3Url } from "../../src/io/s3.ts";
import { failure, fixture, range, resumedRuns, rowsOf, unpacked } from "../formats/rows.ts";
import { scratchFolder } from "../support/scratch.ts";
import { serveHub } from "./hub-mock.ts";
import { credentials, startS3 } from "./s3-server.ts";
import { faultyProxy, forward, serve, serveFiles } from "./servers.ts";

const { TarDataset, tarStream, ParquetDataset, TextLinesDataset, textLinesStream } = formats;
const MIB = 1 << 20;
const FILES = {
  ...Object.fromEntries(
    readdirSync(fixture("saved-v1")).map((name) => [
      `set/${name}`,
      readFileSync(fixture(`saved-v1/${name}`)),
    ]),
  ),
  ...Object.fromEntries(
    ["python.tar.gz", "types.parquet", "rows.npy"].map((name) => [name, readFileSync(fixture(name))]),
  ),
  "python.tar": unpacked("python.tar.gz"),
  "a b+é.csv": "id;x\n007;1,5\n",
  "a.jsonl": '{"a":1}\n\n{"a":2}\n',
  "empty.txt": "",
};
const READERS = [
  [TarDataset.open, "set/"],
  [TarDataset.open, "python.tar"],
  [tarStream, "set/shard-00000{0..1}.tar"],
  [tarStream, "python.tar.gz"],
  [ParquetDataset.open, "types.parquet"],
  [formats.parquetStream, "types.parquet"],
  [formats.NpyDataset.open, "rows.npy"],
  [formats.CsvDataset.open, "a b+é.csv"],
  [formats.JsonLinesDataset.open, "a.jsonl"],
  [formats.jsonLinesStream, "a.jsonl"],
  [TextLinesDataset.open, "empty.txt"],
];
const unreliable = (target) =>
  faultyProxy(target, (n) => [503, undefined, "drop", undefined, "reset"][n % 8]);
const PATIENT = { retryDelayMs: 1, retries: 30 };

async function expectLocalRows(base, options) {
  const folder = scratchFolder(FILES);
  for (const [open, name] of READERS) {
    const local = await rowsOf(open(`${folder}/${name}`));
    const remote = await open(`${base}/${name}`, options);
    expect(await rowsOf(remote)).toEqual(local);
    if (remote.getBatch) expect(await remote.getBatch(range(local.length))).toEqual(local);
  }
}

// Whatever the machine's own settings are, no request may leave it.
beforeEach(() => {
  for (const name of Object.keys(process.env)) if (name.startsWith("AWS_")) vi.stubEnv(name, undefined);
});
afterEach(() => vi.unstubAllEnvs());

describe("over HTTP", () => {
  test("every format gives its local rows, through drops and 503s", async () => {
    await expectLocalRows(await unreliable((await serveFiles(FILES)).url), PATIENT);
  });

  test("only what is asked for is fetched, and neighbours in one request", async () => {
    const { url, requests } = await serveFiles(FILES);
    const shards = await TarDataset.open(`${url}/set/`);
    expect(requests.splice(0).map((request) => request.url)).toEqual(["/set/shards.json"]);
    await shards.get(2);
    expect(requests.splice(0).every((request) => request.url.startsWith("/set/shard-000001.tar"))).toBe(true);

    const rows = await formats.NpyDataset.open(`${url}/rows.npy`);
    requests.length = 0;
    await rows.getBatch([2, 3, 4, 9]);
    expect(requests.map(({ sent }) => sent).sort()).toEqual([12, 36]);

    const table = await ParquetDataset.open(`${url}/types.parquet`, { columns: ["id"] });
    await table.get(0);
    requests.length = 0;
    await table.get(9);
    expect(requests.map(({ sent }) => sent < 200)).toEqual([true]);
  });

  test.each([4, 32])("shuffled batches of %i have 16 requests in flight", async (batchSize) => {
    const folder = `${scratchFolder()}/set`;
    await formats.writeShards(
      range(200).map((cls) => ({ cls })),
      folder,
    );
    const { url } = await serveFiles({ "a.tar": readFileSync(`${folder}/shard-000000.tar`) });
    let held = null;
    // No answer comes before 16 requests wait, so with fewer the batch would never arrive.
    const gate = await serve((request, response) => {
      const pass = () => forward(url + request.url, request, response);
      if (!held) return pass();
      if (held.push(pass) < 16) return;
      for (const each of held.splice(0)) each();
      held = null;
    });
    const shards = await TarDataset.open(`${gate}/a.tar`, { retries: 0, stallTimeoutMs: 10_000 });
    held = [];
    for await (const { cls } of new DataLoader(shards, { batchSize, shuffle: true, seed: 0 })) {
      expect([cls.shape, held]).toEqual([[batchSize], null]);
      break;
    }
  });

  test("a stream resumes by a range", async () => {
    const { url, requests } = await serveFiles({ "a.txt": "a\nb\n" });
    expect(await resumedRuns(textLinesStream(`${url}/a.txt`))).toEqual(range(3).map(() => ["a", "b"]));
    expect(requests.map(({ headers }) => headers.range)).toContain("bytes=2-");
  });

  test("an object replaced after opening is an error", async () => {
    const files = { "a.txt": "a\nb\n" };
    const dataset = await TextLinesDataset.open(`${(await serveFiles(files)).url}/a.txt`);
    files["a.txt"] = "ab\n\n";
    await expect(dataset.get(1)).rejects.toEqual(failure("SOURCE_CHANGED"));
  });

  test("without ranges, small files and streams work, and large datasets say why not", async () => {
    const { url } = await serveFiles({ ...FILES, "big.txt": "x".repeat(5 * MIB) }, { ranges: false });
    await expectLocalRows(url, {});
    await expect(TextLinesDataset.open(`${url}/big.txt`)).rejects.toEqual(failure("NO_RANGES", "stream"));
  });

  test("credentials are sent, and appear in no description, state or error", async () => {
    const { url, requests } = await serveFiles(FILES);
    const signed = (name) => `${url.replace("//", "//ann:secret@")}/${name}?sig=secret`;
    const options = {
      headers: { "x-key": "secret" },
      s3: { credentials: { accessKeyId: "secret", secretAccessKey: "secret" } },
    };
    const shown = [];
    for (const [open, name] of READERS.slice(0, -1)) {
      const source = await open(signed(name), options);
      const rows = source.open?.(0);
      await (rows?.next() ?? source.get(0));
      shown.push(source, source.files?.toJSON?.(), source.describe?.(0), rows?.state?.());
      await rows?.return();
      shown.push(await rowsOf(open(signed("gone"), options)).catch((error) => error));
    }
    shown.push(
      await TarDataset.open(signed("python.tar"), { credentials: { key: "secret" } }).catch((error) => error),
    );
    expect(inspect(shown, { depth: 20, showHidden: true, maxArrayLength: null })).not.toContain("secret");
    expect(
      requests.every(({ url, headers }) => url.endsWith("?sig=secret") && headers["x-key"] === "secret"),
    ).toBe(true);
  });

  test("workers get the credentials, and a loader's state and errors do not", async () => {
    const { url, requests } = await serveFiles({ "a.jsonl": "1\n2\n{\n" });
    const stream = formats.jsonLinesStream(`${url.replace("//", "//ann:secret@")}/a.jsonl?sig=secret`);
    await using loader = new DataLoader(stream, { batchSize: null, numWorkers: 1 });
    const states = [];
    const error = await (async () => {
      for await (const _ of loader) states.push(loader.state());
    })().catch((thrown) => thrown);
    expect([states.length, error]).toEqual([2, failure("SAMPLE_FAILED", `${url}/a.jsonl, line 3`)]);
    expect(inspect([states, error], { depth: 20 })).not.toContain("secret");
    expect(requests[0].headers.authorization).toBe(`Basic ${btoa("ann:secret")}`);
  });

  test("a bad row costs a batch only that row", async () => {
    const { url } = await serveFiles({ "a.jsonl": "1\n{\n3\n" });
    const dataset = await formats.JsonLinesDataset.open(`${url}/a.jsonl`);
    const loader = new DataLoader(dataset, { batchSize: 3, onError: "skip", collate: (rows) => rows });
    expect(await rowsOf(loader)).toEqual([[1, 3]]);
  });
});

describe("from the Hub", () => {
  test("every format gives its local rows, and again offline from the cache", async () => {
    const hub = await serveHub({ "ann/set": { files: FILES } });
    const cache = { folder: scratchFolder(), maxBytes: 8 * MIB };
    await expectLocalRows("hf://datasets/ann/set", {});
    await expectLocalRows("hf://datasets/ann/set", { cache });
    hub.requests.length = 0;
    await expectLocalRows("hf://datasets/ann/set", { cache, hub: { offline: true } });
    expect(hub.requests).toEqual([]);
  });

  test("a revision is pinned once, for all files and workers", async () => {
    const hub = await serveHub({ "ann/set": { files: { "a.txt": "a\n", "b.txt": "b\n" }, token: "hf_x" } });
    const dataset = await TextLinesDataset.open("hf://datasets/ann/set@main/{a,b}.txt", {
      hub: { token: "hf_x" },
    });
    hub.push("ann/set", { "a.txt": "c\n" });
    await using loader = new DataLoader(dataset, { batchSize: 2, numWorkers: 1 });
    expect(await rowsOf(loader)).toEqual([["a", "b"]]);
    expect(hub.requests.filter(({ url }) => url.includes("main")).length).toBe(1);
  });

  test("a mirror that answers without redirects is asked for several ranges at once", async () => {
    const hub = await serveHub({ "ann/set": { files: FILES } });
    const { url } = await serveFiles(FILES);
    const waiting = [];
    let together = 1;
    hub.intercept = (request, response) => {
      if (!request.url.includes("/resolve/")) return false;
      waiting.push(() => forward(`${url}/rows.npy`, request, response));
      if (waiting.length === together) for (const answer of waiting.splice(0)) answer();
      return true;
    };
    const rows = await formats.NpyDataset.open("hf://datasets/ann/set/rows.npy", {
      retries: 0,
      stallTimeoutMs: 10_000,
    });
    together = 3;
    expect((await rows.getBatch([0, 2, 4])).map(({ data }) => data[0])).toEqual([0, 6, 12]);
  });

  test("a file is resolved once, and again when its link has expired", async () => {
    const hub = await serveHub({ "ann/set": { files: FILES } });
    const rows = await formats.NpyDataset.open("hf://datasets/ann/set/rows.npy");
    const resolves = () => hub.requests.filter(({ url }) => url.includes("/resolve/")).length;
    const batch = await rows.getBatch([0, 2, 4, 6, 8]);
    expect(resolves()).toBe(1);
    hub.expireLinks();
    expect(await rows.getBatch([0, 2, 4, 6, 8])).toEqual(batch);
    expect(resolves()).toBe(2);
  });
});

describe("the disk cache", () => {
  const LINES = range(3500).map((at) => String(at).padEnd(999, "."));
  const TEXT = `${LINES.join("\n")}\n`;
  const sizeOf = (folder) =>
    readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
  const isWhole = async (source) => `${(await rowsOf(source)).join("\n")}\n` === TEXT;

  test("serves later reads, under a new signature too, until the object changes", async () => {
    const files = { "a.txt": TEXT };
    const { url, requests } = await serveFiles(files);
    const cache = { folder: scratchFolder(), maxBytes: 8 * MIB };
    expect(await isWhole(textLinesStream(`${url}/a.txt?X-Amz-Signature=1`, { cache }))).toBe(true);
    requests.length = 0;
    const dataset = await TextLinesDataset.open(`${url}/a.txt?X-Amz-Signature=2`, { cache });
    expect(await dataset.getBatch([1048, 3499])).toEqual([LINES[1048], LINES[3499]]);
    expect(requests.filter(({ sent }) => sent > 1)).toEqual([]);

    truncateSync(join(cache.folder, readdirSync(cache.folder)[1]), 10);
    expect(await isWhole(textLinesStream(`${url}/a.txt`, { cache }))).toBe(true);
    files["a.txt"] = TEXT.replace("0", "x");
    expect((await rowsOf(textLinesStream(`${url}/a.txt`, { cache })))[0][0]).toBe("x");
  });

  test("fetches a block again if any of its bytes are wrong, and goes on if it cannot be written", async () => {
    const { url } = await serveFiles({ "a.txt": TEXT });
    const cache = { folder: `${scratchFolder()}/cache`, maxBytes: 8 * MIB };
    const dataset = await TextLinesDataset.open(`${url}/a.txt`, { cache });
    for (const name of readdirSync(cache.folder)) {
      const path = join(cache.folder, name);
      writeFileSync(path, readFileSync(path).fill(0, 20_000, 24_000));
    }
    expect(await dataset.get(21)).toBe(LINES[21]);
    expect(await isWhole(textLinesStream(`${url}/a.txt`, { cache }))).toBe(true);
    rmSync(cache.folder, { recursive: true });
    writeFileSync(cache.folder, "");
    expect(await dataset.getBatch([21, 3000])).toEqual([LINES[21], LINES[3000]]);
  });

  test("fetches a block once, however many requests and processes miss it together", async () => {
    const { url, requests } = await serveFiles({ "a.txt": TEXT });
    const cache = { folder: `${scratchFolder()}/cache`, maxBytes: 8 * MIB };
    const dataset = await TextLinesDataset.open(`${url}/a.txt`, { cache });
    rmSync(cache.folder, { recursive: true });
    requests.length = 0;
    const sampler = range(80).map((at) => (at * 997) % 3500);
    await using loader = new DataLoader(dataset, {
      sampler,
      batchSize: 20,
      numWorkers: 2,
      workerType: "process",
    });
    expect((await rowsOf(loader)).flat()).toEqual(sampler.map((at) => LINES[at]));
    expect(requests.reduce((sum, { sent }) => sum + sent, 0)).toBe(TEXT.length);
  });

  test("keeps to its budget, and removes only its own files", async () => {
    const { url } = await serveFiles({ "a.txt": TEXT });
    const cache = { folder: scratchFolder(), maxBytes: 2 * MIB };
    writeFileSync(join(cache.folder, "mine.block"), "");
    expect(await isWhole(textLinesStream(`${await unreliable(url)}/a.txt`, { cache, ...PATIENT }))).toBe(
      true,
    );
    expect(sizeOf(cache.folder)).toBeGreaterThan(0);
    expect(sizeOf(cache.folder)).toBeLessThanOrEqual(2 * MIB);
    expect(readdirSync(cache.folder)).toContain("mine.block");
  });

  test("is shared by worker processes that evict each other's blocks", async () => {
    const { url } = await serveFiles({ "a.txt": TEXT });
    const cache = { folder: scratchFolder(), maxBytes: 2 * MIB };
    const dataset = await TextLinesDataset.open(`${url}/a.txt`, { cache });
    const sampler = range(40).map((at) => (at * 997) % 3500);
    await using loader = new DataLoader(dataset, {
      sampler,
      batchSize: 2,
      numWorkers: 2,
      workerType: "process",
    });
    expect((await rowsOf(loader)).flat()).toEqual(sampler.map((at) => LINES[at]));
    expect(sizeOf(cache.folder)).toBeLessThanOrEqual(3 * MIB);
  });
});

describe("over S3", () => {
  test("every format gives its local rows, through drops and 503s", async () => {
    await expectLocalRows("s3://data", {
      ...PATIENT,
      s3: { endpoint: await unreliable(await startS3(FILES)), credentials },
    });
  });

  test("the environment gives endpoint and credentials, and a refusal shows neither key", async () => {
    vi.stubEnv("AWS_ENDPOINT_URL", await startS3(FILES));
    vi.stubEnv("AWS_ACCESS_KEY_ID", "S3RVER");
    vi.stubEnv("AWS_SECRET_ACCESS_KEY", "S3RVER");
    expect(await rowsOf(formats.jsonLinesStream("s3://data/a.jsonl"))).toEqual([{ a: 1 }, { a: 2 }]);
    await expect(TarDataset.open("s3://data/gone.tar")).rejects.toEqual(
      failure("NOT_FOUND", /^s3:\/\/data\/gone.tar .*NoSuchKey/),
    );
    // moto takes any key.
    if (process.env.MOTO_ENDPOINT) return;
    vi.stubEnv("AWS_ACCESS_KEY_ID", "SECRETID");
    const error = await TarDataset.open("s3://data/python.tar").catch((thrown) => thrown);
    expect(error).toEqual(failure("ACCESS_DENIED", "InvalidAccessKeyId"));
    expect(inspect(error)).not.toMatch(/SECRETID|S3RVER/);
  });

  test("requests are signed for the bucket's own region, and not at all without credentials", async () => {
    const seen = [];
    const endpoint = await serve(({ headers }, response) => {
      const region = headers.authorization?.split("/")[2];
      seen.push([region, headers["x-amz-security-token"]]);
      response.writeHead(region === "us-east-1" ? 301 : 200, { "x-amz-bucket-region": "eu-west-3" }).end("a");
    });
    const read = (credentials) =>
      rowsOf(textLinesStream("s3://far/a.txt", { s3: { endpoint, credentials } }));
    expect([await read({ ...credentials, sessionToken: "t" }), await read(undefined)]).toEqual([
      ["a"],
      ["a"],
    ]);
    expect(seen).toEqual([
      ["us-east-1", "t"],
      ["eu-west-3", "t"],
      [undefined, undefined],
    ]);
  });

  test("Amazon's addresses are built as it documents them", () => {
    expect(s3Url("data", "a b/c+d", "eu-west-3")).toBe("https://data.s3.eu-west-3.amazonaws.com/a%20b/c%2Bd");
    expect(s3Url("my.data", "a", "us-east-1")).toBe("https://s3.us-east-1.amazonaws.com/my.data/a");
  });
});
