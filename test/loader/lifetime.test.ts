import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { runScript, scratchProject } from "../support/scratch.ts";
import { open, range, read } from "./reading.ts";

test.each(["thread", "process"])(
  "a script that never closes its %s workers still exits",
  async (workerType) => {
    const script = `
    import { DataLoader } from "batchmill";
    const make = () => new DataLoader([1, 2, 3, 4, 5, 6], { numWorkers: 1, workerType: "${workerType}" });
    make();
    for await (const batch of make());
    for await (const batch of make()) break;
    console.log((await make()[Symbol.asyncIterator]().next()).value.data[0]);`;
    expect(await runScript(script)).toBe("1");
  },
);

test("a loader dropped without close() gives up its workers", async () => {
  const script = `
    import { DataLoader } from "batchmill";
    const collecting = setInterval(gc, 20);
    process.on("worker", (worker) => worker.on("exit", () => {
      clearInterval(collecting);
      console.log("ended");
    }));
    await (async () => {
      for await (const batch of new DataLoader([1, 2], { numWorkers: 1 }));
    })();`;
  expect(await runScript(script, {}, { env: { ...process.env, NODE_OPTIONS: "--expose-gc" } })).toBe("ended");
});

/** A zombie counts as ended: a container may have no process that reaps it. */
function isRunning(pid) {
  try {
    process.kill(pid, 0);
    return !existsSync("/proc") || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

test("no worker process outlives a killed parent, even one that spins", async () => {
  const script = `
    import { DataLoader, getWorkerInfo } from "batchmill";
    function get(index, { epoch }) {
      while (epoch === 1 && getWorkerInfo().id === 0);
      return process.pid;
    }
    const loader = new DataLoader({ length: 4, get }, { numWorkers: 2, workerType: "process", inOrder: false });
    const pids = new Set();
    for await (const batch of loader) pids.add(batch.data[0]);
    for await (const batch of loader) console.log(JSON.stringify([...pids]));`;
  const parent = spawn(process.execPath, ["main.mjs"], { cwd: scratchProject({ "main.mjs": script }) });
  onTestFinished(() => parent.kill("SIGKILL"));
  const pids = JSON.parse(String(await once(parent.stdout, "data")).split("\n")[0]);
  expect(pids.map(isRunning)).toEqual([true, true]);
  parent.kill("SIGKILL");
  await expect.poll(() => pids.filter(isRunning), { timeout: 20_000 }).toEqual([]);
});

test("a disposed loader refuses to be read, and can be closed again", async () => {
  const loader = open(range(2), { numWorkers: 1 });
  await read(loader);
  await loader[Symbol.asyncDispose]();
  await loader.close();
  await expect(read(loader)).rejects.toMatchObject({ code: "LOADER_CLOSED" });
});

test("two loops over one loader are two whole epochs", async () => {
  const loader = open({ length: 5, get: (_, { epoch }) => epoch }, { batchSize: 2, numWorkers: 2 });
  const epochs = await Promise.all([read(loader), read(loader)]);
  expect(epochs.map((batches) => batches.flat().join(""))).toEqual(["00000", "11111"]);
});
