import { WorkerError } from "../../errors.ts";
import { nextTurn } from "../../workers/waiting.ts";
import type { Engine } from "./engine.ts";
import type { Run } from "./run.ts";

/** What workers may take to start, on top of `timeoutMs`. */
const START_UP_MS = 5000;

/**
 * Waits for `work` on the consumer's behalf: keeps the program alive meanwhile, and gives up when `stop` is
 * aborted or `timeoutMs` has passed. The clock is the consumer's, so a long training step cannot run it down.
 */
export function waitFor<T>(
  work: Promise<T>,
  engine: Engine,
  stop: AbortSignal,
  current: () => Run | undefined,
): Promise<T> {
  const { timeoutMs } = engine.settings;
  engine.addWaiters(1);
  return new Promise((resolve, reject) => {
    const startedAt = performance.now();
    let timer: ReturnType<typeof setTimeout> | undefined;
    let settled = false;
    const onStop = () => settle(reject, stop.reason);
    function settle<V>(answer: (value: V) => void, value: V): void {
      if (!settled) engine.addWaiters(-1);
      settled = true;
      clearTimeout(timer);
      stop.removeEventListener("abort", onStop);
      answer(value);
    }
    async function checkClock(): Promise<void> {
      // A reply may be waiting just behind this timer.
      await nextTurn();
      if (settled) return;
      const readyAt = current() ? engine.readyAt : Number.POSITIVE_INFINITY;
      const left =
        Math.min(Math.max(startedAt, readyAt), startedAt + START_UP_MS) + timeoutMs - performance.now();
      if (left > 0) timer = setTimeout(checkClock, Math.min(left, timeoutMs));
      else settle(reject, timeoutError(timeoutMs, current()));
    }
    if (timeoutMs > 0) timer = setTimeout(checkClock, timeoutMs);
    stop.addEventListener("abort", onStop);
    work.then(
      (value) => settle(resolve, value),
      (error) => settle(reject, error),
    );
  });
}

function timeoutError(timeoutMs: number, run: Run | undefined): WorkerError {
  const [oldest] = run?.shared.underWay ?? [];
  let subject = run ? "toDevice or onError" : "the dataset to be built";
  if (run?.engine.readyAt === Number.POSITIVE_INFINITY)
    subject = "a worker to start (see workerInit and the dataset's imports)";
  else if (oldest) subject = oldest();
  const message = `Waited longer than timeoutMs (${timeoutMs}) for ${subject}. Look for a call that hangs, or raise timeoutMs.`;
  return new WorkerError("TIMEOUT", message);
}
