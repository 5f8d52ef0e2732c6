import type { Transferable } from "node:worker_threads";
import { WorkerError } from "../errors.ts";
import { requireHere } from "../serialize/host.node.ts";
import { isNode } from "./host.node.ts";
import { type Connection, type ConnectionEvents, unwrapping, type WorkerType, wrap } from "./protocol.ts";

/** The build puts the worker's entry beside every chunk, and a user's bundler leaves it behind. */
function findEntry(): URL {
  let cause: unknown;
  try {
    const { name } = requireHere("../../package.json") as { name?: string };
    if (name === "batchmill") return new URL("./worker.js", import.meta.url);
  } catch (error) {
    cause = error;
  }
  throw new WorkerError(
    "WORKER_START_FAILED",
    "Workers cannot start, because batchmill was bundled into this program without their script. Keep it external: " +
      'for esbuild, add --external:batchmill, or external: ["batchmill"].',
    { cause },
  );
}

/** Flags that name or shape the entry script, or open a debugging port, and so must not reach a worker. */
const ENTRY_FLAG =
  /^(-[epi]|-pe|--(eval|print|interactive|input-type|inspect[\w-]*|debug-port|watch[\w-]*|test[\w-]*))(=|$)/;

function inherited(flags: readonly string[]): string[] {
  let dropping = false;
  return flags.filter((argument) => {
    // What does not begin with a dash is the value of the flag before it.
    if (/^"?-/.test(argument)) dropping = ENTRY_FLAG.test(argument.replaceAll('"', "").replaceAll("_", "-"));
    return !dropping;
  });
}

function processOptions(): { execArgv: string[]; env: NodeJS.ProcessEnv } {
  const env = { ...process.env };
  env.NODE_OPTIONS &&= inherited(env.NODE_OPTIONS.match(/(?:[^\s"]|"(?:\\.|[^"\\])*")+/g) ?? []).join(" ");
  // This also covers the moments before the worker listens for the signal.
  const noSignal = isNode ? ["--disable-sigusr1"] : [];
  return { execArgv: [...inherited(process.execArgv), ...noSignal], env };
}

/** Gives a function that starts one worker. */
export async function spawner(type: WorkerType): Promise<(events: ConnectionEvents) => Connection> {
  return type === "thread" ? threadSpawner(findEntry()) : processSpawner(findEntry());
}

async function threadSpawner(entry: URL) {
  const { Worker } = await import("node:worker_threads");
  // A thread inherits flags by itself, and refuses some when they are listed; only --input-type is in its way.
  const evaluated = process.execArgv.some((argument) => argument.startsWith("--input-type"));
  const shown = new Set<string>();
  return (events: ConnectionEvents): Connection => {
    const workerData = { argv: [...process.argv] };
    const worker = evaluated
      ? new Worker(`import(${JSON.stringify(entry.href)})`, { eval: true, workerData })
      : new Worker(entry, { workerData });
    let uncaught: Error | undefined;
    worker.on("message", unwrapping(events.message));
    worker.on("error", (error: Error) => {
      uncaught = error;
      // A process prints this by itself. The worker is replaced, so nothing else may ever tell of it.
      const text = String(error?.stack ?? error);
      if (!shown.has(text)) console.error("A loader's worker ended with an uncaught exception:", error);
      shown.add(text);
    });
    worker.on("exit", (code) =>
      events.exit(
        uncaught ? `failed with "${uncaught.message ?? uncaught}"` : `exited with code ${code}`,
        uncaught,
      ),
    );
    return {
      post: (message, transfer) => worker.postMessage(wrap(message), transfer as Transferable[]),
      keepAlive: (on) => (on ? worker.ref() : worker.unref()),
      kill: async () => void (await worker.terminate()),
    };
  };
}

async function processSpawner(entry: URL) {
  const [{ fork }, { fileURLToPath }] = await Promise.all([import("node:child_process"), import("node:url")]);
  return (events: ConnectionEvents): Connection => {
    const child = fork(fileURLToPath(entry), [String(process.pid), ...process.argv], {
      ...processOptions(),
      serialization: "advanced",
      stdio: ["ignore", "inherit", "inherit", "ipc"],
    });
    child.on("message", unwrapping(events.message));
    const ended = new Promise<void>((resolve) => {
      child.on("error", (error) => {
        if (child.pid !== undefined) return;
        events.exit(`could not be started: ${error.message}`, error);
        resolve();
      });
      // Not "exit", which can come before the last messages.
      child.on("close", (code, signal) => {
        events.exit(signal ? `was killed by ${signal}` : `exited with code ${code}`);
        resolve();
      });
    });
    return {
      // A send fails only when the child has died, which "close" reports.
      post: (message) => void child.send(wrap(message), () => {}),
      keepAlive(on) {
        for (const handle of [child, child.channel]) on ? handle?.ref?.() : handle?.unref?.();
      },
      kill() {
        child.kill("SIGKILL");
        return ended;
      },
    };
  };
}
