// Not fetch: it obeys a proxy only if Node is started so, unpacks every body, and takes several times the CPU for a request.
import type { ClientRequest, IncomingMessage } from "node:http";
import { pipeline } from "node:stream";
import zlib from "node:zlib";
import { type Call, compressionIn, type Reply } from "./call.ts";
import type { HeaderValues } from "./endpoint.ts";
import { proxyFor, throughProxy } from "./proxy.node.ts";

const USUAL_HEADERS = { accept: "*/*", "accept-encoding": "identity", "user-agent": "batchmill" };

/** With `keepsGzip`, a body labelled as gzip is given as it is sent. */
export function get(url: URL, given: HeaderValues, keepsGzip = false): Call {
  const proxy = proxyFor(url);
  const headers = { ...USUAL_HEADERS, ...given };
  let request: ClientRequest | undefined;
  let response: IncomingMessage | undefined;
  let isCancelled = false;

  async function send(): Promise<Reply> {
    const route = proxy ? await throughProxy(proxy, url, headers) : { url, options: { headers } };
    const client = route.url.protocol === "https:" ? await import("node:https") : await import("node:http");
    while (!response) {
      if (isCancelled) throw new Error("cancelled");
      response = await new Promise<IncomingMessage | undefined>((resolve, reject) => {
        request = client
          .get(route.url, route.options, resolve)
          .on("error", (error: NodeJS.ErrnoException) => {
            // A server may close an idle connection just as it is used again, which is no failure of its.
            if (request?.reusedSocket && error.code === "ECONNRESET") resolve(undefined);
            else reject(error);
          });
      });
    }
    return replyOf(response, keepsGzip);
  }
  return {
    reply: send().catch(refusalOfTunnel),
    proxy: proxy?.host,
    cancel() {
      isCancelled = true;
      // Reading off what has all arrived frees the connection for the next request.
      if (response?.complete) while (response.read() !== null);
      else request?.destroy();
    },
  };
}

/** A proxy that refuses a tunnel is treated as a server that refuses the request. */
function refusalOfTunnel(error: NodeJS.ErrnoException & { statusCode?: number }): Reply {
  const { code, statusCode: status = 0 } = error;
  if (!(code === "ERR_PROXY_TUNNEL" && status >= 400)) throw error;
  return { status, isUnpacked: false, header: () => undefined, read: async () => undefined };
}

function replyOf(response: IncomingMessage, keepsGzip: boolean): Reply {
  const header = (name: string) => response.headers[name]?.toString();
  const compression = compressionIn(header("content-encoding"));
  // zstd is left to the readers, which know it by its first bytes.
  const isUnpacked = compression === "gzip" ? !keepsGzip : compression === "deflate" || compression === "br";
  const unpacker = compression === "br" ? zlib.createBrotliDecompress : zlib.createUnzip;
  let pieces: AsyncIterator<Buffer> | undefined;
  return {
    status: response.statusCode ?? 0,
    isUnpacked,
    header,
    async read() {
      pieces ??= (isUnpacked ? pipeline(response, unpacker(), () => {}) : response)[Symbol.asyncIterator]();
      const { value } = await pieces.next();
      return value && new Uint8Array(value.buffer, value.byteOffset, value.length);
    },
  };
}
