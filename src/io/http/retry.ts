// The one policy for trying again.
import { IoError } from "../../errors.ts";
import { onAbort } from "../on-abort.ts";
import { warnOnce } from "../warn-once.ts";

export interface RetryOptions {
  /** How often to try again after failures in a row. Progress starts the count anew. Default 6. */
  readonly retries?: number;
  /** The first wait, which doubles with each failure, up to 30 s. Default 250. */
  readonly retryDelayMs?: number;
}

const MAX_DELAY_MS = 30_000;
/** The longest wait that a server may ask for. The Hugging Face Hub counts requests in windows this long. */
const MAX_ASKED_DELAY_MS = 300_000;
const NOTICEABLE_DELAY_MS = 10_000;

/** A failure that may pass: a dropped connection, a stall, a busy server. Its message is just the cause. */
export class TransientFailure extends Error {
  /** How long the server asked us to stay away. */
  readonly retryAfterMs: number;

  constructor(message: string, retryAfterMs = 0) {
    super(message);
    this.retryAfterMs = retryAfterMs;
  }
}

/** Counts the failures of one job, and waits between its attempts. */
export class Backoff {
  #failures = 0;
  readonly #name: string;
  readonly #options: RetryOptions & { readonly signal?: AbortSignal };

  constructor(name: string, options: RetryOptions & { readonly signal?: AbortSignal }) {
    this.#name = name;
    this.#options = options;
  }

  progressed(): void {
    this.#failures = 0;
  }

  /** Resolves when it is time to try again. Throws if `error` is not transient, or no attempt is left. */
  async failed(error: unknown): Promise<void> {
    const { retries = 6, retryDelayMs = 250, signal } = this.#options;
    signal?.throwIfAborted();
    if (!(error instanceof TransientFailure)) throw error;
    if (this.#failures++ >= retries) {
      const attempts = retries === 0 ? "" : ` in ${retries + 1} attempts`;
      throw new IoError(
        "UNREACHABLE",
        `${this.#name} could not be read${attempts}: ${error.message}. ` +
          "Check the address and the network, or raise retries.",
      );
    }
    // Jittered, so that a thousand ranks do not all come back at once.
    const delayMs = retryDelayMs * 2 ** (this.#failures - 1) * (0.5 + Math.random() / 2);
    const askedMs = Math.min(error.retryAfterMs, MAX_ASKED_DELAY_MS);
    if (askedMs >= NOTICEABLE_DELAY_MS) {
      const advice = "A token or the cache option may spare such waits.";
      warnOnce(
        "RATE_LIMITED",
        "",
        `Waiting ${Math.round(askedMs / 1000)} s for ${this.#name}, as asked: ${error.message}. ${advice}`,
      );
    }
    await sleep(askedMs + Math.min(delayMs, MAX_DELAY_MS), signal);
    signal?.throwIfAborted();
  }
}

function sleep(durationMs: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = () => {
      clearTimeout(timer);
      stopListening();
      resolve();
    };
    const timer = setTimeout(wake, durationMs);
    const stopListening = onAbort(signal, wake);
  });
}
