import { workerScripts } from "../workers/spawn.browser.ts";

export * from "./index.ts";

// A page that has transforms may send them to its workers. It fetches only the script that it needs.
workerScripts.audio = () => new Worker(new URL("./audio-worker.js", import.meta.url), { type: "module" });
workerScripts.audioAndVision = () =>
  new Worker(new URL("./audio-vision-worker.js", import.meta.url), { type: "module" });
