import { totalmem } from "node:os";
import {
  BatchSampler,
  ConcatDataset,
  DataLoader,
  Pipeline,
  SequentialSampler,
  TensorDataset,
} from "batchmill";
import { expect, test } from "vitest";

test("a TensorDataset takes a list of indices, as PyTorch's does", async () => {
  const sampler = new BatchSampler(new SequentialSampler(3), { batchSize: 2 });
  const batches = [];
  for await (const [x] of new DataLoader(new TensorDataset(Float32Array.of(1, 2, 3)), {
    batchSize: null,
    sampler,
  }))
    batches.push(x.toArray());
  expect(batches).toEqual([[1, 2], [3]]);
});

test("a ConcatDataset counts negative indices from its end, and tells where its parts end", () => {
  const joined = new ConcatDataset([
    [0, 1, 2],
    [7, 8],
  ]);
  expect([joined.get(-1), joined.get(-5), joined.cumulativeSizes]).toEqual([8, 0, [3, 5]]);
  expect(() => joined.get(-6)).toThrow("but is -6");
});

test("a cache whose budget is more than the machine has does not keep worker processes from starting", async () => {
  await using rows = Pipeline.from([1, 2, 3], { numWorkers: 1, workerType: "process" }).cache({
    maxBytes: Math.ceil(totalmem() * 1.25),
  });
  const seen = [];
  for await (const row of rows) seen.push(row);
  expect(seen).toEqual([1, 2, 3]);
});
