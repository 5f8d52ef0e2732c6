import type { Awaitable } from "../awaitable.ts";
import type { Envelope } from "./wire.ts";

/** Whether workers are threads or child processes. */
export type WorkerType = "thread" | "process";

/** How far a request has come, so that a death can be traced to its cause. */
export type Mark = number | string;

export type Trace = (mark: Mark) => Awaitable<void>;

export type ToWorker =
  | { readonly type: "start"; readonly id: number; readonly setup: unknown }
  | { readonly type: "request"; readonly id: number; readonly body: Envelope }
  /** Needs no answer. */
  | { readonly type: "notice"; readonly body: unknown }
  | { readonly type: "stop" };

export type FromWorker =
  /** `closes` says that it may come to hold values with a `close` of the user's. */
  | { readonly type: "ready"; readonly warnings: readonly string[]; readonly closes: boolean }
  | { readonly type: "startFailed"; readonly body: Envelope }
  | { readonly type: "reply"; readonly id: number; readonly ok: boolean; readonly body: Envelope }
  | { readonly type: "mark"; readonly id: number; readonly mark: Mark }
  | { readonly type: "stopped" };

/** Others use a worker's channel too, such as `node --watch` and the user's own code, so our messages have a wrapper. */
export const wrap = <T>(message: T): { batchmill: T } => ({ batchmill: message });

/** A listener that passes our messages to `handle`, and ignores the rest. */
export const unwrapping =
  <T>(handle: (message: T) => void) =>
  (data: unknown): void => {
    const message = (data as { batchmill?: T } | null | undefined)?.batchmill;
    if (message) handle(message);
  };

/** The main thread's end of a thread or process. */
export interface Connection {
  post(message: ToWorker, transfer?: object[]): void;
  /** Whether this worker keeps the program alive. */
  keepAlive(on: boolean): void;
  kill(): Promise<void>;
}

export interface ConnectionEvents {
  message(message: FromWorker): void;
  /** Comes after the worker's last message. */
  exit(reason: string, cause?: unknown): void;
  /** It never started, and nor would another. */
  unusable(reason: string): void;
}

/** The worker's end. */
export interface Port {
  /** False in a process, where a message is a copy and "transferred" memory stays with the sender. */
  readonly transfers: boolean;
  /** Resolves once the message would arrive even if this worker died. */
  post(message: FromWorker, transfer?: object[]): Promise<void> | void;
  listen(handle: (message: ToWorker) => void): void;
  /** Called once the worker is set up. */
  started?(): void;
}
