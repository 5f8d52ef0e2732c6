import { createReadStream } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { DataLoader, Pipeline } from "batchmill";
import { describe, expect, onTestFinished, test } from "vitest";
import { scratchFolder } from "../support/scratch.ts";

// Each gives 0, 1, 2, … up to `length`; then it ends, fails, or stays open and silent. `released` is called on clean-up.
const KINDS = {
  "Node stream": (length, then, released = () => {}) => {
    let next = 0;
    return new Readable({
      objectMode: true,
      read() {
        if (next < length) this.push(next++);
        else if (then === "end") this.push(null);
        else if (then === "fail") this.destroy(new Error("connection lost"));
      },
      destroy(error, done) {
        released();
        done(error);
      },
    });
  },
  "web stream": (length, then, released = () => {}) => {
    let next = 0;
    return new ReadableStream({
      pull(controller) {
        if (next < length) controller.enqueue(next++);
        else if (then === "end") controller.close();
        else if (then === "fail") controller.error(new Error("connection lost"));
      },
      cancel: released,
    });
  },
};

const FRONTS = {
  DataLoader: (source, options) => new DataLoader(source, { ...options, batchSize: 2 }),
  Pipeline: (source, options) =>
    Pipeline.from(source, options)
      .map((value) => value)
      .batch(2),
};

async function batchesOf(loader) {
  const batches = [];
  for await (const batch of loader) batches.push(batch.toArray());
  return batches;
}

const cases = Object.keys(KINDS).flatMap((kind) =>
  Object.keys(FRONTS).flatMap((front) => [0, 1].map((numWorkers) => [kind, front, numWorkers])),
);

describe.each(cases)("a %s in a %s with %i workers", (kind, front, numWorkers) => {
  const make = KINDS[kind];
  function load(source) {
    const loader = FRONTS[front](source, { numWorkers });
    onTestFinished(() => loader.close());
    return loader;
  }

  test("gives each item once, and refuses a second epoch", async () => {
    const loader = load(make(5, "end"));
    expect(await batchesOf(loader)).toEqual([[0, 1], [2, 3], [4]]);
    await expect(batchesOf(loader)).rejects.toThrow(/can be read only once/);
  });

  test("passes its error on", async () => {
    await expect(batchesOf(load(make(3, "fail")))).rejects.toThrow(/connection lost/);
  });

  test.each([
    ["busy", Number.POSITIVE_INFINITY],
    ["silent", 2],
  ])("is released when the loop is left while it is %s", async (_, length) => {
    let releases = 0;
    for await (const _ of load(make(length, "wait", () => void releases++))) break;
    expect(releases).toBe(1);
  });

  test("is made anew for each epoch by a function, and released where it runs", async () => {
    const releases = new Int32Array(new SharedArrayBuffer(4));
    const loader = load(() => make(Number.POSITIVE_INFINITY, "wait", () => void Atomics.add(releases, 0, 1)));
    for (const epochs of [1, 2]) {
      for await (const batch of loader) {
        expect(batch.toArray()).toEqual([0, 1]);
        break;
      }
      await expect.poll(() => Atomics.load(releases, 0), { timeout: 10_000 }).toBe(epochs);
    }
  });
});

describe.each(Object.keys(KINDS))("a %s", (kind) => {
  test("is released when its loader is closed in the middle of an epoch", async () => {
    let releases = 0;
    const loader = FRONTS.DataLoader(KINDS[kind](100, "end", () => void releases++));
    await loader[Symbol.asyncIterator]().next();
    await loader.close();
    expect(releases).toBe(1);
  });

  test("is released if it opens only after the loop has ended", async () => {
    let releases = 0;
    let finishOpening = () => {};
    const opening = new Promise((resolve) => {
      finishOpening = () => resolve(KINDS[kind](0, "wait", () => void releases++));
    });
    const loader = FRONTS.DataLoader({ shards: 1, open: () => opening }, { timeoutMs: 200 });
    await expect(batchesOf(loader)).rejects.toMatchObject({ code: "TIMEOUT" });
    finishOpening();
    await expect.poll(() => releases).toBe(1);
  });

  test("is released when it times out", async () => {
    let releases = 0;
    const loader = FRONTS.DataLoader(
      KINDS[kind](0, "wait", () => void releases++),
      { timeoutMs: 200 },
    );
    await expect(batchesOf(loader)).rejects.toMatchObject({ code: "TIMEOUT" });
    expect(releases).toBe(1);
  });
});

test.each([0, 1])("a file's lines, through readline, reach %i workers", async (numWorkers) => {
  const file = join(scratchFolder({ "numbers.txt": "1\n2\n3\n" }), "numbers.txt");
  const lines = Pipeline.from(() => createInterface({ input: createReadStream(file) }), { numWorkers });
  const batches = lines.map((line) => Number(line)).batch(2);
  onTestFinished(() => batches.close());
  expect(await batchesOf(batches)).toEqual([[1, 2], [3]]);
});
