import type { Transferable } from "node:worker_threads";
import type { Connection, ConnectionEvents, FromWorker, WorkerType } from "./protocol.ts";

/** The build puts the worker's entry beside every chunk. */
const ENTRY = new URL("./worker.js", import.meta.url);

/** Flags that name or shape the entry script, or open a debugging port, and so must not reach a worker. */
const ENTRY_FLAG =
  /^(-[epi]|-pe|--(eval|print|interactive|input-type|inspect[\w-]*|watch[\w-]*|test[\w-]*))(=|$)/;

function inheritedFlags(): string[] {
  let dropping = false;
  return process.execArgv.filter((argument) => {
    // What does not begin with a dash is the value of the flag before it.
    if (argument.startsWith("-")) dropping = ENTRY_FLAG.test(argument);
    return !dropping;
  });
}

/** Gives a function that starts one worker. */
export async function spawner(type: WorkerType): Promise<(events: ConnectionEvents) => Connection> {
  return type === "thread" ? threadSpawner() : processSpawner();
}

async function threadSpawner() {
  const { Worker } = await import("node:worker_threads");
  // A thread inherits flags by itself, and refuses some when they are listed; only --input-type is in its way.
  const evaluated = process.execArgv.some((argument) => argument.startsWith("--input-type"));
  return (events: ConnectionEvents): Connection => {
    const worker = evaluated
      ? new Worker(`import(${JSON.stringify(ENTRY.href)})`, { eval: true })
      : new Worker(ENTRY);
    let uncaught: Error | undefined;
    worker.on("message", events.message);
    worker.on("error", (error) => {
      uncaught = error;
    });
    worker.on("exit", (code) =>
      events.exit(
        uncaught ? `failed with "${uncaught.message ?? uncaught}"` : `exited with code ${code}`,
        uncaught,
      ),
    );
    return {
      post: (message, transfer) => worker.postMessage(message, transfer as Transferable[]),
      keepAlive: (on) => (on ? worker.ref() : worker.unref()),
      kill: async () => void (await worker.terminate()),
    };
  };
}

async function processSpawner() {
  const [{ fork }, { fileURLToPath }] = await Promise.all([import("node:child_process"), import("node:url")]);
  return (events: ConnectionEvents): Connection => {
    const child = fork(fileURLToPath(ENTRY), [String(process.pid)], {
      execArgv: inheritedFlags(),
      serialization: "advanced",
      stdio: ["ignore", "inherit", "inherit", "ipc"],
    });
    child.on("message", (message) => events.message(message as FromWorker));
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
      post: (message) => void child.send(message, () => {}),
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
