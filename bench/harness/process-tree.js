import { readdirSync, readFileSync } from "node:fs";

/** Linux reports CPU time in hundredths of a second. */
const TICK_MS = 10;
/** Where user time is in a stat file, counted from the field after the command's name. */
const USER_TIME_FIELD = 11;

/** A process or thread may end while it is being read; it then counts for nothing. */
function unlessGone(read, nothing) {
  try {
    return read();
  } catch (error) {
    if (["ENOENT", "ESRCH"].includes(error.code)) return nothing;
    throw error;
  }
}

const readProc = (path) => unlessGone(() => readFileSync(`/proc/${path}`, "latin1"), "");
const sum = (values) => values.reduce((total, value) => total + Number(value), 0);

/** The ids of a process and all its descendants. */
export function treeOf(pid) {
  const threads = unlessGone(() => readdirSync(`/proc/${pid}/task`), []);
  const children = threads.flatMap((id) => readProc(`${pid}/task/${id}/children`).match(/\d+/g) ?? []);
  return [Number(pid), ...children.flatMap(treeOf)];
}

function cpuMs(path, fieldCount) {
  const stat = readProc(path);
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  return sum(fields.slice(USER_TIME_FIELD, USER_TIME_FIELD + fieldCount)) * TICK_MS;
}

/** User and system time of the whole tree, with that of children that have ended. */
export const treeCpuMs = (pid) => sum(treeOf(pid).map((id) => cpuMs(`${id}/stat`, 4)));

export const mainThreadCpuMs = (pid) => cpuMs(`${pid}/task/${pid}/stat`, 2);

const bytesIn = (text, field) => 1024 * Number(text.match(new RegExp(`^${field}:\\s+(\\d+)`, "m"))?.[1] ?? 0);

/**
 * The proportional set size, so that a page which forked workers share is counted once. Mapped files count for at
 * least what the first process holds of them: our cases would otherwise charge half of Node's code to the harness.
 */
export function treeBytes(pid) {
  const rollups = treeOf(pid).map((id) => readProc(`${id}/smaps_rollup`));
  const total = (field) => sum(rollups.map((text) => bytesIn(text, field)));
  const discounted = bytesIn(readProc(`${pid}/status`), "RssFile") - total("Pss_File");
  return total("Pss") + Math.max(0, discounted);
}

/** The most that one process has ever held, which sampling could miss. */
export const highWaterBytes = (pid) => bytesIn(readProc(`${pid}/status`), "VmHWM");

/** Gives a function that tells what share of the machine's time has since gone to work outside this tree. */
export function watchOtherLoad() {
  function read() {
    const ticks = readProc("stat").match(/\d+/g).slice(0, 8);
    const [idle, all] = [ticks.slice(3, 5), ticks].map((some) => sum(some) * TICK_MS);
    return { all, others: all - idle - treeCpuMs(process.pid) };
  }
  const before = read();
  return () => {
    const { all, others } = read();
    return Math.max(0, (others - before.others) / (all - before.all));
  };
}
