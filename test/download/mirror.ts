import { createServer } from "node:http";
import { basename } from "node:path";
import { onTestFinished } from "vitest";

/**
 * Serves `files` on loopback, with ranges. `interfere` may answer a request itself, and says so by returning
 * true. `requests` gathers "name" or "name from start".
 */
export async function mirrorOf(files, interfere = () => false) {
  const requests = [];
  const server = createServer((request, response) => {
    const name = basename(request.url.replace(/\?.*/, ""));
    const start = Number(/\d+/.exec(request.headers.range ?? "")?.[0] ?? 0);
    const bytes = files[name];
    requests.push(start ? `${name} from ${start}` : name);
    if (interfere({ request, response, bytes, count: requests.length })) return;
    if (!bytes) response.writeHead(404).end();
    else if (start === 0) response.end(bytes);
    else if (start >= bytes.length)
      response.writeHead(416, { "content-range": `bytes */${bytes.length}` }).end();
    else {
      response.writeHead(206, { "content-range": `bytes ${start}-${bytes.length - 1}/${bytes.length}` });
      response.end(bytes.subarray(start));
    }
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return { url: `http://127.0.0.1:${server.address().port}/data`, requests };
}
