import { spawn } from "node:child_process";
import { pipeline } from "node:stream/promises";
import { IoError, OptionError } from "../errors.ts";
import { onAbort } from "./on-abort.ts";
import type { Source } from "./source.ts";

const PATH_PLACEHOLDER = "{}";
const STDERR_TAIL = 1000;

/**
 * What a program prints for a file, which it gets on its standard input or in place of the argument "{}". It
 * returns the end of the program's stderr.
 */
export async function* commandOutput(
  [program, ...args]: readonly string[],
  source: Pick<Source, "name" | "isLocal" | "chunks">,
  signal?: AbortSignal,
): AsyncGenerator<Uint8Array, string> {
  signal?.throwIfAborted();
  const byPath = args.includes(PATH_PLACEHOLDER);
  if (byPath && !source.isLocal) {
    throw new OptionError(
      `${source.name} has no path to put in place of "{}". Leave "{}" out: the command then gets it on its input.`,
    );
  }
  const child = spawn(
    program,
    args.map((arg) => (arg === PATH_PLACEHOLDER ? source.name : arg)),
    { windowsHide: true },
  );
  const finished = new AbortController();
  const stop = () => {
    finished.abort();
    child.kill("SIGKILL");
    // Its own children may hold the pipes open.
    for (const pipe of [child.stdin, child.stdout, child.stderr]) pipe?.destroy();
  };
  const stopListening = onAbort(signal, stop);

  let stderr = "";
  child.stderr?.setEncoding("utf8").on("data", (text) => {
    stderr += text;
    // From the start of a line, if one is left.
    if (stderr.length > STDERR_TAIL) stderr = stderr.slice(-STDERR_TAIL).replace(/^.*\n(?=.)/, "");
  });
  const failure = new Promise<string | undefined>((resolve) => {
    child.on("error", ({ code }: NodeJS.ErrnoException) =>
      resolve(`could not be started (${code}). Check that it is installed and on PATH`),
    );
    child.on("close", (code, killer) =>
      resolve(code === 0 ? undefined : killer ? `was ended by ${killer}` : `ended with exit code ${code}`),
    );
  });
  let inputError: unknown;
  async function* input() {
    try {
      if (!byPath) yield* source.chunks({ signal: finished.signal });
    } catch (error) {
      // A broken pipe is not the file's fault: a program may stop reading when it has enough.
      if (!(error instanceof IoError || error instanceof OptionError)) return;
      inputError = error;
      stop();
    }
  }

  try {
    if (child.pid !== undefined) {
      pipeline(input, child.stdin).catch(() => {});
      try {
        yield* child.stdout;
      } catch (error) {
        if (!finished.signal.aborted) throw error;
      }
    }
    const cause = await failure;
    signal?.throwIfAborted();
    if (inputError) throw inputError;
    if (!cause) return stderr;
    // The arguments are left out, since they may hold credentials.
    const said = stderr.trim() && ` It said:\n${stderr.trim()}`;
    throw new IoError("COMMAND_FAILED", `${source.name}: the command ${program} ${cause}.${said}`, {
      cause: { started: child.pid !== undefined, stderr },
    });
  } finally {
    stopListening();
    stop();
  }
}
