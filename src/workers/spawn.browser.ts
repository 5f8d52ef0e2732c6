import { WorkerError } from "../errors.ts";
import { notInBrowser, pageAddress } from "../page.browser.ts";
import {
  type Connection,
  type ConnectionEvents,
  type FromWorker,
  unwrapping,
  type WorkerType,
  wrap,
} from "./protocol.ts";

/** Filled in by the entry points that the page has imported. */
export const workerScripts: Partial<Record<keyof typeof FILES, () => Worker>> = {};

const FILES = {
  core: "worker",
  vision: "vision-worker",
  audio: "audio-worker",
  audioAndVision: "audio-vision-worker",
};

/** Gives a function that starts one Web Worker. */
export async function spawner(type: WorkerType): Promise<(events: ConnectionEvents) => Connection> {
  if (type === "process") throw notInBrowser('workerType: "process"', 'Use "thread", the default.');
  const { audio, vision } = workerScripts;
  const script = audio ? (vision ? "audioAndVision" : "audio") : vision ? "vision" : "core";
  const start = workerScripts[script];
  if (!start || typeof Worker !== "function") {
    throw new WorkerError("WORKER_START_FAILED", "Web Workers cannot be started here. Use numWorkers: 0.");
  }
  const file = FILES[script];
  const advice =
    `Your bundler must put batchmill's ${file}.js beside the page's script, as Vite and webpack do. For esbuild, use ` +
    `--format=esm and add the entry point ${file}=node_modules/batchmill/dist/browser/${file}.js`;
  return (events) => {
    let worker: Worker;
    try {
      worker = start();
    } catch (cause) {
      throw new WorkerError("WORKER_START_FAILED", `A Web Worker could not be started. ${advice}`, { cause });
    }
    const end = (reason: string) => {
      worker.terminate();
      events.exit(reason);
    };
    const receive = unwrapping((message: FromWorker | { type: "closed" }) =>
      message.type === "closed" ? end("closed itself") : events.message(message),
    );
    worker.onmessage = ({ data }) => receive(data);
    worker.onmessageerror = () => end("sent a message that could not be read");
    // A Web Worker outlives an uncaught error, but the request that it belonged to may never be answered.
    worker.onerror = (event) => {
      event.preventDefault();
      if (!event.message) return events.unusable(`could not load its script. ${advice}`);
      console.error(`A loader's worker failed: ${event.message} (${event.filename}:${event.lineno})`);
      end(`failed with "${event.message}"`);
    };
    worker.postMessage(wrap({ type: "page", address: pageAddress() }));
    return {
      post: (message, transfer) => worker.postMessage(wrap(message), { transfer }),
      keepAlive() {},
      kill: async () => worker.terminate(),
    };
  };
}
