import { once } from "node:events";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { SharedStore } from "../../src/datasets/shared-store.ts";
import { RECIPE } from "../../src/portable.ts";
import { ROOT } from "../support/outside.ts";
import { scratchFolder } from "../support/scratch.ts";

const filling = (value) => (record) => record.fill(value);

test("a record is written once", () => {
  const store = SharedStore.create(2, 1024);
  expect([store.put(1, 3, filling(7)), store.put(1, 2, filling(8))]).toEqual([true, false]);
  expect([store.get(0), store.get(1)]).toEqual([undefined, Uint8Array.of(7, 7, 7)]);
});

test("a record past the budget is refused, and a smaller one still fits", () => {
  const store = SharedStore.create(3, 64);
  expect(store.bytesPerIndex).toBe(16);
  expect([40, 17, 16].map((length, index) => store.put(index, length, filling(1)))).toEqual([
    true,
    false,
    true,
  ]);
  expect(store.get(1)).toBeUndefined();
  expect(store.usedBytes).toBe(64);
});

test("a writer that throws leaves no half record", () => {
  const store = SharedStore.create(1, 64);
  expect(() => store.put(0, 4, (record) => record.set(new Uint8Array(5)))).toThrow(RangeError);
  expect(store.get(0)).toBeUndefined();
});

test("a process that shares no memory gets an empty store of the same size", () => {
  const store = SharedStore.create(2, 64);
  store.put(0, 4, filling(1));
  const [create, ...args] = store[RECIPE]({ sharesMemory: false });
  const copy = create(...args);
  expect([copy.get(0), copy.bytesPerIndex]).toEqual([undefined, 32]);
});

test("threads that race for every index store each record once, and whole", async () => {
  const count = 50_000;
  const outfile = join(scratchFolder(), "writer.mjs");
  const contents = `
    import { parentPort, workerData } from "node:worker_threads";
    import { SharedStore } from "./src/datasets/shared-store.ts";
    const store = SharedStore.attach(...workerData.args);
    Atomics.add(workerData.ready, 0, 1);
    while (Atomics.load(workerData.ready, 0) < 2);
    let stored = 0;
    for (let i = 0; i < ${count}; i++) stored += store.put(i, 1 + (i % 32), (record) => record.fill(i));
    parentPort.postMessage(stored);`;
  await build({
    stdin: { contents, resolveDir: ROOT },
    outfile,
    bundle: true,
    platform: "node",
    format: "esm",
  });
  const store = SharedStore.create(count, count * 32);
  const [, ...args] = store[RECIPE]({ sharesMemory: true });
  const workerData = { args, ready: new Int32Array(new SharedArrayBuffer(4)) };
  const [[first], [second]] = await Promise.all(
    [0, 1].map(() => once(new Worker(outfile, { workerData }), "message")),
  );
  expect(first + second).toBe(count);
  const isWhole = (record, i) => record.length === 1 + (i % 32) && record.every((value) => value === i % 256);
  expect(Array.from({ length: count }, (_, i) => store.get(i)).every(isWhole)).toBe(true);
});
