import { messageOf, WorkerError } from "../errors.ts";
import { atProgramEnd } from "../serialize/host.node.ts";
import type { Connection, ConnectionEvents, FromWorker, Mark } from "./protocol.ts";
import { GRACE_MS, waitAtMost } from "./waiting.ts";
import type { Sealed, Wire } from "./wire.ts";

/** How long the `close` functions of `perWorker` may take in all. */
const CLOSE_MS = 10_000;

/** Why a request got no reply. The caller may send it again. */
export class WorkerDeath extends Error {
  /** The request's last mark, if it was the last to send one. */
  readonly mark: Mark | undefined;

  constructor(reason: string, cause: unknown, mark: Mark | undefined) {
    super(reason, { cause });
    this.mark = mark;
  }
}

interface Pending {
  resolve(reply: unknown): void;
  reject(error: unknown): void;
}

/** One thread or process, from its start to its end, and the requests that it holds. */
export class WorkerHandle {
  /** When it became ready; infinite until then. */
  readyAt = Number.POSITIVE_INFINITY;
  /** Resolves when it is ready, or has ended. */
  readonly ready: Promise<void>;
  /** Set once it takes no more requests. */
  ended: Error | undefined;
  readonly #id: number;
  readonly #wire: Wire;
  readonly #connection: Connection;
  readonly #pending = new Map<number, Pending>();
  #settleReady = () => {};
  #onStopped = () => {};
  readonly #warn: (text: string) => void;
  /** Set if the worker has values to close, for which it is stopped when the program ends. */
  #cancelLastStop: (() => void) | undefined;
  #requests = 0;
  #lastMark: { id: number; mark: Mark } | undefined;

  constructor(
    id: number,
    spawn: (events: ConnectionEvents) => Connection,
    wire: Wire,
    setup: Promise<unknown>,
    warn: (text: string) => void,
  ) {
    this.#warn = warn;
    this.#id = id;
    this.#wire = wire;
    this.ready = new Promise((resolve) => {
      this.#settleReady = resolve;
    });
    this.#connection = spawn({
      message: (message) => this.#receive(message),
      exit: (reason, cause) => this.#died(reason, cause),
      unusable: (reason) => this.kill(new WorkerError("WORKER_START_FAILED", `Worker ${id} ${reason}`)),
    });
    setup
      .then((body) => this.ended || this.#connection.post({ type: "start", id, setup: body }))
      .catch((error) => this.kill(error));
  }

  get load(): number {
    return this.#pending.size;
  }

  request(body: unknown, owned: readonly ArrayBuffer[]): Promise<unknown> {
    const id = this.#requests++;
    return new Promise((resolve, reject) => {
      this.#pending.set(id, { resolve, reject });
      this.ready
        .then(() => (this.ended ? undefined : this.#wire.seal(body, owned)))
        .then((sealed: Sealed | undefined) => {
          if (sealed) this.#connection.post({ type: "request", id, body: sealed.envelope }, sealed.transfer);
        })
        .catch((error) => this.#take(id)?.reject(error));
    });
  }

  notify(body: unknown): void {
    // Two steps, like a request, so that it cannot overtake one.
    this.ready.then().then(() => this.ended || this.#connection.post({ type: "notice", body }));
  }

  keepAlive(on: boolean): void {
    if (!this.ended) this.#connection.keepAlive(on);
  }

  /** Lets the worker close what it has open, then ends it. */
  async stop(error: Error): Promise<void> {
    const listening = !this.ended && Number.isFinite(this.readyAt);
    const limitMs = this.#cancelLastStop ? CLOSE_MS : GRACE_MS;
    this.#end(() => error);
    if (listening) {
      const stopped = new Promise<void>((resolve) => {
        this.#onStopped = resolve;
      });
      this.#connection.post({ type: "stop" });
      await waitAtMost(stopped, limitMs);
    }
    await this.kill(error);
  }

  async kill(error: Error): Promise<void> {
    this.#end(() => error);
    // A thread stuck in a system call cannot be ended, and must not hold up the caller.
    await waitAtMost(this.#connection.kill(), GRACE_MS);
    this.#connection.keepAlive(false);
  }

  async #receive(message: FromWorker): Promise<void> {
    if (message.type === "ready") {
      this.readyAt = performance.now();
      for (const text of message.warnings) this.#warn(text);
      if (message.closes && !this.ended) {
        this.#cancelLastStop = atProgramEnd(() =>
          this.stop(new WorkerDeath("was stopped", undefined, undefined)),
        );
      }
      this.#settleReady();
    } else if (message.type === "mark") {
      this.#lastMark = message;
    } else if (message.type === "stopped") {
      this.#onStopped();
    } else if (message.type === "startFailed") {
      const cause = await Promise.resolve(this.#wire.open(message.body)).catch((error) => error);
      const text = `Worker ${this.#id} could not start: ${messageOf(cause)}`;
      await this.kill(new WorkerError("WORKER_START_FAILED", text, { cause }));
    } else {
      const pending = this.#take(message.id);
      if (!pending) message.body.parcel?.close();
      try {
        pending?.[message.ok ? "resolve" : "reject"](await this.#wire.open(message.body));
      } catch (error) {
        pending?.reject(error);
      }
    }
  }

  #take(id: number): Pending | undefined {
    const pending = this.#pending.get(id);
    this.#pending.delete(id);
    return pending;
  }

  #died(reason: string, cause: unknown): void {
    const last = this.#lastMark;
    this.#onStopped();
    this.#end((id) => new WorkerDeath(reason, cause, last && last.id === id ? last.mark : undefined));
  }

  #end(errorFor: (request?: number) => Error): void {
    this.ended ??= errorFor();
    this.#cancelLastStop?.();
    this.#settleReady();
    for (const id of this.#pending.keys()) this.#take(id)?.reject(errorFor(id));
  }
}
