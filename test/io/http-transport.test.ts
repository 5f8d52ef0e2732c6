import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { connect } from "node:net";
import { inspect } from "node:util";
import { gzipSync } from "node:zlib";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { collectBytes } from "../../src/io/bytes.ts";
import { proxyFor } from "../../src/io/http/proxy.node.ts";
import { httpBytes } from "../../src/io/http.ts";
import { readBytes } from "../../src/io/read-bytes.ts";
import { isFaultOfSurroundings } from "../../src/surroundings.ts";
import { failure, range } from "../formats/rows.ts";
import { findProgram, testNeeding } from "../support/outside.ts";
import { runProgram, runScript, scratchFolder } from "../support/scratch.ts";
import { faultyProxy, serve, serveFiles } from "./servers.ts";

const text = async (url, options = {}) =>
  Buffer.from(await collectBytes(httpBytes(url, { retryDelayMs: 1, ...options }))).toString();
afterEach(() => vi.unstubAllEnvs());

async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `127.0.0.1:${server.address().port}`;
}

test("HTTP_PROXY is used with its login, and named without it when it fails", async () => {
  const { url } = await serveFiles({ a: "direct" });
  const proxy = await serve(({ url, headers }, response) =>
    response.end(`${url} ${headers["proxy-authorization"]}`),
  );
  vi.stubEnv("no_proxy", "example.com");
  vi.stubEnv("http_proxy", proxy.replace("http://", "ann:secret@"));
  expect(await text(`${url}/a`)).toBe(`${url}/a Basic ${btoa("ann:secret")}`);
  vi.stubEnv("http_proxy", (await faultyProxy("", () => "reset")).replace("//", "//ann:secret@"));
  const error = await text(`${url}/a`, { retries: 0 }).catch((thrown) => thrown);
  expect(error).toEqual(failure("UNREACHABLE", "through the proxy 127.0.0.1"));
  expect(inspect(error)).not.toContain("secret");
});

test.each([
  ["*", true],
  ["other.org, .example.com", true],
  ["example.com:443", true],
  ["example.com:80", false],
  ["ample.com", false],
  ["10.0.0.0/8", true, "10.1.2.3"],
  ["10.0.0.0/8", false, "11.1.2.3"],
  ["::1", true, "[::1]"],
])("NO_PROXY=%s exempts: %s", (list, expected, host = "a.example.com") => {
  vi.stubEnv("https_proxy", "127.0.0.1:1");
  vi.stubEnv("no_proxy", list);
  expect(proxyFor(new URL(`https://${host}/`)) === undefined).toBe(expected);
});

testNeeding("openssl", findProgram("openssl"))(
  "HTTPS goes through a tunnel that is used again, and a certificate that does not hold fails at once",
  async () => {
    const cwd = scratchFolder();
    const request =
      "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=test";
    await runProgram("openssl", [...request.split(" "), "-addext", "subjectAltName=IP:127.0.0.1"], { cwd });
    const pem = `${cwd}/cert`;
    const host = await listening(
      createTlsServer({ key: readFileSync(`${cwd}/key`), cert: readFileSync(pem) }, (_, response) =>
        response.end("hi"),
      ),
    );
    let tunnels = 0;
    const proxy = createServer().on("connect", (_, socket) => {
      tunnels++;
      const onward = connect(Number(host.split(":")[1]), "127.0.0.1", () => {
        socket.write("HTTP/1.1 200 OK\r\n\r\n");
        onward.pipe(socket).pipe(onward);
      });
      for (const end of [onward, socket]) end.on("error", () => {}).unref();
    });
    vi.stubEnv("no_proxy", "example.com");
    vi.stubEnv("https_proxy", await listening(proxy));
    await expect(text(`https://${host}/a`)).rejects.toEqual(failure("UNREACHABLE", "NODE_EXTRA_CA_CERTS"));
    const script = `import { textLinesStream } from "batchmill/formats";
    for await (const line of textLinesStream("https://${host}/{a,b,c}")) console.log(line);`;
    expect(await runScript(script, {}, { env: { ...process.env, NODE_EXTRA_CA_CERTS: pem } })).toBe(
      "hi\nhi\nhi",
    );
    expect(tunnels).toBe(2);
  },
);

test("a proxy that wants a login for its tunnel says so at once", async () => {
  const logins = [];
  const proxy = await listening(
    createServer().on("connect", ({ headers }, socket) => {
      logins.push(headers["proxy-authorization"]);
      socket.end("HTTP/1.1 407 Proxy Authentication Required\r\n\r\n");
    }),
  );
  vi.stubEnv("no_proxy", "example.com");
  vi.stubEnv("https_proxy", `ann:s%40cret@${proxy}`);
  await expect(text(`https://${proxy}/a`)).rejects.toEqual(failure("ACCESS_DENIED", "asks for a login"));
  expect(logins).toEqual([`Basic ${btoa("ann:s@cret")}`]);
});

test.each([
  { ratelimit: '"api";r=7;t=200, "resolvers";r=0;t=1' },
  { ratelimit: "limit=9, remaining=0, reset=1" },
])("the wait that %o asks for is kept to", async (headers) => {
  let opensAt = 0;
  const url = await serve((_, response) => {
    opensAt ||= Date.now() + 950;
    response.writeHead(Date.now() < opensAt ? 429 : 200, headers).end("a");
  });
  expect(await text(url, { retries: 1 })).toBe("a");
});

test("only compression counts as a Content-Encoding, and a download keeps a .gz as it is", async () => {
  const ranges = [];
  const url = await serve(({ url, headers }, response) => {
    ranges.push(headers.range);
    if (url === "/a.gz") response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync("abc"));
    else
      response
        .writeHead(206, { "content-encoding": "aws-chunked", "content-range": "bytes 1-2/3" })
        .end("bc");
  });
  expect([await text(url, { start: 1 }), ranges]).toEqual(["bc", ["bytes=1-"]]);
  expect(await text(`${url}/a.gz`, { keepsGzip: true })).toBe(gzipSync("abc").toString());
});

test("a weak ETag does not vouch for bytes whose time of change differs", async () => {
  let day = 0;
  const origin = await serve((_, response) =>
    response
      .writeHead(200, {
        etag: 'W/"a"',
        "last-modified": new Date(day++ * 864e5).toUTCString(),
        "content-length": 4,
      })
      .end("abcd"),
  );
  await expect(text(await faultyProxy(origin, (n) => ["drop"][n]))).rejects.toEqual(
    failure("SOURCE_CHANGED"),
  );
});

test("under a weak ETag alone, a broken read goes on only if its bytes so far are still the same", async () => {
  const readThrough = async (bodies) => {
    const origin = await serve((_, response) =>
      response.writeHead(200, { etag: 'W/"a"', "content-length": 4 }).end(bodies.shift()),
    );
    return text(await faultyProxy(origin, (n) => ["drop"][n]), { start: 1 });
  };
  expect(await readThrough(["abcd", "abcd"])).toBe("bcd");
  await expect(readThrough(["abcd", "ABCD"])).rejects.toEqual(failure("SOURCE_CHANGED"));
});

test("opening asks where an address leads now, and redirects that never end are an error", async () => {
  const { url } = await serveFiles({ 0: "old", 1: "new" });
  let count = 0;
  const latest = await serve((_, response) =>
    response.writeHead(302, { location: `${url}/${count++}` }).end(),
  );
  expect([await text(latest), await text(latest)]).toEqual(["old", "new"]);
  const circle = await serve((_, response) => response.writeHead(302, { location: "/" }).end());
  await expect(text(circle)).rejects.toEqual(failure("UNREACHABLE", "redirects"));
});

test("ranges share connections, and one signal draws no warning", async () => {
  const warnings = vi.spyOn(process, "emitWarning");
  const server = createServer((_, response) =>
    response.writeHead(206, { "content-range": "bytes 0-0/9" }).end("a"),
  );
  let connections = 0;
  const host = await listening(server.on("connection", () => connections++));
  const { signal } = new AbortController();
  for (const _ of range(5))
    await Promise.all(range(16).map(() => text(`http://${host}`, { end: 1, signal })));
  expect(connections).toBeLessThanOrEqual(32);
  expect(warnings).not.toHaveBeenCalled();
});

test.each([
  ["pipe:curl -H 'Authorization:Bearer secret'", "command"],
  ["hf://datasets/ann/set/a.txt?token=secret", "HF_TOKEN"],
  ["hf://ann:secret@datasets/ann/set/a.txt", "HF_TOKEN"],
])("%s is refused without its token being shown", async (address, advice) => {
  const error = await readBytes(address, { hub: { offline: true } }).catch((thrown) => thrown);
  expect(error).toEqual(failure("INVALID_OPTION", advice));
  expect(inspect(error)).not.toContain("secret");
});

test("an outage and a refusal are faults of the surroundings, and a missing file is not", async () => {
  const errorFor = async (status) =>
    text(await faultyProxy("", () => status), { retries: 0 }).catch((cause) => new Error("", { cause }));
  expect((await Promise.all([503, 403, 404].map(errorFor))).map(isFaultOfSurroundings)).toEqual([
    true,
    true,
    false,
  ]);
});
