import { type Call, compressionIn } from "./call.ts";
import type { HeaderValues } from "./endpoint.ts";

/** The browser follows redirects and unpacks bodies by itself. */
export function get(url: URL, headers: HeaderValues): Call {
  const controller = new AbortController();
  const reply = fetch(url, { headers, signal: controller.signal }).then((response) => {
    const body = response.body?.getReader();
    const header = (name: string) => response.headers.get(name) ?? undefined;
    return {
      status: response.status,
      isUnpacked: compressionIn(header("content-encoding")) !== undefined,
      header,
      read: async () => (await body?.read())?.value,
    };
  });
  return { reply, cancel: () => controller.abort() };
}
