import { Parcel } from "../../workers/parcel.ts";
import type { Port } from "../../workers/protocol.ts";
import { serve } from "../../workers/serve.ts";
import { nextTurn } from "../../workers/waiting.ts";
import { reserveBuffers } from "./fresh-buffers.ts";
import type { LaneChunk } from "./lane-task.ts";
import type { Loaded } from "./loaded.ts";
import type { Chunk, Task } from "./task.ts";
import { TaskRunner } from "./task-runner.ts";
import { unpackSetup, type WorkerSetup } from "./worker-setup.ts";

/** Makes this thread or process one of a loader's workers. */
export function serveTasks(port: Port): void {
  serve(port, async (id, setup, wire) => {
    const { concurrency } = setup as WorkerSetup;
    const runner = new TaskRunner(await unpackSetup(id, setup as WorkerSetup, wire), concurrency, nextTurn);
    const travelling = async <T extends { thrown: unknown }>(failure: T) => ({
      ...failure,
      thrown: await wire.travelling(failure.thrown),
    });
    // Listing the buffers moves them all; a process, which would have to copy them, keeps them instead.
    const outbound = async <T extends Pick<Loaded, "failures" | "buffers">>(made: T) => ({
      ...made,
      failures: await Promise.all(made.failures.map(travelling)),
      buffers: port.transfers ? made.buffers : [],
    });
    const parcelled = async (reply: unknown, owned: readonly ArrayBuffer[]) => {
      const { envelope, transfer } = await wire.seal(reply, owned);
      return { value: Parcel.of(envelope, transfer) };
    };
    return {
      async request(body, trace) {
        const task = body as Task;
        const value = await runner.run(task, trace);
        if (task.kind === "inspect") return { value };
        if (task.kind === "read") {
          const { failure } = value as Chunk;
          return { value: { ...(value as Chunk), failure: failure && (await travelling(failure)) } };
        }
        if (task.kind === "lane") {
          const { batches, end, ...chunk } = value as LaneChunk;
          const sent = {
            ...chunk,
            batches: await Promise.all(batches.map(outbound)),
            end: end && {
              failures: await Promise.all(end.failures.map(travelling)),
              error: end.error && (await travelling(end.error)),
            },
          };
          const owned = batches.flatMap(({ buffers }) => buffers);
          if (!task.spare && port.transfers) reserveBuffers(owned);
          return task.spare && port.transfers && Parcel.suits(owned)
            ? parcelled(sent, owned)
            : { value: sent, owned };
        }
        const loaded = value as Loaded;
        const reply = await outbound(loaded);
        if (!task.spare) reserveBuffers(reply.buffers);
        if (task.spare && Parcel.suits(reply.buffers)) return parcelled(reply, reply.buffers);
        return {
          value: reply,
          owned: loaded.buffers,
          reclaim: task.spare && ((free) => runner.spares.add(free)),
        };
      },
      notice: (run) => void runner.endRun(run as number),
      stop: () => runner.close(),
    };
  });
}
