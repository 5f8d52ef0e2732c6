// sharp works on libuv's pool, which all the threads of a process share. It has four threads unless the environment
// says otherwise at its first use, which comes long before a loader knows its workers.
import { access } from "node:fs";
import { isMainThread } from "node:worker_threads";
import { isNode } from "../../workers/host.node.ts";

const USUAL_THREADS = 4;
const MOST_THREADS = 64;

/** Starts the pool with a thread for each core, if it has not started and the user has chosen no size. */
export function widenCodecThreads(): void {
  if (!isNode || !isMainThread || process.env.UV_THREADPOOL_SIZE !== undefined) return;
  const size = Math.min(process.getBuiltinModule("node:os").availableParallelism(), MOST_THREADS);
  if (size <= USUAL_THREADS) return;
  process.env.UV_THREADPOOL_SIZE = `${size}`;
  access(process.execPath, () => {});
  // Worker processes decode one image at a time, and must not inherit it.
  delete process.env.UV_THREADPOOL_SIZE;
}
