import { parentPort, type Transferable, Worker, workerData } from "node:worker_threads";
import { type Port, unwrapping, wrap } from "./protocol.ts";

const WATCH_INTERVAL_MS = 100;

export function openPort(): Port {
  const port = parentPort;
  if (port) {
    return {
      transfers: true,
      post: (message, transfer) => port.postMessage(wrap(message), transfer as Transferable[]),
      listen: (handle) => void port.on("message", unwrapping(handle)),
      started: takeArguments(workerData.argv),
    };
  }
  // Schedulers send it to every process of a job, and without a listener Node opens its debugger.
  process.on("SIGUSR1", () => {});
  const [parent, ...argv] = process.argv.slice(2);
  dieWithParent(Number(parent));
  return {
    transfers: false,
    post: (message) =>
      new Promise((resolve) => process.send?.(wrap(message), undefined, undefined, () => resolve())),
    listen: (handle) => void process.on("message", unwrapping(handle)),
    started: takeArguments(argv),
  };
}

/**
 * Makes the main thread's arguments this worker's. The script's name follows only when the result is called, after
 * the setup's imports: a module that finds its own name there takes itself for the program, and would run it again.
 */
function takeArguments(argv: readonly string[]): () => void {
  process.argv.splice(1, Infinity, process.argv[1], ...argv.slice(2));
  return () => void process.argv.splice(0, Infinity, ...argv);
}

function dieWithParent(parent: number): void {
  process.on("disconnect", () => process.exit());
  // Ctrl-C reaches the whole process group. The parent may want to finish a step and save its state.
  process.on("SIGINT", () => {});
  // A thread, because code that spins never lets "disconnect" be heard.
  const watch = `setInterval(() => {
    try { process.kill(${parent}, 0); if (process.ppid === ${parent}) return; } catch {}
    process.kill(process.pid, "SIGKILL");
  }, ${WATCH_INTERVAL_MS})`;
  new Worker(watch, { eval: true, execArgv: [], env: {} }).unref();
}
