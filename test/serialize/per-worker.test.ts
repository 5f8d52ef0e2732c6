import { appendFileSync, readFileSync } from "node:fs";
import { Socket } from "node:net";
import { join } from "node:path";
import { DataLoader, getWorkerInfo, perWorker } from "batchmill";
import { describe, expect, test } from "vitest";
import { runScript, scratchFolder } from "../support/scratch.ts";

async function read(source, options) {
  const loader = new DataLoader(source, { batchSize: null, ...options });
  try {
    const samples = [];
    for await (const sample of loader) samples.push(sample);
    return samples;
  } finally {
    await loader.close();
  }
}

describe.each([
  { numWorkers: 0 },
  { numWorkers: 2, workerType: "thread" },
  { numWorkers: 1, workerType: "process" },
])("with %o", (options) => {
  test("each thread builds the value once, though the main thread has used it", async () => {
    let builds = 0;
    const held = perWorker(() => ({ socket: new Socket(), build: ++builds, id: getWorkerInfo()?.id }));
    const later = perWorker(async () => held());
    const mine = held();
    builds = 0;
    const get = async () => [(await later()) === held(), held().build, held().id === getWorkerInfo()?.id];
    expect(await read({ length: 6, get }, options)).toEqual(Array(6).fill([true, 1, true]));
    expect(held()).toBe(mine);
  });

  test("it serves as a dataset and as a stream", async () => {
    const rows = perWorker(async () => ({ socket: new Socket(), length: 3, get: (i) => i * 2 }));
    expect(await read(rows, options)).toEqual([0, 2, 4]);
    const stream = perWorker(() => new Set(["a", "b"]));
    expect(await read(stream, options)).toEqual(["a", "b"]);
  });

  test("a factory's failure is not blamed on the sample", async () => {
    const db = perWorker(() => {
      throw new Error("no such database");
    });
    const { message } = await read({ length: 1, get: () => db() }, options).catch((error) => error);
    expect(message).toMatch(/no such database\nThe fault seems to be in the code/);
  });
});

test.each(["thread", "process"])(
  "a slow close ends before the loader's, latest first, in a %s",
  async (workerType) => {
    const log = join(scratchFolder({ log: "" }), "log");
    const close = async (name) => {
      await new Promise((resolve) => setTimeout(resolve, 300));
      appendFileSync(log, `${name} `);
    };
    const [first, second, unused] = ["first", "second", "unused"].map((name) =>
      perWorker(async () => name, { close }),
    );
    const get = async (i) => (i > 0 ? unused() : (await first()) + (await second()));
    await read({ length: 1, get }, { numWorkers: 1, workerType });
    expect(readFileSync(log, "utf8")).toBe("second first ");
  },
);

test("values are closed when the program ends without closing its loader", async () => {
  const script = `
    import { writeSync } from "node:fs";
    import { DataLoader, getWorkerInfo, perWorker } from "batchmill";
    const place = perWorker(() => (getWorkerInfo() ? "worker" : "main"), { close: (name) => writeSync(1, name + " ") });
    place();
    for await (const _ of new DataLoader({ length: 1, get: () => place() }, { numWorkers: 1, batchSize: null }));`;
  expect((await runScript(script)).split(" ").sort()).toEqual(["main", "worker"]);
});

test("a failed build is tried again", async () => {
  let tries = 0;
  const value = perWorker(async () => (++tries === 1 ? Promise.reject(new Error("busy")) : tries));
  await expect(value()).rejects.toThrow("busy");
  expect([await value(), await value()]).toEqual([2, 2]);
});

test("mistakes are named", () => {
  expect(() => perWorker({})).toThrow("factory must be a function");
  expect(() => perWorker(() => 1, { clos() {} })).toThrow("Did you mean close?");
  expect(() => perWorker(() => String)("text")).toThrow("write value()(…)");
});
