import { inspect } from "node:util";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { collectBytes } from "../../src/io/bytes.ts";
import { httpBytes } from "../../src/io/http.ts";
import { displayName } from "../../src/io/location.ts";
import { readBytes } from "../../src/io/read-bytes.ts";
import { failure, scratchFile } from "../formats/rows.ts";
import { faultyProxy, serve, serveFiles } from "./servers.ts";

const TEXT = Array.from({ length: 20_000 }, (_, at) => at).join();
const fetchText = async (url, options = {}) =>
  Buffer.from(await collectBytes(httpBytes(url, { retryDelayMs: 1, ...options }))).toString();

test.each([{}, { ranges: false }, { maxRangeBytes: 7000 }])(
  "a read survives drops and busy answers from a server with %o",
  async (traits) => {
    const { url } = await serveFiles({ a: TEXT }, traits);
    const proxy = await faultyProxy(url, (n) => [503, "drop", "reset", "drop", 429][n % 7]);
    expect(await fetchText(`${proxy}/a`)).toBe(TEXT);
    expect(await fetchText(`${proxy}/a`, { start: 5000, end: 60_000 })).toBe(TEXT.slice(5000, 60_000));
    expect(await fetchText(`${url}/a`, { start: 100_000, end: 900_000 })).toBe(TEXT.slice(100_000));
    expect(await fetchText(`${url}/a`, { start: TEXT.length })).toBe("");
  },
);

test("a broken read asks only for the rest, and progress renews its retries", async () => {
  const { url, requests } = await serveFiles({ a: TEXT });
  const proxy = await faultyProxy(url, (n) => (n < 5 ? "drop" : undefined));
  expect(await fetchText(`${proxy}/a`, { retries: 2 })).toBe(TEXT);
  expect(requests.at(-1).sent).toBeLessThan(TEXT.length / 4);
});

test("a stalled server is not waited for", async () => {
  const { url } = await serveFiles({ a: TEXT });
  const proxy = await faultyProxy(url, (n) => ["silence", "stall"][n]);
  expect(await fetchText(`${proxy}/a`, { stallTimeoutMs: 150, retries: 50 })).toBe(TEXT);
  const dead = await faultyProxy(url, () => "silence");
  await expect(fetchText(`${dead}/a`, { stallTimeoutMs: 20, retries: 1 })).rejects.toEqual(
    failure("UNREACHABLE", "sent nothing for 20 ms"),
  );
});

test("an object that changes between two parts is an error", async () => {
  const files = { a: TEXT };
  const proxy = await faultyProxy((await serveFiles(files)).url, (n) => {
    if (n === 0) return "drop";
    files.a = TEXT.replace("0", "x");
  });
  await expect(fetchText(`${proxy}/a`)).rejects.toEqual(failure("SOURCE_CHANGED"));
});

test("a body that the server compresses unasked is still read from any offset", async () => {
  const packed = gzipSync(TEXT);
  const url = await serve(({ headers }, response) => {
    response
      .writeHead(headers.range ? 206 : 200, { "content-encoding": "gzip" })
      .end(headers.range ? packed.subarray(9) : packed);
  });
  expect(await fetchText(url, { start: 9 })).toBe(TEXT.slice(9));
});

test.each([
  [404, "NOT_FOUND", 1],
  [403, "ACCESS_DENIED", 1],
  [400, "HTTP_ERROR", 1],
  [503, "UNREACHABLE", 4],
])("status %i is %s after %i requests, and shows no credentials", async (status, code, count) => {
  const seen = [];
  const url = await serve((request, response) => {
    seen.push(request.headers.authorization);
    response.writeHead(status).end(`<Code>Refused</Code>${request.url}`);
  });
  const error = await fetchText(`${url.replace("//", "//ann:s%40cret@")}/a?sig=s@cret`, { retries: 3 }).catch(
    (thrown) => thrown,
  );
  expect(error).toEqual(failure(code, `${url}/a `));
  expect(inspect(error)).not.toMatch(/cret|ann:/);
  expect(seen).toEqual(Array(count).fill(`Basic ${btoa("ann:s@cret")}`));
});

test("a redirect to another origin is followed without the credentials", async () => {
  const { url, requests } = await serveFiles({ a: "moved" });
  const front = await serve((_, response) => response.writeHead(302, { location: `${url}/a` }).end());
  expect(await fetchText(front, { headers: { Authorization: "Bearer secret" } })).toBe("moved");
  expect(requests[0].headers.authorization).toBeUndefined();
});

test.each(["silence", 503])("an abort ends the wait after %s", async (fault) => {
  const proxy = await faultyProxy("", () => fault);
  const reading = fetchText(proxy, {
    retryDelayMs: 1e9,
    stallTimeoutMs: 1e9,
    signal: AbortSignal.timeout(50),
  });
  await expect(reading).rejects.toMatchObject({ name: "TimeoutError" });
});

test("names leave out credentials, even of malformed addresses", () => {
  const names = [
    "https://u:secret@host/a?secret#secret",
    "https://u:se/cret@host/a?secret",
    "s3://id:se/cret@bucket/a",
    "s3://bucket/a@2x?.png",
    "dir/a?b",
  ];
  expect(names.map(displayName)).toEqual([
    "https://host/a",
    "https://host/a",
    "s3://bucket/a",
    "s3://bucket/a@2x?.png",
    "dir/a?b",
  ]);
});

test("readBytes takes paths and addresses, and names what it cannot read", async () => {
  const file = scratchFile("a b", "hi");
  const { url } = await serveFiles({ a: "hi" });
  for (const location of [file, new URL(`file://${file}`), `${url}/a`])
    expect([...(await readBytes(location))]).toEqual([104, 105]);
  await expect(readBytes(`${file}c`)).rejects.toEqual(failure("NOT_FOUND"));
  await expect(readBytes("gs://u:secret@bucket/a")).rejects.toThrow("gs://bucket/a cannot be read");
});
