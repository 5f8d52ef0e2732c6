import { takeWarnings } from "../serialize/drift.ts";
import { closeValues, mayHaveValuesToClose } from "../serialize/per-worker.ts";
import type { Port, ToWorker, Trace } from "./protocol.ts";
import { GRACE_MS, waitAtMost } from "./waiting.ts";
import { Wire } from "./wire.ts";

export interface Answer {
  readonly value: unknown;
  /** Buffers in `value` that may be moved to the other side. */
  readonly owned?: readonly ArrayBuffer[];
  /** Called with `owned` if they were copied instead, and so are free again. */
  readonly reclaim?: (buffers: readonly ArrayBuffer[]) => void;
}

/** What a worker does. */
export interface Service {
  request(body: unknown, trace: Trace): Promise<Answer>;
  notice(body: unknown): void;
  stop(): Promise<void>;
}

/** A worker's whole life. The pool sends no request before "ready". */
export function serve(port: Port, start: (id: number, setup: unknown, wire: Wire) => Promise<Service>): void {
  const wire = new Wire();
  let service: Service | undefined;
  const sealFailure = async (thrown: unknown) => (await wire.seal(await wire.travelling(thrown))).envelope;

  async function begin({ id, setup }: ToWorker & { type: "start" }): Promise<void> {
    try {
      service = await start(id, setup, wire);
      port.started?.();
      port.post({ type: "ready", warnings: takeWarnings(), closes: mayHaveValuesToClose() });
    } catch (thrown) {
      port.post({ type: "startFailed", body: await sealFailure(thrown) });
    }
  }

  async function answer({ id, body }: ToWorker & { type: "request" }): Promise<void> {
    try {
      const trace: Trace = (mark) => port.post({ type: "mark", id, mark });
      const { value, owned = [], reclaim } = await (service as Service).request(await wire.open(body), trace);
      const { envelope, transfer } = await wire.seal(value, owned);
      await port.post({ type: "reply", id, ok: true, body: envelope }, transfer);
      reclaim?.(port.transfers ? owned.filter((buffer) => buffer.byteLength > 0) : owned);
    } catch (thrown) {
      port.post({ type: "reply", id, ok: false, body: await sealFailure(thrown) });
    }
  }

  port.listen(async (message) => {
    if (message.type === "start") await begin(message);
    else if (message.type === "request") await answer(message);
    else if (message.type === "notice") service?.notice(message.body);
    else {
      // A stream that never finishes closing must not keep the user's values open.
      await waitAtMost(Promise.resolve(service?.stop()), GRACE_MS);
      await closeValues();
      port.post({ type: "stopped" });
    }
  });
}
