// HTTP_PROXY, HTTPS_PROXY and NO_PROXY, as curl and Python read them.
import type { Agent } from "node:http";
import type { RequestOptions } from "node:https";
import { OptionError } from "../../errors.ts";
import { requireHere } from "../../serialize/host.node.ts";
import { basicAuthorization, type HeaderValues } from "./endpoint.ts";

const tunnels = new Map<string, Agent>();

const setting = (name: string) => process.env[name] || process.env[name.toUpperCase()];

/** An IPv6 address without its brackets. */
const hostOf = ({ hostname }: URL) => hostname.replace(/^\[|\]$/g, "");

export function proxyFor(url: URL): URL | undefined {
  const name = `${url.protocol.slice(0, -1)}_proxy`;
  const given = setting(name);
  if (!given) return undefined;
  const exemptions = setting("no_proxy")?.match(/[^\s,]+/g);
  if (exemptions?.some((entry) => exempts(entry.toLowerCase(), url))) return undefined;
  const address = given.includes("://") ? given : `http://${given}`;
  if (/^https?:/i.test(address) && URL.canParse(address)) return new URL(address);
  throw new OptionError(
    `${name.toUpperCase()} is not the address of an http:// or https:// proxy. Correct it, or add ${url.hostname} to NO_PROXY.`,
  );
}

/** An entry is "*", a domain or an address with or without a port, or a block such as 10.0.0.0/8. */
function exempts(entry: string, url: URL): boolean {
  const { hostname, port, protocol } = url;
  const host = hostOf(url);
  const [, network = "", bits] = /^(.+)\/(\d+)$/.exec(entry) ?? [];
  const { BlockList, isIP } = requireHere("node:net") as typeof import("node:net");
  if (isIP(network)) {
    const family = isIP(network) === 6 ? "ipv6" : "ipv4";
    const block = new BlockList();
    block.addSubnet(network, Math.min(Number(bits), family === "ipv6" ? 128 : 32), family);
    return block.check(host, family);
  }
  const domain = entry.replace(/^\*?\./, "");
  const names = [host, hostname, `${hostname}:${port || (protocol === "https:" ? 443 : 80)}`];
  return entry === "*" || names.some((name) => name === domain || name.endsWith(`.${domain}`));
}

/** TLS goes through a tunnel. A plain request is handed to the proxy whole, since many allow no tunnel to port 80. */
export async function throughProxy(
  proxy: URL,
  url: URL,
  headers: HeaderValues,
): Promise<{ url: URL; options: RequestOptions }> {
  if (url.protocol === "https:") {
    const { Agent } = await import("node:https");
    if (!tunnels.has(proxy.href))
      tunnels.set(proxy.href, new Agent({ keepAlive: true, proxyEnv: { https_proxy: proxy.href } }));
    return { url, options: { headers, agent: tunnels.get(proxy.href) } };
  }
  const login = proxy.username ? { "proxy-authorization": basicAuthorization(proxy) } : {};
  const path = url.origin + url.pathname + url.search;
  return { url: new URL(proxy.origin), options: { path, headers: { host: url.host, ...headers, ...login } } };
}
