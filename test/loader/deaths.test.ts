import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { sampleContext } from "batchmill";
import { describe, expect, onTestFinished, test } from "vitest";
import { runScript } from "../support/scratch.ts";
import { drawing, open, PROCESSES, plain, range, read, readToError, THREADS } from "./reading.ts";

/** A function for each worker that lives, which kills it. */
function watchWorkers({ workerType }) {
  const killers = new Set();
  const channel = workerType ? "child_process" : "worker_threads";
  function onStart({ process: child, worker }) {
    const kill = () => (child ? child.kill("SIGKILL") : worker.terminate());
    killers.add(kill);
    (child ?? worker).on("exit", () => killers.delete(kill));
  }
  subscribe(channel, onStart);
  onTestFinished(() => unsubscribe(channel, onStart));
  return killers;
}

/** Reads until `count` workers have been killed, each at a random moment after a batch, and then a little more. */
async function readWithKills(loader, killers, count) {
  const { rng } = sampleContext({ seed: 3 });
  const batches = [];
  let kills = 0;
  let afterwards = 0;
  let armed = false;
  function killOne() {
    armed = false;
    if (killers.size === 0) return;
    const kill = rng.choice([...killers]);
    killers.delete(kill);
    kill();
    kills++;
  }
  for await (const batch of loader) {
    batches.push(plain(batch));
    if (kills === count && ++afterwards === 20) break;
    if (kills === count || armed) continue;
    armed = true;
    setTimeout(killOne, rng.uniform(0, 4));
  }
  expect(kills).toBe(count);
  return batches;
}

describe.each([THREADS, PROCESSES])("with %o", (workers) => {
  test("100 kills at random moments lose and repeat nothing", { timeout: 180_000 }, async () => {
    const options = { batchSize: 50, shuffle: true, seed: 4, reuseBuffers: true };
    const loader = open(drawing(1e7), { ...options, ...workers });
    const batches = await readWithKills(loader, watchWorkers(workers), 100);
    expect(batches).toEqual(await read(open(drawing(1e7), options), batches.length));
    expect(loader.stats().workerRestarts).toBeGreaterThanOrEqual(90);
  });

  test("a stream goes on from where its killed reader was", async () => {
    const stream = {
      shards: 3,
      *open(shard, { rng }) {
        for (let item = 0; ; item++) yield Float64Array.of(shard, item, rng.random());
      },
    };
    const options = { batchSize: 10, seed: 4 };
    const batches = await readWithKills(open(stream, { ...options, ...workers }), watchWorkers(workers), 8);
    expect(batches).toEqual(await read(open(stream, options), batches.length));
  });

  const exiting = { length: 12, get: (index) => (index === 7 ? process.exit(3) : index) };

  test("a sample that keeps killing its worker is named", async () => {
    const { batches, error } = await readToError(open(exiting, { batchSize: 3, ...workers }));
    expect(batches.flat()).toEqual(range(6));
    expect(error).toMatchObject({ name: "SampleError", code: "WORKER_DIED", index: 7 });
    expect(error.message).toContain("exited with code 3");
  });

  test("a sample that keeps killing its worker can be skipped", async () => {
    const batches = await read(open(exiting, { batchSize: 3, onError: "skip", ...workers }));
    expect(batches.flat()).toEqual(range(12).filter((index) => index !== 7));
  });
});

test("a getBatch that keeps killing its worker has its indices named", async () => {
  const get = (index) => (index === 4 ? process.exit(1) : index);
  const dataset = { length: 6, get, getBatch: (indices) => indices.map(get) };
  const { error } = await readToError(open(dataset, { batchSize: 3, numWorkers: 1 }));
  expect(error.code).toBe("WORKER_DIED");
  expect(error.message).toContain("[3, 4, 5]");
});

test("workers that die while starting are not replaced for ever", async () => {
  const { error } = await readToError(open(range(3), { numWorkers: 1, workerInit: () => process.exit(9) }));
  expect(error.code).toBe("WORKER_START_FAILED");
  expect(error.message).toContain("exited with code 9 while starting");
});

test.each(["thread", "process"])("a sample that runs a %s out of memory is named", async (workerType) => {
  const script = `
    import { DataLoader } from "batchmill";
    function get(index) {
      for (const hoard = []; index === 2; ) hoard.push(new Array(10_000).fill(index));
      return index;
    }
    const onError = (error) => console.log(error.code, error.index);
    const options = { batchSize: 4, numWorkers: 1, workerType: "${workerType}", onError };
    for await (const batch of new DataLoader({ length: 4, get }, options)) console.log(batch.data.join());`;
  const env = { ...process.env, NODE_OPTIONS: "--max-old-space-size=40" };
  expect(await runScript(script, {}, { env })).toBe("WORKER_DIED 2\n0,1,3");
});
