import { parentPort, type Transferable, Worker } from "node:worker_threads";
import type { Port } from "./protocol.ts";

const WATCH_INTERVAL_MS = 100;

export function openPort(): Port {
  const port = parentPort;
  if (port) {
    return {
      transfers: true,
      post: (message, transfer) => port.postMessage(message, transfer as Transferable[]),
      listen: (handle) => void port.on("message", handle),
    };
  }
  dieWithParent(Number(process.argv[2]));
  return {
    transfers: false,
    post: (message) =>
      new Promise((resolve) => process.send?.(message, undefined, undefined, () => resolve())),
    listen: (handle) => void process.on("message", handle),
  };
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
