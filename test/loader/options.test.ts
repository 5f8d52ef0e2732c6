import { availableParallelism } from "node:os";
import { DataLoader, DistributedSampler, getWorkerInfo, OptionError } from "batchmill";
import { expect, test } from "vitest";
import { open, range, read } from "./reading.ts";

const batchSampler = [[0]];

test.each([
  [{ sampler: [0], shuffle: true }, /shuffle \(set to true\) cannot be used with sampler/],
  [{ batchSampler, batchSize: 2 }, /batchSize \(set to 2\) cannot be used with batchSampler/],
  [{ batchSampler, shuffle: true }, /shuffle .* with batchSampler/],
  [{ batchSampler, sampler: [0] }, /sampler .* with batchSampler/],
  [{ batchSampler, dropLast: true }, /dropLast .* with batchSampler/],
  [{ batchSize: null, dropLast: true }, /dropLast .* batchSize: null/],
  [{ batchSize: 0 }, /batchSize .* 0/],
  [{ batchSize: 1.5 }, /batchSize .* 1.5/],
  [{ numWorkers: -1 }, /numWorkers .* -1/],
  [{ numWorkers: "all" }, /numWorkers .*"auto".* "all"/],
  [{ prefetchFactor: Number.NaN }, /prefetchFactor .* NaN/],
  [{ concurrency: 0 }, /concurrency .* 0/],
  [{ timeoutMs: -5 }, /timeoutMs .* -5/],
  [{ seed: 0.5 }, /seed .* 0.5/],
  [{ shuffle: "yes" }, /shuffle .* "yes"/],
  [{ workerType: "fork" }, /workerType .* "fork"/],
  [{ onError: "ignore" }, /onError .* "ignore"/],
  [{ sampler: 5 }, /sampler .* 5/],
  [{ shard: { rank: 2, worldSize: 2 } }, /shard.rank .* 2/],
  [{ shard: { rank: 0 } }, /shard.worldSize .* undefined/],
  [{ batch_size: 2 }, /batch_size.*batchSize/],
  [{ numWorker: 2 }, /numWorker.*numWorkers/],
  [
    { shard: { rank: 0, worldSize: 2 }, sampler: new DistributedSampler(3, { numReplicas: 2, rank: 0 }) },
    /split the data twice/,
  ],
])("the constructor refuses %o", (options, message) => {
  const construct = () => new DataLoader(range(3), options);
  expect(construct).toThrow(OptionError);
  expect(construct).toThrow(message);
});

test.each([
  ["a shuffled stream", () => range(3), { shuffle: true }, /shuffle .* a stream/],
  ["a dataset that was not awaited", Promise.resolve([]), {}, /await/],
  ["a dataset without a length", { get: () => 1 }, {}, /length/],
  ["a fractional length", { length: 2.5, get: () => 1 }, {}, /length .* 2.5/],
  ["a source of another kind", 42, {}, /42/],
])("the constructor refuses %s", (_, source, options, message) => {
  expect(() => new DataLoader(source, options)).toThrow(message);
});

test('numWorkers: "auto" starts no more workers than there are cores', async () => {
  const dataset = { length: 1, get: () => getWorkerInfo().numWorkers };
  const [count] = await read(open(dataset, { batchSize: null, numWorkers: "auto" }));
  expect(range(availableParallelism(), 1)).toContain(count);
});
