import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { PROJECT } from "./paths.js";
import { highWaterBytes, mainThreadCpuMs, treeBytes, treeCpuMs, treeOf } from "./process-tree.js";

const MARK_PREFIX = "@mark ";
const TIMEOUT_MS = 600_000;
const EXIT_GRACE_MS = 5000;
const MIN_SAMPLE_GAP_MS = 100;
/** Reading memory walks page tables. Resting this many times as long keeps it to 2% of one core. */
const SAMPLE_REST = 50;

/** The monotonic clock, which the cases read too. */
const now = () => Number(process.hrtime.bigint()) / 1e6;

// Reading extra certificates can triple Node's start-up, which would flatter every share of it.
const { NODE_EXTRA_CA_CERTS: _certificates, ...env } = process.env;

function watchMemory(pid) {
  let peak = 0;
  let timer = setTimeout(sample, MIN_SAMPLE_GAP_MS);
  function read() {
    const bytes = treeBytes(pid);
    peak = Math.max(peak, bytes, highWaterBytes(pid));
    return { bytes, peakBytes: peak };
  }
  function sample() {
    const before = process.cpuUsage();
    read();
    const { user, system } = process.cpuUsage(before);
    timer = setTimeout(sample, Math.max(MIN_SAMPLE_GAP_MS, (SAMPLE_REST * (user + system)) / 1000));
  }
  return { read, stop: () => clearTimeout(timer) };
}

function killTree(pid) {
  for (const id of treeOf(pid)) {
    try {
      process.kill(id, "SIGKILL");
    } catch (error) {
      if (error.code !== "ESRCH") throw error;
    }
  }
}

function causeOf(output, ending) {
  const lines = output.trim().split("\n");
  return lines.findLast((line) => /^[\w.]*(Error|Exception)\b/.test(line)) ?? `it ended with ${ending}`;
}

/**
 * Runs a script of bench/cases in a new process, and gives the marks that it printed (see cases/node/marks.js),
 * each with the CPU time used by then. Times are milliseconds since the process was started.
 */
export async function runCase({ script, params = {}, python }) {
  const path = join(PROJECT, "bench/cases", python ? "python" : "node", script);
  const startedAt = now();
  const child = spawn(python ?? process.execPath, [path, JSON.stringify(params)], { env });
  const memory = watchMemory(child.pid);
  const marks = [];
  let output = "";
  let deadline = setTimeout(killTree, TIMEOUT_MS, child.pid);
  const isDone = () => marks.at(-1)?.name === "done";

  child.stderr.on("data", (chunk) => (output += chunk));
  child.stdin.on("error", (error) => (output += error.message));
  createInterface(child.stdout).on("line", (line) => {
    if (!line.startsWith(MARK_PREFIX)) return;
    const mark = JSON.parse(line.slice(MARK_PREFIX.length));
    const cpu = { cpuMs: treeCpuMs(child.pid), mainCpuMs: mainThreadCpuMs(child.pid) };
    marks.push({ ...mark, at: mark.at - startedAt, ...cpu, ...(mark.waits && memory.read()) });
    if (mark.waits) child.stdin.write("\n");
    if (isDone()) {
      clearTimeout(deadline);
      deadline = setTimeout(killTree, EXIT_GRACE_MS, child.pid);
    }
  });

  try {
    const [code, signal] = await once(child, "close");
    // Some peers crash or hang while shutting down, which takes nothing from what was measured.
    if (code !== 0 && !isDone()) {
      throw Object.assign(new Error(causeOf(output, signal ?? `status ${code}`)), { output });
    }
    const all = (name) => marks.filter((mark) => mark.name === name);
    return { wallMs: now() - startedAt, all, mark: (name) => all(name)[0] };
  } finally {
    memory.stop();
    clearTimeout(deadline);
  }
}
