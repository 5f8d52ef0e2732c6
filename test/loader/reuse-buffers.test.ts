import { describe, expect, test } from "vitest";
import { IN_PLACE, open, PROCESSES, range, THREADS } from "./reading.ts";

const WIDTH = 10_000;
const filled = { length: 40, get: (index) => ({ x: new Float32Array(WIDTH).fill(index) }) };
const ends = ({ data }) => [data[0], data.at(-1)];

describe.each([IN_PLACE, THREADS, PROCESSES])("with %o", (workers) => {
  test("by default a batch is the user's for ever", async () => {
    const loader = open(filled, { batchSize: 2, ...workers });
    const kept = [];
    for (const _ of range(2)) for await (const { x } of loader) kept.push(x);
    await loader.close();
    expect(kept.flatMap(ends)).toEqual([...range(40), ...range(40)]);
  });

  test("with reuseBuffers a stale tensor says so, and a clone lasts", async () => {
    const stale = [];
    const clones = [];
    for await (const { x } of open(filled, { batchSize: 3, reuseBuffers: true, ...workers })) {
      for (const old of stale) expect(() => old.data).toThrow("reuseBuffers");
      stale.push(x, x.get(0));
      clones.push(x.clone());
    }
    expect(clones.map(ends)).toEqual(range(14).map((batch) => [3 * batch, Math.min(3 * batch + 2, 39)]));
  });

  test("toDevice, which runs ahead, does not spoil the batch in use", async () => {
    const seen = [];
    const options = { batchSize: 2, reuseBuffers: true, toDevice: ({ x }) => x, ...workers };
    for await (const x of open(filled, options)) {
      await new Promise(setImmediate);
      seen.push(...ends(x));
    }
    expect(seen).toEqual(range(40));
  });
});

test("reuseBuffers cycles through a few buffers", async () => {
  const buffers = new Set();
  for await (const { x } of open(filled, { reuseBuffers: true })) buffers.add(x.data.buffer);
  expect(buffers.size).toBeLessThanOrEqual(2);
});

test("memory that a collate function returns is never taken from it", async () => {
  const table = new Float32Array(WIDTH).fill(7);
  const sums = [];
  for await (const batch of open(range(6), { collate: () => table, reuseBuffers: true, numWorkers: 1 }))
    sums.push(batch.reduce((sum, value) => sum + value, 0));
  expect(sums).toEqual(new Array(6).fill(7 * WIDTH));
});
