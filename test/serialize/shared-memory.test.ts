import { DataLoader } from "batchmill";
import { expect, test } from "vitest";

const LARGE = 4 * 2 ** 20;
const large = () => new Float32Array(LARGE).fill(1, 0, 8);
const isShared = (view) => view.buffer instanceof SharedArrayBuffer;

async function firstSample(dataset, options = {}) {
  const loader = new DataLoader(dataset, { numWorkers: 1, batchSize: null, ...options });
  try {
    for await (const sample of loader) return sample;
  } finally {
    await loader.close();
  }
}

test("threads share one copy of a large array, and the user's is untouched", async () => {
  const table = large();
  const tail = table.subarray(4);
  const small = Float32Array.of(1);
  const get = () => {
    const out = { data: new Float32Array(2) };
    out.data.set(table.subarray(0, 2));
    return [isShared(table), tail.buffer === table.buffer, tail[3], tail[4], isShared(small)];
  };
  expect(await firstSample({ length: 1, get })).toEqual([true, true, 1, 0, false]);
  expect([isShared(table), table.length, table[0]]).toEqual([false, LARGE, 1]);
});

test("scratch space is never shared: zeros, or what the code writes to", async () => {
  const zeros = new Float32Array(LARGE);
  const [indexed, viewed, passed, read] = [large(), { data: large() }, large(), large()];
  const blend = (from, { into }) => into.fill(from[0]);
  const clear = (from, target) => {
    target[0] = from[0];
  };
  class Dataset {
    length = 1;
    #own = large();
    #parts = { into: large() };
    get() {
      const { data } = viewed;
      const window = data.subarray(1);
      indexed[0]++;
      window[0] = 2;
      clear(read, passed);
      blend(read, this.#parts);
      this.#own.set([1]);
      return [zeros, indexed, data, passed, this.#own, this.#parts.into, read]
        .map(isShared)
        .concat(zeros.length);
    }
  }
  expect(await firstSample(new Dataset())).toEqual([false, false, false, false, false, false, true, LARGE]);
});

test.each([
  ["thread", 1],
  ["process", 0],
])("a SharedArrayBuffer written to by a %s shows %i", async (workerType, expected) => {
  const counts = new Int32Array(new SharedArrayBuffer(8)).fill(5, 1);
  const get = () => Atomics.add(counts, 0, 1) + counts[1];
  expect(await firstSample({ length: 1, get }, { workerType })).toBe(5);
  expect(counts[0]).toBe(expected);
});
