import { onTestFinished, vi } from "vitest";
import { scratchFolder } from "../support/scratch.ts";
import { startHub } from "./hub-server.js";

/** {@link startHub} until the test ends. Meanwhile it is the Hub, and the machine's token and cache are out of reach. */
export async function serveHub(repositories, options = {}) {
  const hub = await startHub(repositories, options);
  for (const name of Object.keys(process.env))
    if (/^(HF|HUGGING_FACE)_/.test(name)) vi.stubEnv(name, undefined);
  vi.stubEnv("HF_ENDPOINT", hub.url);
  vi.stubEnv("HF_HOME", scratchFolder());
  onTestFinished(() => {
    hub.close();
    vi.unstubAllEnvs();
  });
  return hub;
}
