import { workerScripts } from "../workers/spawn.browser.ts";

export * from "./index.ts";

// A page that has transforms may send them to its workers.
workerScripts.vision = () => new Worker(new URL("./vision-worker.js", import.meta.url), { type: "module" });
