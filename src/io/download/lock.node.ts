import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import lockfile from "proper-lockfile";
import { IoError } from "../../errors.ts";
import { fileError } from "../local.node.ts";

/** A holder renews its lock at half this interval; one that has died loses it after this long. */
const STALE_MS = 20_000;
const POLL_MS = 100;

/**
 * Runs `work` while no other process works on `folder`, on this machine or on one that shares the disk. The
 * signal that `work` gets is aborted with the caller's, and also if the lock is lost.
 */
export async function withFolderLock(
  folder: string,
  signal: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<void>,
): Promise<void> {
  const controller = new AbortController();
  const onCompromised = (cause: Error) => {
    const message = `Another process took over the work in ${folder}, as this one stalled. Open it again.`;
    controller.abort(new IoError("LOCK_LOST", message, { cause }));
  };
  const lockfilePath = join(folder, ".batchmill.lock");
  let release: (() => Promise<void>) | undefined;
  while (!release) {
    signal?.throwIfAborted();
    try {
      await mkdir(folder, { recursive: true });
      release = await lockfile.lock(folder, { lockfilePath, stale: STALE_MS, onCompromised });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "ELOCKED") throw fileError(folder, error, "written");
      await sleep(POLL_MS);
    }
  }
  const abort = () => controller.abort(signal?.reason);
  signal?.addEventListener("abort", abort);
  try {
    signal?.throwIfAborted();
    await work(controller.signal);
  } finally {
    signal?.removeEventListener("abort", abort);
    // A lost lock cannot be released, and that has been reported already.
    await release().catch(() => {});
  }
}
