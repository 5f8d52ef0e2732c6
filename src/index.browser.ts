import { workerScripts } from "./workers/spawn.browser.ts";

export * from "./index.ts";

// Bundlers find a worker's script by exactly this form. No worker's script may import this file, or it would hold itself.
workerScripts.core = () => new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
