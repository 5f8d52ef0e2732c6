import { inspect } from "node:util";
import { DataLoader } from "batchmill";
import { TextLinesDataset, textLinesStream } from "batchmill/formats";
import { afterEach, expect, test, vi } from "vitest";
import { s3Url } from "../../src/io/s3.ts";
import { failure, range, rowsOf } from "../formats/rows.ts";
import { credentials } from "./s3-server.ts";
import { forward, serve, serveFiles } from "./servers.ts";

const read = (s3, options = {}) => rowsOf(textLinesStream("s3://data/a.txt", { s3, ...options }));
afterEach(() => vi.useRealTimers());

/** A store with one file, which takes only the session tokens that `accepts`. */
async function storeFor(accepts) {
  const { url } = await serveFiles({ "data/a.txt": range(40).join("\n") });
  return serve((request, response) => {
    if (accepts(request.headers["x-amz-security-token"])) forward(url + request.url, request, response);
    else response.writeHead(400).end("<Error><Code>ExpiredToken</Code></Error>");
  });
}

test("a function's credentials are shared, and renewed before they expire and when they are refused", async () => {
  let calls = 0;
  let oldest = 1;
  const endpoint = await storeFor((token) => Number(token) >= oldest);
  const provider = async () => ({
    ...credentials,
    sessionToken: `${++calls}`,
    expiration: new Date(Date.now() + 3_600_000),
  });
  const lines = await TextLinesDataset.open("s3://data/a.txt", { s3: { endpoint, credentials: provider } });
  const callsAfterBatch = async () => {
    expect(await lines.getBatch([0, 2, 4, 6])).toEqual(["0", "2", "4", "6"]);
    return calls;
  };
  expect(await callsAfterBatch()).toBe(1);
  oldest = 2;
  expect(await callsAfterBatch()).toBe(2);
  vi.setSystemTime(Date.now() + 3_400_000);
  expect(await callsAfterBatch()).toBe(3);
});

test.each(["thread", "process"])("a worker %s gets credentials from the function", async (workerType) => {
  const endpoint = await storeFor((token) => token === "t");
  const provider = () => ({ accessKeyId: "a", secretAccessKey: "b", sessionToken: "t" });
  const lines = await TextLinesDataset.open("s3://data/a.txt", { s3: { endpoint, credentials: provider } });
  await using loader = new DataLoader(lines, { batchSize: 40, numWorkers: 1, workerType });
  expect(await rowsOf(loader)).toEqual([range(40).map(String)]);
});

test("credentials that stay expired, or cannot be had, deny access and are not shown", async () => {
  const endpoint = await storeFor(() => false);
  const stale = { ...credentials, sessionToken: "hush" };
  for (const given of [stale, () => stale, () => Promise.reject(new Error("no profile"))]) {
    const error = await read({ endpoint, credentials: given }).catch((thrown) => thrown);
    expect(error).toEqual(failure("ACCESS_DENIED", "s3.credentials"));
    expect(inspect(error)).not.toContain("hush");
  }
});

test("headers are sent, Amazon's signed; a redirect is signed anew within the store, and not outside it", async () => {
  const outside = await serveFiles({ a: "moved" });
  const seen = [];
  const endpoint = await serve(({ url, headers }, response) => {
    seen.push(headers);
    response.writeHead(307, { location: url === "/data/a.txt" ? "/other" : `${outside.url}/a` }).end();
  });
  const headers = { "X-Amz-Request-Payer": "requester", "x-team": "a" };
  expect(await read({ endpoint, credentials: { ...credentials, sessionToken: "t" } }, { headers })).toEqual([
    "moved",
  ]);
  const signed = {
    "x-team": "a",
    authorization: expect.stringMatching(/SignedHeaders=\S*x-amz-request-payer/),
  };
  expect(seen).toMatchObject([signed, signed]);
  expect(seen[0].authorization).not.toBe(seen[1].authorization);
  expect(Object.keys(outside.requests[0].headers).filter((name) => /^(x-amz|auth)/.test(name))).toEqual([]);
});

test("a key is escaped as botocore escapes it", () => {
  expect(s3Url("data", "a (é)!'*~/b", "", "http://store")).toBe(
    "http://store/data/a%20%28%C3%A9%29%21%27%2A~/b",
  );
});

test("a bucket goes before the host of any endpoint, if asked", () => {
  expect(s3Url("data", "a", "", "https://oss.example.com/", false)).toBe("https://data.oss.example.com/a");
  expect(s3Url("data", "a", "eu-west-3", undefined, true)).toBe("https://s3.eu-west-3.amazonaws.com/data/a");
});
