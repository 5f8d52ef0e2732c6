// Real servers on loopback, closed when the test ends.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer, request } from "node:http";
import { onTestFinished } from "vitest";

export async function serve(handle) {
  const server = createServer(handle).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/** Serves `files` (name to bytes), which a test may change. `requests` logs what was asked and how much was sent. */
export async function serveFiles(files, { ranges = true, maxRangeBytes = Infinity } = {}) {
  const requests = [];
  const url = await serve(({ url, headers }, response) => {
    const entry = { url, headers, sent: 0 };
    requests.push(entry);
    const file = files[decodeURIComponent(url.split("?")[0].slice(1))];
    if (file === undefined) return response.writeHead(404).end();
    let body = Buffer.from(file);
    const size = body.length;
    response.setHeader("etag", `"${createHash("md5").update(body).digest("hex")}"`);
    const [, first, last] = (ranges && /^bytes=(\d+)-(\d*)$/.exec(headers.range)) || [];
    if (first) {
      const start = Number(first);
      if (start >= size) return response.writeHead(416, { "content-range": `bytes */${size}` }).end();
      body = body.subarray(start, Math.min(last ? Number(last) + 1 : size, start + maxRangeBytes));
      response.statusCode = 206;
      response.setHeader("content-range", `bytes ${start}-${start + body.length - 1}/${size}`);
    }
    entry.sent = body.length;
    response.end(body);
  });
  return { url, requests };
}

/** Answers a request with what `address` answers. */
export function forward(address, { headers }, response) {
  const pass = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
  request(address, { headers, agent: false }, pass)
    .on("error", () => response.destroy())
    .end();
}

/**
 * A proxy that asks `faultOf(n)` what to do with request n: a status to answer, "reset" to hang up at once,
 * "silence" to say nothing, "drop" or "stall" to do the same halfway through the body, or nothing.
 */
export function faultyProxy(target, faultOf) {
  let count = 0;
  return serve((incoming, response) => {
    const fault = faultOf(count++);
    if (typeof fault === "number") return response.writeHead(fault).end();
    if (fault === "reset") return incoming.socket.destroy();
    if (fault === "silence") return;
    const forwarded = request(
      target + incoming.url,
      { headers: incoming.headers, agent: false },
      async (answer) => {
        // For a range of an empty object, s3rver promises a byte and sends none.
        const body = Buffer.concat(await answer.toArray().catch(() => []));
        response.writeHead(answer.statusCode, answer.headers);
        if (!fault) response.end(body);
        // The pause lets the client take the half before the connection goes.
        else
          response.write(
            body.subarray(0, body.length >> 1),
            () => fault === "drop" && setTimeout(() => response.destroy(), 5),
          );
      },
    );
    forwarded.on("error", () => response.destroy()).end();
  });
}
