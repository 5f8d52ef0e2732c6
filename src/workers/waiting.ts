// Taken now, so that a test framework's fake timers cannot stall a loader.
const { setImmediate: immediate } = globalThis as { setImmediate?: (callback: () => void) => unknown };

/** How long a worker may take to close its streams, and then to end, before it is given up on. */
export const GRACE_MS = 500;

/** Lets the event loop run, so that messages, timers and signals are seen. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    if (immediate) return void immediate(resolve);
    // Browsers slow nested timeouts down to 4 ms, but not messages.
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(undefined);
  });
}

/** Waits for `promise`, but no longer than `limitMs`. */
export async function waitAtMost(promise: Promise<unknown>, limitMs: number): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const limit = new Promise((resolve) => {
    timer = setTimeout(resolve, limitMs);
  });
  await Promise.race([promise, limit]);
  clearTimeout(timer);
}
