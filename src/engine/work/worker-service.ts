import { Parcel } from "../../workers/parcel.ts";
import type { Port } from "../../workers/protocol.ts";
import { serve } from "../../workers/serve.ts";
import { nextTurn } from "../../workers/waiting.ts";
import type { Chunk, Loaded, Task } from "./task.ts";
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
    return {
      async request(body, mark) {
        const task = body as Task;
        const value = await runner.run(task, mark);
        if (task.kind === "inspect") return { value };
        if (task.kind === "read") {
          const { failure } = value as Chunk;
          return { value: { ...(value as Chunk), failure: failure && (await travelling(failure)) } };
        }
        const loaded = value as Loaded;
        const failures = await Promise.all(loaded.failures.map(travelling));
        // Listing the buffers moves them all; a process, which would have to copy them, keeps them instead.
        const reply = { ...loaded, failures, buffers: port.transfers ? loaded.buffers : [] };
        if (task.spare && Parcel.suits(reply.buffers)) {
          const { envelope, transfer } = await wire.seal(reply, reply.buffers);
          return { value: Parcel.of(envelope, transfer) };
        }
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
