import { WorkerError } from "../errors.ts";
import { notInBrowser, pageAddress } from "../page.browser.ts";
import type { Connection, ConnectionEvents, WorkerType } from "./protocol.ts";

/** Filled in by the entry points that the page has imported. */
export const workerScripts: { core?: () => Worker; vision?: () => Worker } = {};

/** Gives a function that starts one Web Worker. */
export async function spawner(type: WorkerType): Promise<(events: ConnectionEvents) => Connection> {
  if (type === "process") throw notInBrowser('workerType: "process"', 'Use "thread", the default.');
  const start = workerScripts.vision ?? workerScripts.core;
  if (!start || typeof Worker !== "function") {
    throw new WorkerError("WORKER_START_FAILED", "Web Workers cannot be started here. Use numWorkers: 0.");
  }
  return (events) => {
    const worker = start();
    const end = (reason: string) => {
      worker.terminate();
      events.exit(reason);
    };
    worker.onmessage = ({ data }) => (data.type === "closed" ? end("closed itself") : events.message(data));
    worker.onmessageerror = () => end("sent a message that could not be read");
    // A Web Worker outlives an uncaught error, but the request that it belonged to may never be answered.
    worker.onerror = (event) => {
      event.preventDefault();
      end(event.message ? `failed with "${event.message}"` : "could not load its script");
    };
    worker.postMessage({ type: "page", address: pageAddress() });
    return {
      post: (message, transfer) => worker.postMessage(message, { transfer }),
      keepAlive() {},
      kill: async () => worker.terminate(),
    };
  };
}
