import type { Envelope } from "./wire.ts";

/** Whether workers are threads or child processes. */
export type WorkerType = "thread" | "process";

export type ToWorker =
  | { readonly type: "start"; readonly id: number; readonly setup: unknown }
  | { readonly type: "request"; readonly id: number; readonly body: Envelope }
  /** Needs no answer. */
  | { readonly type: "notice"; readonly body: unknown }
  | { readonly type: "stop" };

export type FromWorker =
  | { readonly type: "ready" }
  | { readonly type: "startFailed"; readonly body: Envelope }
  | { readonly type: "reply"; readonly id: number; readonly ok: boolean; readonly body: Envelope }
  /** How far a request has come, so that a death can be traced to its cause. */
  | { readonly type: "mark"; readonly id: number; readonly mark: number }
  | { readonly type: "stopped" };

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
}

/** The worker's end. */
export interface Port {
  /** False in a process, where a message is a copy and "transferred" memory stays with the sender. */
  readonly transfers: boolean;
  /** Resolves once the message would arrive even if this worker died. */
  post(message: FromWorker, transfer?: object[]): Promise<void> | void;
  listen(handle: (message: ToWorker) => void): void;
}
